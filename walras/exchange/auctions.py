"""The auction of an economy's good."""

from __future__ import annotations

from collections.abc import Hashable

from walras.exchange.aggregate import Aggregate
from walras.protocol.auctions import Auction, Clearing, Good, Quote
from walras.protocol.bids import Bid

MAX_MOVE, HALVINGS_TO_FREE = 2.0, 12
# With fewer bidders than this, arrays are no quicker than a loop.
_LEAST_BIDDERS_FOR_ARRAYS = 24


class CappedAuction(Auction):
    """An auction whose price moves by at most a factor of 2 in one clearing.

    The cap is needed because a bid assumes that the other prices stay near their going values.
    Halving never reaches 0. So a good becomes free when its price has fallen 12 halvings below its
    peak, if supply covers demand at 0. It gets a price again once demand exceeds supply.

    The auction clears after `quorum` new bids, or when the round ends.
    """

    def __init__(self, good: Good, price: float, quorum: int, bidders: int) -> None:
        super().__init__(good, price, max_move=MAX_MOVE, batch=quorum)
        self._peak = price
        self._aggregate = Aggregate() if bidders >= _LEAST_BIDDERS_FOR_ARRAYS else None
        self._summed: set[Hashable] = set()
        if self._aggregate:
            self.curves[self._aggregate] = self._aggregate

    def submit(self, bidder: Hashable, bid: Bid | None) -> None:
        if bidder in self._summed:
            self._summed.remove(bidder)
            del self.bids[bidder]
        if self._aggregate and self._aggregate.put(bidder, bid) and bid:
            super().submit(bidder, None)
            self._summed.add(bidder)
            self.bids[bidder] = bid
        else:
            super().submit(bidder, bid)

    def settle(self) -> Clearing:
        clearing = super().settle()
        price = clearing.quote.price
        self._peak = max(self._peak, price)
        has_collapsed = price < min(self.price, self._peak / MAX_MOVE**HALVINGS_TO_FREE)
        if (has_collapsed or not self.price) and self.demand(0.0) <= 0:
            self._peak = 0.0
            return Clearing(Quote(0.0))
        return clearing
