"""The offer with a weight, and the auction that shares demand among such offers pro rata."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import NamedTuple

from walras.protocol.auctions import Clearing, Good, Quote
from walras.protocol.bids import Bid, Fixed
from walras.transport.arbitrage.pro_rata import book as formulas
from walras.transport.links.auction import LinkAuction

# How many numbers an offer, an order and a `Depth` hold. An offer's anchor is not counted, since
# the auction does not use it.
WEIGHTED_NUMBERS, ORDER_NUMBERS, DEPTH_NUMBERS = 4, 2, 5


class WeightedOffer(Bid):
    """Asks for a `weight` in the good's sales, at its `cost`.

    It is not a curve over the price. Logs and plots show it as a fixed supply of `anchor`, which
    was the seller's level when it bid.
    """

    __slots__ = ("anchor", "cost", "height", "slope_of_cost", "weight")

    def __init__(
        self, weight: float, cost: float, slope: float, anchor: float, height: float
    ) -> None:
        self.weight, self.cost, self.slope_of_cost = weight, cost, slope
        self.anchor, self.height = anchor, height

    def quantity(self, price: float) -> float:
        return -self.anchor

    def count_numbers(self) -> int:
        return WEIGHTED_NUMBERS


class Order(Fixed):
    """A fixed quantity of an input. The buyer asks for the good's height to fall to `ceiling`."""

    __slots__ = ("ceiling",)

    def __init__(self, amount: float, ceiling: float) -> None:
        self.amount, self.ceiling = amount, ceiling

    def count_numbers(self) -> int:
        return ORDER_NUMBERS


class Depth(NamedTuple):
    """What the auction reads off its bids, beside the price and its slope."""

    volume: float = 0.0
    weights: float = 0.0
    rival_slope: float = 0.0
    height: float = math.inf
    ceiling: float = math.inf

    def count_numbers(self) -> int:
        return DEPTH_NUMBERS


class ProRataAuction(LinkAuction):
    """Clears fixed demands against weighted offers, and carriers' curves of any form.

    A good that nobody offers has an infinite price.
    """

    signal = Depth()

    def __init__(self, good: Good) -> None:
        super().__init__(good, math.inf)
        self._book = formulas.Book()
        self._offers: dict[Hashable, WeightedOffer] = {}
        self._carriers = LinkAuction(good)

    def submit(self, bidder: Hashable, bid: Bid | None) -> None:
        book, old = self._book, self._offers.get(bidder)
        if isinstance(bid, WeightedOffer):
            if formulas.admit(book, old.weight if old else 0.0, bid.weight, bid.height):
                self._offers[bidder] = bid
            else:
                bid = old
        elif old:
            formulas.admit(book, self._offers.pop(bidder).weight, 0.0, 0.0)
        elif isinstance(bid, Order):
            book.ceiling = min(book.ceiling, bid.ceiling)
            bid = Fixed(bid.amount) if bid.amount else None
        elif bidder in self._carriers.bids or not (bid is None or type(bid) is Fixed):
            self._carriers.submit(bidder, bid)
        super().submit(bidder, bid)

    def settle(self) -> Clearing:
        book, offers, carriers = self._book, self._offers.values(), self._carriers
        book.volume = max(self.fixed, 0.0)
        carriers.fixed = formulas.add_up_offers(book, offers, bool(carriers.bids))
        ask = carriers.clear() if carriers.bids else Quote(math.inf)
        formulas.set_price(book, offers, ask.price, ask.slope)
        self.signal = Depth(book.volume, book.weights, book.rival_slope, book.height, book.ceiling)
        sold = {who: -formulas.sales(book, offer.weight) for who, offer in self._offers.items()}
        sold.update((who, carriers.allocation(who)) for who in carriers.bids)
        cleared = ask.cleared and (book.weights > 0 or book.volume == 0)
        return Clearing(Quote(book.price, book.slope, cleared), sold)

    def posted(self) -> object:
        return self.quote, self.signal, self._book.carried, len(self._carriers.bids)
