"""Straight bids, and an auction that adds them up as they come."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import NamedTuple

from walras.protocol.auctions import Auction, Clearing, Good, Quote
from walras.protocol.bids import Bid


class Line(Bid):
    """Net demand that is `intercept` at a price of 0, and falls by `fall` per unit of price."""

    __slots__ = ("fall", "intercept")

    def __init__(self, intercept: float, fall: float) -> None:
        self.intercept, self.fall = intercept, fall

    def quantity(self, price: float) -> float:
        return self.intercept - self.fall * price

    def slope(self, price: float) -> float:
        return -self.fall

    def count_numbers(self) -> int:
        return 2


class Scale(NamedTuple):
    """Typical sizes in one auction, for bidders that have none of their own.

    `quantity` is the mean absolute allocation. `price` is the mean, over the bids, of the change in
    price that would move a bid by that quantity.
    """

    quantity: float = 0.0
    price: float = 0.0

    def count_numbers(self) -> int:
        return 2


class LineAuction(Auction):
    """The ordinary rule, in closed form: the price at which the lines sum to 0, but at least 0.

    It opens at a price of 0. Its `signal` is a `Scale`.
    """

    def __init__(self, good: Good) -> None:
        super().__init__(good, 0.0)
        self.signal = Scale()
        self._intercept = self._fall = self._largest = 0.0
        self._until_recount = 0

    def submit(self, bidder: Hashable, bid: Bid | None) -> None:
        for sign, line in ((-1, self.bids.get(bidder)), (1, bid)):
            if isinstance(line, Line):
                self._intercept += sign * line.intercept
                self._fall += sign * line.fall
        super().submit(bidder, bid)
        self._largest = max(self._largest, self._fall)
        self._until_recount -= 1

    def settle(self) -> Clearing:
        # Running sums lose their digits when they shrink.
        recount = self._until_recount <= 0 or self._fall < 1e-3 * self._largest
        lines = [bid for bid in self.bids.values() if isinstance(bid, Line)] if recount else []
        if recount:
            self._intercept = math.fsum(line.intercept for line in lines)
            self._fall = self._largest = math.fsum(line.fall for line in lines)
            self._until_recount = len(lines) // 2
        if not self._fall:
            return super().settle()
        price = max(self._intercept / self._fall, 0.0)
        if recount:
            quantity = sum([abs(line.quantity(price)) for line in lines]) / len(lines)
            steepness = sum([1 / line.fall for line in lines]) / len(lines)
            self.signal = Scale(quantity, quantity * steepness)
        return Clearing(Quote(price, 1 / self._fall))
