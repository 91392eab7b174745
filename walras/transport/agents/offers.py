"""An arbitrageur's supply bid, and the auction that clears such bids in closed form."""

from __future__ import annotations

import math
from collections.abc import Hashable

from walras.protocol.auctions import Auction, Clearing, Good, Quote
from walras.protocol.bids import Bid, InverseSupply
from walras.protocol.levels import level
from walras.transport.agents.arbitrage_formulas import Row, next_haul, offered, share_out


class Offer(Bid):
    """Supply by the paper's rule: the anchor, plus the step times the profit at each price."""

    __slots__ = ("row",)

    def __init__(self, row: Row) -> None:
        self.row = row

    def quantity(self, price: float) -> float:
        anchor, step, cost = self.row
        return -level(anchor, step, price - cost)


class OfferAuction(Auction):
    """Clears fixed demands against offers and carriers' curves.

    A good that nobody offers has an infinite price.
    """

    def __init__(self, good: Good) -> None:
        super().__init__(good, math.inf)
        self.offers: dict[Hashable, Row] = {}
        self._carriers = Auction(good)
        self._hauled = 0.0

    def submit(self, bidder: Hashable, bid: Bid | None) -> None:
        super().submit(bidder, bid)
        if isinstance(bid, Offer):
            self.offers[bidder] = bid.row
        elif isinstance(bid, InverseSupply):
            self._carriers.submit(bidder, bid)
        else:
            self.offers.pop(bidder, None)

    def settle(self) -> Clearing:
        demand, rows = max(self.fixed, 0.0), list(self.offers.values())
        if not self._carriers.bids:
            return self._from_offers(rows, demand)
        alone = self._from_carriers(demand)
        if not rows or offered(rows, alone.quote.price)[0] == 0:
            return Clearing(alone.quote, {**dict.fromkeys(self.offers, 0.0), **alone.rationed})
        if offered(rows, self._from_carriers(0.0).quote.price)[0] >= demand:
            quote, sales = self._from_offers(rows, demand)
            return Clearing(quote, {**sales, **dict.fromkeys(self._carriers.bids, 0.0)})
        hauled, guess, low, high = math.nan, min(self._hauled, demand), 0.0, demand
        while guess != hauled:
            hauled = self._hauled = guess
            (price, slope, _), hauls = self._from_carriers(hauled)
            guess, low, high = next_haul(rows, demand, hauled, price, slope, low, high)
        (_, rise, _), sales = self._from_offers(rows, demand - hauled)
        return Clearing(Quote(price, slope * rise / (slope + rise)), {**sales, **hauls})

    def _from_carriers(self, demand: float) -> Clearing:
        self._carriers.fixed = demand
        return self._carriers.settle()

    def _from_offers(self, rows: list[Row], demand: float) -> Clearing:
        if not rows:
            return Clearing(Quote(math.inf, math.inf, demand == 0))
        sold = [0.0] * len(rows)
        price, response = share_out(rows, demand, sold)
        sales = {seller: -amount for seller, amount in zip(self.offers, sold, strict=True)}
        return Clearing(Quote(price, 1 / response), sales)
