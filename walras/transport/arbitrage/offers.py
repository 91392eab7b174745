"""An arbitrageur's supply bid, and the auction that clears such bids in closed form."""

from __future__ import annotations

import math
from collections.abc import Hashable

from walras.protocol.auctions import Auction, Clearing, Good, Quote
from walras.protocol.bids import Bid, Fixed, InverseSupply
from walras.protocol.levels import level
from walras.transport.arbitrage.waves.rule import (
    ANCHOR,
    MOST_GUESSES,
    SOLD,
    joint_quote,
    next_haul,
    share_out,
)


class Offer(Bid):
    """Supply by the paper's rule: the anchor, plus the step times the profit at each price."""

    __slots__ = ("anchor", "cost", "step")

    def __init__(self, anchor: float, step: float, cost: float) -> None:
        self.anchor, self.step, self.cost = anchor, step, cost

    def quantity(self, price: float) -> float:
        return -level(self.anchor, self.step, price - self.cost)


class OfferAuction(Auction):
    """Clears demand against offers and carriers' curves. Its signal is the volume bought.

    A good that nobody offers has an infinite price. With bids of any other form it clears by the
    general search.
    """

    signal = 0.0

    def __init__(self, good: Good) -> None:
        super().__init__(good, math.inf)
        self._offers: dict[Hashable, list[float]] = {}
        self._carriers = Auction(good)
        self._others: set[Hashable] = set()

    def submit(self, bidder: Hashable, bid: Bid | None) -> None:
        super().submit(bidder, bid)
        if isinstance(bid, Offer):
            self._offers[bidder] = [bid.anchor, bid.step, bid.cost, 0.0]
        else:
            self._offers.pop(bidder, None)
        if isinstance(bid, InverseSupply):
            self._carriers.submit(bidder, bid)
        elif bidder in self._carriers.bids:
            self._carriers.submit(bidder, None)
        plain = bid is None or (type(bid) is Fixed and bid.amount >= 0)
        if plain or isinstance(bid, Offer | InverseSupply):
            self._others.discard(bidder)
        else:
            self._others.add(bidder)

    def settle(self) -> Clearing:
        if self._others:
            return self._by_search()
        self.signal = demand = max(self.fixed, 0.0)
        rows = list(self._offers.values())
        if self._carriers.bids:
            quote, hauls = self._with_carriers(rows, demand)
        else:
            quote = Quote(*share_out(rows, range(len(rows)), demand), bool(rows) or demand == 0)
            hauls = {}
        return Clearing(quote, {**{who: -row[SOLD] for who, row in self._offers.items()}, **hauls})

    def _with_carriers(self, rows: list[list[float]], demand: float) -> Clearing:
        """Divide the demand so that the carriers and the offers ask the same price."""
        usual, guess, low, high = demand - sum([row[ANCHOR] for row in rows]), demand, 0.0, demand
        for number in range(MOST_GUESSES):
            hauled = self._carriers.fixed = guess
            asked, rise = share_out(rows, range(len(rows)), demand - hauled)
            (price, slope, _), hauls = self._carriers.settle()
            tried = hauled, price, asked, slope + rise, low, high
            guess, low, high = next_haul(number, usual, tried)
            if guess == hauled:
                break
        return Clearing(Quote(*joint_quote(hauled, demand, price, slope, asked, rise)), hauls)

    def _by_search(self) -> Clearing:
        if self.price == math.inf:
            self.quote = Quote(1.0)
        quote, rationed = super().settle()
        amounts = (rationed.get(who, bid.quantity(quote.price)) for who, bid in self.bids.items())
        self.signal = sum(max(amount, 0.0) for amount in amounts)
        return Clearing(quote, rationed)
