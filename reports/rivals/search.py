"""The search for the best step size on one instance.

Sizes lie on a geometric grid around the solver's default. The best is the one that reaches the
target gap in the fewest steps, or else has the least gap late in its trial. A long step often leads
at first and then swings, so the trials are lengthened by stages, and at each stage the search moves
along the grid until no neighbour does better. No trial runs on past the winner's count.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

# The lengths of the trials, by stage.
HORIZONS = (16, 32, 64, 128, 256, 512, 1024, 2048, 4096)
# A size is the default × 2 ** exponent. These exponents open the search.
_OPENING = (-2, 2, -4, 4, -6, 6)
# Shorter steps gain as trials lengthen, so the search looks farther that way.
_NEIGHBOURS, _REFINEMENTS, _FARTHEST = (-1, 1, -2), (0.5, 0.25), 40
# Among sizes that all swing or fail there is no slope to follow, so far shorter ones are tried.
_RETREATS = (-4, -7, -12, -20)


class Choice(NamedTuple):
    """The best `step`. The choice is not `complete` if time cut the search short."""

    step: float
    complete: bool


def best_step(
    gaps_with: Callable[[float], Iterator[float]],
    default: float,
    target: float,
    most_steps: float,
    must_stop: Callable[[], bool],
) -> Choice:
    """`gaps_with(size)` yields the gap after each step of a fresh run, and ends if that fails."""
    race = _Race(lambda exponent: gaps_with(default * 2**exponent), target, must_stop)
    complete = False
    with suppress(_Stopped):
        for horizon in HORIZONS:
            race.horizon = math.ceil(min(horizon, most_steps))
            race.challenge_by(_OPENING if horizon == HORIZONS[0] else ())
            while race.challenge_by(_NEIGHBOURS) or (race.stuck and race.challenge_by(_RETREATS)):
                pass
            if race.won or horizon >= most_steps:
                break
        for shift in _REFINEMENTS:
            race.challenge_by((-shift, shift))
        complete = True
    return Choice(default * 2**race.leader, complete)


class _Stopped(Exception):
    """Time is up, or the user has interrupted."""


class _Race:
    """Trials by exponent. Each is paused at the horizon, and resumed if that moves on."""

    def __init__(
        self,
        start: Callable[[float], Iterator[float]],
        target: float,
        must_stop: Callable[[], bool],
    ) -> None:
        self._start, self._target, self._must_stop = start, target, must_stop
        self.trials: dict[float, tuple[Iterator[float], list[float]]] = {}
        self.leader, self.horizon, self.won = 0.0, 0, False

    @property
    def stuck(self) -> bool:
        """Whether the leader has failed, or gained next to nothing in the later half."""
        early = self.trials[self.leader][1][: self.horizon // 2]
        return not self.won and self._score(self.leader)[1] >= 0.9 * min(early, default=math.inf)

    def challenge_by(self, shifts: Iterable[float]) -> bool:
        """Try the leader's exponent plus each of these shifts. Returns whether one does better."""
        before = self.leader
        for exponent in (before + shift for shift in shifts):
            if abs(exponent) <= _FARTHEST and self._score(self.leader) > self._score(exponent):
                self.leader = exponent
        return self.leader != before

    def _score(self, exponent: float) -> tuple[float, float]:
        """The steps to the target, and the least gap in the later half of the trial."""
        if exponent not in self.trials:
            self.trials[exponent] = self._start(exponent), []
        run, gaps = self.trials[exponent]
        while len(gaps) < self.horizon and not (gaps and gaps[-1] <= self._target):
            if self._must_stop():
                raise _Stopped
            if (gap := next(run, None)) is None:
                return math.inf, gaps[-1] if gaps else math.inf
            gaps.append(gap)
        if gaps[-1] <= self._target:
            self.horizon, self.won = min(self.horizon, len(gaps)), True
            return len(gaps), gaps[-1]
        return math.inf, min(gaps[self.horizon // 2 : self.horizon])
