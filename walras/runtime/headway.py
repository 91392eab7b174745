"""Whether a run is still making progress (*headway*), judged by the observer's readings.

A run is given up only if two tests fail. Its gap must have set no clear new best for longer than
the patience and for the later half of the run. And a line fitted to the logarithms of the recent
gaps must fall too slowly, or not significantly.
"""

from __future__ import annotations

import math

import numpy as np

from walras.runtime.records import Reading, Status

# A gap below this share of the best so far is a new best.
_CLEAR_FALL = 0.98
# The line is fitted to this many block means, and its slope must exceed this many standard errors.
_BLOCKS, _SIGNIFICANT = 8, 3.0
# The line must also reach the target within this many times the patience.
_HORIZON = 10_000
# Prices and flows stand still if their relative change per round is below the first. They can be
# said to swing only if it is above the second.
_STILL, _SWING = 1e-10, 1e-7


class Headway:
    """The `best` gap so far, and how the market has moved since it last made headway."""

    def __init__(self) -> None:
        self.best, self.move, self.rounds = math.inf, 0.0, 0
        self._gaps: list[float] = []
        self._moves: list[float] = []
        self._last: Reading | None = None
        self._mark: Reading | None = None

    def note(self, reading: Reading) -> float:
        """Take in a reading. Returns its gap or, if it has none, the largest relative move."""
        move = 1.0 if self._last is None else _distance(self._last, reading)
        gap = move if reading.gap is None else reading.gap
        self._last, self.rounds = reading, self.rounds + 1
        self.move += 0.05 * (move - self.move)
        self._gaps.append(gap)
        self._moves.append(move)
        # A round in which nobody happened to act shows no move, and is no headway.
        if 0 < gap < _CLEAR_FALL * self.best or self._mark is None:
            self.best = gap
            self.renew()
        return gap

    def renew(self) -> None:
        """Count this reading as headway."""
        self._gaps, self._moves, self._mark = [], [], self._last

    def lacking(self, patience: int, target: float | None) -> Status | None:
        """How the run has failed, if it has made no headway for too long."""
        if len(self._gaps) <= max(patience, self.rounds / 2):
            return None
        way_to_go = math.log(max(self._gaps[-1] / (target or _STILL), math.e))
        lately = slice(len(self._gaps) // 2, None)
        if fall_per_round(self._gaps[lately]) * _HORIZON * patience > way_to_go:
            self.renew()
            return None
        assert self._mark is not None and self._last is not None
        if target and max(self._moves[lately]) < _STILL:
            return Status.SETTLED_ELSEWHERE
        if self.move > _SWING and sum(self._moves) > 4 * _distance(self._mark, self._last):
            return Status.OSCILLATING
        return Status.STALLED


def fall_per_round(gaps: list[float]) -> float:
    """How fast the logarithm of the gap falls, by least squares; 0 if that could be noise.

    Successive readings are alike, so the line is fitted to the means of blocks of them.
    """
    blocks = min(_BLOCKS, len(gaps))
    if blocks < 3 or not all(0 < gap < math.inf for gap in gaps):
        return 0.0
    means = np.array([part.mean() for part in np.array_split(np.log(gaps), blocks)])
    places = np.arange(blocks) - (blocks - 1) / 2
    slope = places @ means / (places @ places)
    scatter = means - means.mean() - slope * places
    error = math.sqrt(scatter @ scatter / (blocks - 2) / (places @ places))
    return float(-slope * blocks / len(gaps)) if -slope > _SIGNIFICANT * error else 0.0


def _distance(one: Reading, other: Reading) -> float:
    """The largest change in a price or a quantity, relative to the largest of its kind."""
    changes = [0.0]
    for a, b in ((one.prices, other.prices), (one.flows, other.flows)):
        size = max(np.abs(a).max(initial=0.0), np.abs(b).max(initial=0.0))
        if 0 < size < math.inf:
            changes.append(float(np.abs(a - b).max() / size))
    return max(changes)
