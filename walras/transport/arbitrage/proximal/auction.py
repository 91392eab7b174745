"""The straight bid, and the auction that crosses such bids, in the reference engine."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import NamedTuple

from walras.protocol.auctions import Clearing, Good, Quote
from walras.protocol.bids import Bid, ElasticSupply, Fixed
from walras.transport.arbitrage.proximal import book as formulas
from walras.transport.links.auction import LinkAuction

# The numbers in a line, and in an `Activity`.
LINE_NUMBERS = ACTIVITY_NUMBERS = 2


class Line(Bid):
    """A line that `buys` below its `limit` price, or else sells above it.

    The quantity is `response` times the distance of the price from the limit.
    """

    __slots__ = ("buys", "limit", "response")

    def __init__(self, limit: float, response: float, buys: bool) -> None:
        self.limit, self.response, self.buys = limit, response, buys

    def quantity(self, price: float) -> float:
        return self.response * (max if self.buys else min)(self.limit - price, 0.0)

    def count_numbers(self) -> int:
        return LINE_NUMBERS


class Activity(NamedTuple):
    """The signal that goes out with each quote. The fields are those of `Book`."""

    volume: float = 0.0
    typical: float = 0.0
    free: bool = False

    def count_numbers(self) -> int:
        return ACTIVITY_NUMBERS


class LineAuction(LinkAuction):
    """Crosses lines, flat offers, fixed demands, and carriers' curves of any form.

    A good that nobody offers has an infinite price.
    """

    signal = Activity()

    def __init__(self, good: Good) -> None:
        super().__init__(good, math.inf)
        self._book = formulas.Book()
        self._rows: dict[Hashable, formulas.Row] = {}
        self._carriers = LinkAuction(good)

    def submit(self, bidder: Hashable, bid: Bid | None) -> None:
        super().submit(bidder, bid)
        terms = 0.0, 0.0, False
        if type(bid) is Line:
            terms = bid.limit, bid.response, bid.buys
        elif type(bid) is ElasticSupply:
            terms = bid.price, math.inf, False
        if terms[1] and bidder not in self._rows:
            self._rows[bidder] = formulas.Row()
        if bidder in self._rows:
            formulas.enter(self._book, self._rows[bidder], *terms)
        is_curve = not (terms[1] or bid is None or type(bid) is Fixed)
        if is_curve or bidder in self._carriers.bids:
            self._carriers.submit(bidder, bid if is_curve else None)

    def settle(self) -> Clearing:
        book, rows, carriers, demand = self._book, self._rows, self._carriers, max(self.fixed, 0.0)
        supply = LinkAuction.quote_for, carriers, bool(carriers.bids)
        formulas.cross(book, rows.values(), demand, *supply)
        self.signal = Activity(book.volume, book.typical, book.free)
        traded = {who: r.traded if r.buys else -r.traded for who, r in rows.items() if r.slope}
        traded.update((who, carriers.allocation(who)) for who in carriers.bids)
        return Clearing(Quote(book.price, book.slope, book.price < math.inf or not demand), traded)

    def posted(self) -> object:
        return formulas.posted(self._book)
