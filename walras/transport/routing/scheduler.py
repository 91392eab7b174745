"""The scheduler of the coordinated routing markets, which both engines follow.

Searching for routes costs far more than trading between the routes held. So a round has many
passes, in which each shipper with a choice has a turn, and then one turn for each route finder.
The scheduler adds up the excess costs that shippers report, and by that chooses whose turn it is.
It sends nothing but turns: steps, thresholds and momentum are the shippers' own.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from instances.model.arrays import Floats, Ints
from walras.transport.engine import Setup
from walras.transport.routing.tuning import SchedulerTuning, ShipperTuning

COORDINATION = ("a scheduler gives turns by the sum of the excess costs",)


class Reported(NamedTuple):
    """What shippers pay above their cheapest routes, what those cost, and who has a choice."""

    excess: float
    bill: float
    traders: Ints
    their_excess: Floats


class Callees(Protocol):
    """An engine's agents. Shippers and origins are numbered by its `order`."""

    def open(self) -> None:
        """A turn for each shipper that starts from earlier routes."""

    def search(self, group: int = 0, groups: int = 1) -> Reported:
        """A turn for the route finder of each origin in one of so many groups."""

    def trade(self, traders: Ints) -> Floats | None:
        """A turn for each of these. Returns the excess costs reported, if any was."""

    def account(self) -> None:
        """A turn for each carrier, and for each shipper that sends no reports."""


class Rounds:
    """Plays one round a call. It gives no turns for savings far below the relative `gap`."""

    def __init__(self, callees: Callees, setup: Setup) -> None:
        self._callees, self._gap = callees, setup.gap
        self._random = np.random.default_rng([setup.settings.seed, 1])
        self._tuning = setup.tuning(SchedulerTuning, "scheduler")
        self._period = int(setup.tuning(ShipperTuning, "shipper").momentum_period)
        self._found: Reported | None = None
        self._last_excess, self._fruitless = math.inf, 0

    def play(self, due: Callable[[], object]) -> None:
        """`due` says whether the run has reached a limit."""
        last = self._found
        if last is None:
            self._callees.open()
            self._callees.search()
        else:
            self._settle(last, due)
        self._callees.account()
        self._found = found = self._callees.search()
        # Where prices have stood still, shippers take up the routes that they had put off.
        if last and last.excess <= self._enough(last) and found.excess > self._enough(found):
            self.play(due)

    def _enough(self, found: Reported) -> float:
        return 0.3 * self._gap * found.bill

    def _settle(self, found: Reported, due: Callable[[], object]) -> None:
        enough = self._enough(found)
        passes = self._trade(found, enough, due)
        fruitless = passes <= self._tuning.few_passes and found.excess > self._last_excess / 2
        self._last_excess, self._fruitless = found.excess, self._fruitless + fruitless
        if fruitless and self._fruitless > self._tuning.fruitless_rounds:
            # At one set of prices all found the same detour, which the first few filled. In
            # turns, each group finds the next.
            for group in range(int(self._tuning.groups)):
                if not due():
                    part = self._callees.search(group, int(self._tuning.groups))
                    self._trade(part, enough / int(self._tuning.groups), due)

    def _trade(self, found: Reported, enough: float, due: Callable[[], object]) -> int:
        """Give turns until the traders' excess cost has settled. Returns the passes."""
        traders = found.traders
        if len(traders) > self._tuning.crowd:
            traders = traders[
                found.their_excess >= self._tuning.small_excess_share * found.their_excess.mean()
            ]
        if len(traders) <= self._tuning.crowd:
            traders = self._random.permutation(traders)
        for passes in range(int(self._tuning.most_passes)):
            goal = max(
                (self._tuning.settled_share + self._tuning.settled_growth * passes) * found.excess,
                enough,
            )
            if not len(traders) or due():
                return passes + 1
            if (excess := self._callees.trade(traders)) is None:
                continue
            if (total := excess.sum()) <= goal:
                return passes + 1
            if len(traders) > self._tuning.many_traders and passes < self._tuning.early_passes:
                self._favour(
                    traders[excess > self._tuning.large_excess_share * total / len(traders)],
                    len(traders),
                )
        return int(self._tuning.most_passes)

    def _favour(self, chosen: Ints, traders: int) -> None:
        """Further turns, if the chosen are few. Whole periods keep all momentum in step."""
        for _ in range(
            2 * self._period if len(chosen) < self._tuning.favoured_share * traders else 0
        ):
            self._callees.trade(chosen)
