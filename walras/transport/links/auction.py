"""A link's supply bid, and the auction of a link's good in the reference engine."""

from __future__ import annotations

import math
from collections.abc import Hashable
from copy import copy
from typing import Any

from instances.model.arrays import Floats
from instances.model.costs import CostTable
from walras.protocol.auctions import Auction, Clearing, Good, Quote
from walras.protocol.bids import Bid, Fixed, InverseSupply
from walras.protocol.totals import Total, replace_term
from walras.transport.links import curves, rents
from walras.transport.links.rents import Scarcity
from walras.transport.links.tuning import RentTuning

_RENT = slice(curves.MULTIPLIER, curves.PENALTY + 1)


class LinkSupply(InverseSupply):
    """Supply at one link's row of a cost table: its average cost, or its marginal cost.

    If the link has a `limit`, the bid says so, and its auction finds the rent that keeps to it.
    """

    __slots__ = ("curve",)

    def __init__(self, costs: CostTable, link: int, limit: Floats | None = None) -> None:
        self.curve = tuple(curves.curve_rows(costs, slice(link, link + 1), limit)[0].tolist())

    @property
    def limit(self) -> float:
        return float(self.curve[curves.LIMIT])

    @property
    def constant(self) -> float:
        return float(self.curve[curves.CONSTANT])

    def times(self, factor: float) -> LinkSupply:
        """The same supply at so many times the prices."""
        priced = (curves.CONSTANT, *range(curves.TERMS, len(self.curve), 2))
        other = copy(self)
        other.curve = tuple(x * factor if n in priced else x for n, x in enumerate(self.curve))
        return other

    def ask(self, supplied: float) -> tuple[float, float]:
        return curves.ask(self.curve, supplied)

    def supplied(self, price: float) -> float:
        return curves.supplied(self.curve, price, math.inf)

    def count_numbers(self) -> int:
        return curves.count_numbers(self.curve)


class LinkAuction(Auction):
    """The auction of a link's good, or of the good that several parallel links supply.

    While all demands are fixed quantities, the price is the supply curve's value at their sum; see
    `curves.meet`. Any other bid needs the general search of `Auction`. The quotes' signal is True
    once any of the links has been over its limit.
    """

    def __init__(self, good: Good, price: float = 1.0) -> None:
        super().__init__(good, price)
        self._demand = Total()
        self._links: dict[Hashable, list[float]] = {}
        self._scarcity: dict[Hashable, Scarcity] = {}
        self.revisions = 0

    def submit(self, bidder: Hashable, bid: Bid | None) -> None:
        old, new = (b.amount if type(b) is Fixed else 0.0 for b in (self.bids.get(bidder), bid))
        super().submit(bidder, bid)
        replace_term(self._demand, old, new)
        if math.isfinite(self._demand.total):
            self.fixed = self._demand.total
        if type(bid) is LinkSupply:
            before, self._links[bidder] = self._links.get(bidder), list(bid.curve)
            if before and before[curves.PENALTY]:
                self._links[bidder][_RENT] = before[_RENT]
                self._charge(bidder)
        else:
            self._links.pop(bidder, None)

    def limited(self) -> dict[Hashable, list[float]]:
        """The curves of its links that have limits, by bidder, with what each has sold."""
        found = {who: row for who, row in self._links.items() if row[curves.LIMIT] < math.inf}
        for who, row in found.items():
            row[curves.SOLD] = max(-self.allocation(who), 0.0)
        return found

    def needs_revision(self, tolerance: float) -> bool:
        """Whether any of its links is over its limit, or has a rent and is not full."""
        return any(rents.needs_revision(tolerance, row) for row in self.limited().values())

    def revise(self, tuning: RentTuning, tolerance: float, patient: bool) -> bool:
        """Look at its sales. Returns whether any rent is new, so that it must clear again."""
        is_new = False
        for who, row in self.limited().items():
            memory = self._scarcity.setdefault(who, Scarcity())
            if rents.revise(tuning, memory, row, self.price, tolerance, patient):
                is_new, self.signal = True, self.signal or True
                self._charge(who)
        self.revisions += is_new
        return is_new

    def _charge(self, bidder: Hashable) -> None:
        """Put the link's rent into the curve that a general search or a user's rule reads."""
        bid: Any = copy(self.bids[bidder])
        bid.curve = tuple(self._links[bidder])
        self.bids[bidder] = self.curves[bidder] = bid

    def settle(self) -> Clearing:
        links = self._links
        if not links or len(links) < len(self.curves) or self.fixed < 0:
            return super().settle()
        quote = Quote(*curves.meet([*links.values()], self.fixed))
        return Clearing(quote, {who: -curve[curves.SOLD] for who, curve in links.items()})

    def posted(self) -> object:
        return super().posted(), self.fixed, self.revisions

    def quote_for(self, demand: float) -> tuple[float, float]:
        """Clear its curves against this demand. Returns the price and its slope."""
        self.fixed = demand
        return self.clear()[:2]
