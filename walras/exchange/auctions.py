"""The auction of an economy's good."""

from __future__ import annotations

from walras.protocol.auctions import Auction, Clearing, Good, Quote

MAX_MOVE, FALLS_TO_FREE = 2.0, 12


class CappedAuction(Auction):
    """Moves its price by at most a factor of 2 at a time, as bids hold only near going prices.

    Halving never reaches 0. So after many such falls, a good that would still be left over at
    price 0 becomes free. It has a price again as soon as demand exceeds supply.
    """

    def __init__(self, good: Good, price: float, batch: int = 1) -> None:
        super().__init__(good, price, max_move=MAX_MOVE, batch=batch)
        self._falls = 0

    def settle(self) -> Clearing:
        clearing = super().settle()
        quote = clearing.quote
        self._falls = self._falls + 1 if quote.price < self.price and not quote.cleared else 0
        if self._falls >= FALLS_TO_FREE and self.demand(0.0) <= 0:
            return Clearing(Quote(0.0))
        return clearing
