"""The scheduler of the coordinated routing markets, which both engines follow.

Searching for routes costs far more than moving cargo between the routes already held. So a round
has many passes of trading, and one search:

1. Each shipper with a choice gets a turn, pass after pass, until the sum of the excess costs that
   they report has fallen to a small share of its value at the last search.
2. The auctions of links with limits get a turn, if shippers have answered the last rents.
3. Each carrier gets a turn, to restate its accounts.
4. Each finder gets a turn, and its shippers report their excess costs at the new routes.

The scheduler sends nothing but turns. Steps, thresholds and momentum are the shippers' own.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from instances.model.arrays import Floats, Ints
from walras.transport.engine import Setup
from walras.transport.links.tuning import RentTuning
from walras.transport.routing.tuning import SchedulerTuning

COORDINATION = ("a scheduler gives turns by the sum of the excess costs",)


class Reported(NamedTuple):
    """The shippers' reports after a search.

    `bill` is what their cheapest routes would cost, and `excess` what they pay beyond that. The
    `traders` are the shippers that have a choice.
    """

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

    def trade(self, traders: Ints) -> float | None:
        """A turn for each of these. Returns the sum of the excess costs, if any was reported."""

    def revise(self) -> None:
        """A turn for each auction of a link with a limit."""

    def account(self) -> None:
        """A turn for each carrier, and for each shipper that sends no reports."""


class Rounds:
    """The scheduler's rule, and its memory between rounds."""

    def __init__(self, callees: Callees, setup: Setup) -> None:
        self._callees, self._gap = callees, setup.gap
        self._random = np.random.default_rng([setup.settings.seed, 1])
        self._tuning = setup.tuning(SchedulerTuning, "scheduler")
        self._found: Reported | None = None
        self._last_excess, self._fruitless = math.inf, 0
        self._rents, self._excess_after_revision, self._waits = (
            setup.tuning(RentTuning, "rents"),
            0.0,
            0,
        )

    def play(self, due: Callable[[], object]) -> None:
        """Play one round. `due` says whether the run has reached a limit."""
        last = self._found
        if last is None:
            self._callees.open()
            self._callees.search()
        else:
            self._settle(last, due)
        revises = self._rents_are_due()
        if revises:
            self._callees.revise()
        self._callees.account()
        self._found = found = self._callees.search()
        if revises:
            self._excess_after_revision, self._waits = found.excess, 0
        # Once prices stand still, shippers take up the routes that had saved too little. Trade
        # on those now, or the observer would see a market at rest that is not.
        if (
            last
            and last.excess <= self._negligible_excess(last)
            and found.excess > self._negligible_excess(found)
        ):
            self.play(due)

    def _rents_are_due(self) -> bool:
        """Sales say what a rent should be only once the shippers have answered the last one."""
        if self._found is None:
            return True
        self._waits += 1
        goal = max(
            self._rents.answered_share * self._excess_after_revision,
            self._negligible_excess(self._found),
        )
        return self._found.excess <= goal or self._waits >= self._rents.most_rounds

    def _negligible_excess(self, found: Reported) -> float:
        """The excess cost at which the shippers themselves would rest."""
        return 0.3 * self._gap * found.bill

    def _settle(self, found: Reported, due: Callable[[], object]) -> None:
        tuning, enough = self._tuning, self._negligible_excess(found)
        passes, groups = self._trade(found, enough, due), int(tuning.groups)
        fruitless = passes <= tuning.few_passes and found.excess > self._last_excess / 2
        self._last_excess, self._fruitless = found.excess, self._fruitless + fruitless
        if fruitless and self._fruitless > tuning.fruitless_rounds:
            # At one set of prices all shippers found the same detour, and the first few filled
            # it. If origins search in groups, with trading between, each group finds the next.
            for group in range(groups):
                if not due():
                    self._trade(self._callees.search(group, groups), enough / groups, due)

    def _trade(self, found: Reported, enough: float, due: Callable[[], object]) -> int:
        """Give turns until the traders' excess cost has settled. Returns the passes."""
        tuning, traders, theirs = self._tuning, found.traders, found.their_excess
        # With very many traders a pass costs as much as a search, so those with little excess wait.
        if len(traders) > tuning.crowd:
            traders = traders[theirs >= tuning.small_excess_share * theirs.mean()]
        # A random order takes fewer passes, but for very many an order by origin reads less memory.
        if len(traders) <= tuning.crowd:
            traders = self._random.permutation(traders)
        goal, passes = max(tuning.settled_share * found.excess, enough), 1
        while len(traders) and not due():
            excess = self._callees.trade(traders)
            if passes >= tuning.most_passes or (excess is not None and excess <= goal):
                break
            passes += 1
        return passes
