"""Auctions: one per good, each seeing the bids for its good and nothing else (§2.3)."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

from walras.protocol.bids import Bid, Fixed, InverseSupply
from walras.protocol.search import crossing

Good = Hashable


class Quote(NamedTuple):
    """What an auction posts.

    `slope` is how far the price moves per unit of extra demand, read off the bids. `cleared` is
    false when the price leaves the bids unbalanced.
    """

    price: float
    slope: float = math.inf
    cleared: bool = True


class Clearing(NamedTuple):
    """A quote, and the quantities of the `rationed` bidders.

    Every other bidder gets the quantity that its curve gives at the quoted price.
    """

    quote: Quote
    rationed: Mapping[Hashable, float] = {}


class Auction:
    """Clears the aggregate demand for one good by bracketed search.

    - Where aggregate demand jumps across zero, the bidders whose curves jump share the imbalance.
    - With no demand, the price is the lowest at which someone would supply.
    - A good in excess supply at price 0 is free, and counts as cleared.
    - When no price clears, the old one stands and the quote says so.

    `max_move` caps the factor by which one clearing moves a positive price. With `batch` above 1
    the auction waits for that many new bids, or for the round's end, before it clears.

    Another auction rule is a subclass that overrides `settle`. It may also set `signal`, to any
    immutable figure that it reads off its bids, and that then goes out with each quote.
    """

    signal: Any = None

    def __init__(
        self, good: Good, price: float = 1.0, *, max_move: float = math.inf, batch: int = 1
    ) -> None:
        self.good = good
        self.quote = Quote(price)
        self.max_move = max_move
        self.batch = batch
        self.bids: dict[Hashable, Bid] = {}
        self.new_bids = 0
        # Fixed quantities are kept as one running sum, so that a clearing need not visit them.
        self.fixed = 0.0
        self.curves: dict[Hashable, Bid] = {}
        self.rationed: Mapping[Hashable, float] = {}
        self._until_resum = 0

    @property
    def price(self) -> float:
        return self.quote.price

    def submit(self, bidder: Hashable, bid: Bid | None) -> None:
        """Replace the bidder's outstanding bid; None withdraws it."""
        old = self.bids.pop(bidder, None)
        if type(old) is Fixed:
            self.fixed -= old.amount
        elif old is not None:
            del self.curves[bidder]
        if bid is not None:
            self.bids[bidder] = bid
            if type(bid) is Fixed:
                self.fixed += bid.amount
            else:
                self.curves[bidder] = bid
        self.new_bids += 1
        self._until_resum -= 1
        if self._until_resum < 0 or len(self.bids) == len(self.curves):
            self.fixed = math.fsum(b.amount for b in self.bids.values() if type(b) is Fixed)
            self._until_resum = len(self.bids)

    def demand(self, price: float) -> float:
        """Aggregate net demand."""
        return self.fixed + sum([bid.quantity(price) for bid in self.curves.values()])

    def clear(self) -> Quote:
        self.quote, self.rationed = self.settle()
        self.new_bids = 0
        return self.quote

    def settle(self) -> Clearing:
        """The auction's rule: the outcome of the outstanding bids."""
        if len(self.curves) == 1 and self.fixed >= 0 and self.max_move == math.inf:
            ((seller, bid),) = self.curves.items()
            if isinstance(bid, InverseSupply):
                return Clearing(Quote(*bid.ask(self.fixed)), {seller: -self.fixed})
        price = self.price
        least, most = (price / self.max_move, price * self.max_move) if price else (0.0, math.inf)
        low, high, found = crossing(self.demand, price, least, most)
        if found:
            return self._share(low, high)
        left = self.demand(low)
        if left == 0:
            # Nobody supplies at any price, so buyers settle it: where the last one drops out.
            if self.demand(price) > 0:
                price = crossing(lambda p: 1.0 if self.demand(p) > 0 else -1.0, price).high
            return Clearing(Quote(price, self._slope(price)))
        if left > 0 and most == math.inf:
            return Clearing(Quote(price, math.inf, False))
        return Clearing(Quote(low, self._slope(low), low == 0))

    def posted(self) -> object:
        """All that its quotes depend on. Watchers are told of a clearing that changes this."""
        return self.quote, self.rationed, self.signal

    def allocation(self, bidder: Hashable) -> float:
        """The net quantity that the bidder gets at the going price."""
        if bidder not in self.bids:
            return 0.0
        if bidder in self.rationed:
            return self.rationed[bidder]
        return self.bids[bidder].quantity(self.price)

    def excess(self) -> float:
        """Demand less supply at the going price."""
        return math.fsum(map(self.allocation, self.bids))

    def volume(self) -> float:
        """The quantity demanded at the going price."""
        return sum(max(self.allocation(bidder), 0.0) for bidder in self.bids)

    def __repr__(self) -> str:
        state = "" if self.quote.cleared else ", not cleared"
        name = type(self).__name__
        return f"<{name} of {self.good}: price {self.price:.6g}, {len(self.bids)} bids{state}>"

    def _share(self, low: float, high: float) -> Clearing:
        """Balance the bids exactly, given that aggregate demand crosses 0 between two prices.

        Each bidder gives up the same share of the fall in its demand from `low` to `high`.
        """
        below = {bidder: bid.quantity(low) for bidder, bid in self.curves.items()}
        left = self.fixed + sum(below.values())
        if not math.isfinite(left):
            low, below = high, {bidder: bid.quantity(high) for bidder, bid in self.curves.items()}
            return Clearing(Quote(high, self._slope(high), high < 1e-100), below)
        give = {bidder: below[bidder] - bid.quantity(high) for bidder, bid in self.curves.items()}
        if math.inf in give.values():
            give = {bidder: float(amount == math.inf) for bidder, amount in give.items()}
        total = sum(give.values())
        share = left / total if total > 0 else 0.0
        rationed = {bidder: below[bidder] - share * give[bidder] for bidder in below}
        return Clearing(Quote(low, self._slope(high)), rationed)

    def _slope(self, price: float) -> float:
        response = -sum([bid.slope(price) for bid in self.curves.values()])
        return 1 / response if response > 0 else math.inf


class Numeraire(Auction):
    """The good in which prices are stated. It takes bids, but its price stays put.

    By Walras' law it balances when all other goods do; `excess` tells whether it has.
    """

    def settle(self) -> Clearing:
        return Clearing(Quote(self.price, 0.0))
