"""The tote board of going prices, and each agent's window on it (§2.3)."""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Hashable, Mapping

from walras.protocol.auctions import Auction, Good, Quote


class ToteBoard:
    """The quotes that agents see, `delay` ticks after the auctions posted them.

    A price that has moved by more than the relative `tolerance` is announced. Agents collect
    their notifications when their turn comes, so that a clearing costs the same however many
    are listening.
    """

    def __init__(self, auctions: Mapping[Good, Auction], tolerance: float, delay: float) -> None:
        self.quotes = {good: auction.quote for good, auction in auctions.items()}
        self.tolerance = tolerance
        self.delay = delay
        self.clock = 0
        self.edition = 0
        self.announced_in = dict.fromkeys(auctions, 0)
        self._announced = {good: auction.price for good, auction in auctions.items()}
        self._auctions = auctions
        self._allocations: dict[Good, dict[Hashable, float]] = {good: {} for good in auctions}
        self._in_transit: deque[tuple[float, Good, Quote, dict[Hashable, float]]] = deque()

    @property
    def up_to_date(self) -> bool:
        return not self._in_transit

    def post(self, auction: Auction) -> None:
        if self.delay:
            shares = {bidder: auction.allocation(bidder) for bidder in auction.bids}
            self._in_transit.append((self.clock + self.delay, auction.good, auction.quote, shares))
        else:
            self._show(auction.good, auction.quote)

    def tick(self) -> None:
        self.clock += 1
        while self._in_transit and self._in_transit[0][0] <= self.clock:
            _, good, quote, self._allocations[good] = self._in_transit.popleft()
            self._show(good, quote)

    def allocation(self, good: Good, bidder: Hashable) -> float:
        if self.delay:
            return self._allocations[good].get(bidder, 0.0)
        return self._auctions[good].allocation(bidder)

    def _show(self, good: Good, quote: Quote) -> None:
        old, self.quotes[good] = self.quotes[good], quote
        moved = abs(quote.price - self._announced[good]) > self.tolerance * quote.price
        if moved or quote.cleared != old.cleared:
            self.edition += 1
            self.announced_in[good] = self.edition
            self._announced[good] = quote.price


class Window:
    """All that one agent can see of the market: its own goods' quotes and what it got of them."""

    __slots__ = ("_board", "_goods", "_owner", "_seen", "answered_at")

    def __init__(self, board: ToteBoard, owner: Hashable, goods: Collection[Good]) -> None:
        self._board, self._owner, self._goods = board, owner, goods
        self._seen = 0
        self.answered_at = 0.0

    def quote(self, good: Good) -> Quote:
        if good not in self._goods:
            raise KeyError(f"{self._owner} does not trade {good!r}, so it cannot see its quote")
        return self._board.quotes[good]

    def price(self, good: Good) -> float:
        return self.quote(good).price

    def allocation(self, good: Good) -> float:
        """The net quantity that this agent's own bid gets."""
        return self._board.allocation(good, self._owner)

    @property
    def answered(self) -> bool:
        """Whether the quotes are recent enough to have met this agent's last bid."""
        return self._board.clock >= self.answered_at

    def news(self) -> list[Good]:
        """The agent's goods whose prices were announced since it last asked."""
        seen, self._seen = self._seen, self._board.edition
        if seen == self._seen:
            return []
        announced_in = self._board.announced_in
        return [good for good in self._goods if announced_in[good] > seen]
