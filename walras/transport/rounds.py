"""The `agent` schedule of routing shippers, which both engines follow.

Searching for routes costs far more than trading between the routes held. So a round has many
passes of trading, in which only shippers with a choice get a turn, and then one search. This
module only hands out turns. What a shipper does with its turn is its own affair.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from instances.model.arrays import Floats, Ints
from instances.model.network import Network

# Trading pauses for a search when the excess cost is this share of what the last search found.
SETTLED = 0.02
MOST_PASSES = 400
# Every so many passes all shippers coast, and those who had nothing to do are asked again.
ROLL_CALL = 4
# After so many searches that brought little, each further one is followed by scouting parties.
FRUITLESS, PARTIES = 2, 32


class Search(NamedTuple):
    """What all shippers pay above their cheapest routes, what those cost, and who has a choice."""

    excess: float
    least: float
    traders: Ints


class Floor(Protocol):
    """An engine's shippers, numbered in the order that `lineup` gave."""

    def load(self) -> None:
        """Origin by origin, each shipper bids for its cheapest route, and the auctions clear."""

    def search(self) -> Search:
        """Each shipper looks for a cheaper route; then all agents restate their bids for G0."""

    def scout(self, parties: int) -> Iterator[Ints]:
        """One party of origins after another searches. Yields who has a choice after each.

        At one set of prices all may find the same detour, which the first few fill. In turns,
        each party finds the next.
        """

    def seat(self, traders: Ints) -> None:
        """Fix the order in which these shippers take their turns until the next search."""

    def trade(self, seats: Ints, negligible: float) -> Floats:
        """Give those seats a turn each, and return the excess costs that they saw."""

    def coast(self, share: float) -> None:
        """Each seated shipper repeats this share of its own net move since it last coasted.

        Shippers whose moves offset each other on a steep link can only creep, turn by turn.
        Momentum (Nesterov's, set by the clock alone) carries them along together.
        """


def lineup(network: Network, random: np.random.Generator) -> Ints:
    """The shipments, grouped by origin, with the origins in random order."""
    return np.argsort(random.permutation(len(network.nodes))[network.origin], kind="stable")


class Rounds:
    """Plays one round a call. No turn is given for savings far below the relative `gap`."""

    def __init__(
        self, floor: Floor, random: np.random.Generator, gap: float, due: Callable[[], object]
    ) -> None:
        self._floor, self._random, self._gap, self._due = floor, random, gap, due
        self.found: Search | None = None
        self._last_excess, self._fruitless = math.inf, 0

    def play(self) -> None:
        if self.found is None:
            self._floor.load()
        elif len(self.found.traders):
            self._trade_and_scout(self.found)
        self.found = self._floor.search()

    def _trade_and_scout(self, found: Search) -> None:
        enough = 0.3 * self._gap * found.least
        passes = self._trade(found.traders, max(SETTLED * found.excess, enough))
        fruitless = passes < ROLL_CALL and found.excess > self._last_excess / 2
        self._last_excess, self._fruitless = found.excess, self._fruitless + fruitless
        if fruitless and self._fruitless > FRUITLESS:
            for traders in self._floor.scout(PARTIES):
                if self._due():
                    break
                if len(traders):
                    self._trade(traders, max(SETTLED**2 * found.excess, enough))

    def _trade(self, traders: Ints, goal: float) -> int:
        """Give turns until the traders' excess cost is down to the goal. Returns the passes."""
        self._floor.seat(self._random.permutation(traders))
        everyone = seats = np.arange(len(traders))
        negligible = goal / len(everyone)
        for number in range(MOST_PASSES):
            if self._due():
                return number
            calls, since = divmod(number, ROLL_CALL)
            if calls and not since:
                self._floor.coast((calls - 1) / (calls + 1))
                seats = everyone
            excess = self._floor.trade(seats, negligible)
            if excess.sum() > goal:
                seats = seats[excess > negligible]
            elif seats is everyone:
                return number + 1
            else:
                seats = everyone
        return MOST_PASSES
