"""The carrier that owns a link (§4.2), as an actor. What it decides is in `accounts`."""

from __future__ import annotations

import math
from typing import Any

from instances.errors import InputError
from walras.protocol.agents import Agent
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, Fixed
from walras.protocol.funds import Fund
from walras.protocol.messages import Address
from walras.rules import CARRIERS
from walras.transport.links.accounts import Books, rest, restate, review_books
from walras.transport.links.auction import LinkSupply
from walras.transport.links.tuning import LookTuning

# G0, the generic transport resource. It is the numeraire, unless the settings say `none`.
RESOURCE = "G0"


class Carrier(Agent):
    """Produces transport on one link out of G0, and pays its profit to its shareholders.

    It supplies the quantity at which its marginal cost equals the price. That curve is one standing
    bid. Having sold y at the price p, it bids for y × average cost of G0, and pays the rest of
    p × y into the fund. Under `free` it looks at its sales now and then while they change, and
    otherwise sleeps until its auction has news.

    To vary it, subclass it, override `supply`, and `register` the class as a `carrier`.

    Attributes
    ----------
    good : the good that it sells.
    average, marginal : its cost curves. `ask(amount)` gives the cost and its slope.
    """

    kind = "carrier"
    tuning = LookTuning()

    def __init__(
        self,
        name: str,
        good: Good,
        average: LinkSupply,
        marginal: LinkSupply,
        profits: Fund,
        tolerance: float = 0.0,
    ) -> None:
        super().__init__(name, (good, RESOURCE))
        self.good = good
        self.average, self.marginal, self._profits = average, marginal, profits
        self.books = Books(tolerance)
        del self.agenda[RESOURCE]

    def supply(self) -> Bid:
        """The curve that it offers. To send a new one, put `good` on the agenda in `prepare`."""
        return self.marginal

    def prepare(self) -> None:
        sold, price = max(-self.board.allocation(self.good), 0.0), self.board.price(self.good)
        unit_cost = self.average.ask(sold)[0]
        if review_books(self.books, unit_cost, sold, price, not self.mailbox.by_turns):
            self.agenda[RESOURCE] = None

    def receive(self, sender: Address, message: Any) -> None:
        self.board.note(sender, message)
        if self.board.awaiting:
            return
        if self._looking:
            self._looking = False
            self._act()
        elif self.board.answered and not self.mailbox.by_turns:
            self._sleep(has_looked=False)

    def bid(self, good: Good) -> Bid:
        if good != RESOURCE:
            return self._within_limit(self.supply())
        if restate(self.books):
            self.board.pay(self._profits.address, self.books.profit)
        return Fixed(self.books.cost)

    def _within_limit(self, bid: Bid) -> Bid:
        if self.marginal.limit < math.inf and type(bid) is not LinkSupply:
            raise InputError(
                f"{self} ({type(self).__name__}) has a link with a limit, so its supply must be "
                "its average or marginal curve, or a multiple of one by `times`"
            )
        return bid

    def _look(self) -> None:
        self.board.request([self.good])

    def _sleep(self, has_looked: bool = True) -> None:
        wait = rest(self.tuning, self.books, has_looked, self.mailbox.draw())
        if wait == math.inf:
            self.board.watch(self.good)
        self.mailbox.set_timer(wait)


CARRIERS.add("competitive", Carrier, built_in=True)
