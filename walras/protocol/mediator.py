"""An auction as an actor: it takes bids, clears by its rule, and answers with quotes (§2.3)."""

from __future__ import annotations

import math
from typing import Any

from walras.protocol.actors import Actor
from walras.protocol.auctions import Auction
from walras.protocol.messages import Address, Quoted, Request, Tender, Watch, auction_of
from walras.protocol.watches import Watches

# How long an auction waits for a fuller batch of bids: the time for agents to ask, and to bid.
_BATCH_WAIT = 4.0


class Mediator(Actor):
    """The actor of one `auction`. It sends quotes only to agents that bid, request or watch."""

    def __init__(self, auction: Auction) -> None:
        self.auction, self.address = auction, auction_of(auction.good)
        self._edition = 0
        self._posted = auction.posted()
        self._unanswered: dict[Address, int] = {}
        self._tenders: dict[Address, int] = {}
        self._requests: dict[Address, int] = {}
        self._watches = Watches()

    def receive(self, sender: Address, message: Any) -> None:
        form = type(message)
        if form is Request:
            self._requests[sender] = message.serial
            self._quote(sender)
        elif form is Tender:
            auction = self.auction
            auction.submit(sender, message.bid)
            self._unanswered[sender] = message.serial
            if auction.new_bids >= auction.batch and not self.mailbox.synchronous:
                self._clear()
            else:
                self.mailbox.set_timer(_BATCH_WAIT)
        elif form is Watch:
            self._watches.add(sender, message)
            for watcher in self._watches.due(self.auction.price, self._edition):
                self._quote(watcher)

    def wake(self) -> None:
        if self.auction.new_bids or not self.auction.quote.cleared:
            self._clear()

    def _clear(self) -> None:
        auction = self.auction
        price, quote = auction.price, auction.clear()
        self.mailbox.record("clearing", auction)
        before, self._posted = self._posted, auction.posted()
        self._edition += self._posted != before
        if not quote.cleared and price != quote.price < math.inf:
            # `max_move` kept the price from reaching the one that clears, so clear again later.
            self.mailbox.set_timer(_BATCH_WAIT)
        waiting, self._unanswered = self._unanswered, {}
        self._tenders.update(waiting)
        if self._watches:
            waiting.update(dict.fromkeys(self._watches.due(quote.price, self._edition), 0))
        for agent in waiting:
            self._quote(agent)

    def _quote(self, agent: Address) -> None:
        auction = self.auction
        quoted = Quoted(
            auction.quote,
            auction.allocation(agent),
            self._edition,
            self._tenders.get(agent, 0),
            self._requests.get(agent, 0),
            auction.signal,
        )
        self.mailbox.send(agent, quoted)
