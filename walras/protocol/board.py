"""An agent's own tote board (§2.3): what it has been told, and what it is waiting to hear."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping
from contextvars import ContextVar
from typing import Any

from walras.protocol.actors import Actor
from walras.protocol.auctions import Good, Quote
from walras.protocol.bids import Bid
from walras.protocol.messages import (
    Address,
    Dividend,
    Payment,
    Quoted,
    Request,
    Tender,
    Watch,
    auction_of,
)

# The board of the agent that is deciding, through which a `Fund` sends and hears.
ACTING: ContextVar[Board | None] = ContextVar("acting", default=None)


class Board:
    """All that one agent knows of the market, and its way of writing to auctions and funds.

    Until a quote for a good has arrived, the board shows the `opening` one. `news` leaves out a
    price that has moved by less than the relative `tolerance`.
    """

    def __init__(
        self,
        owner: Actor,
        goods: Collection[Good],
        opening: Mapping[Good, Quote],
        tolerance: float = 0.0,
    ) -> None:
        self._owner, self._goods, self._opening, self.tolerance = owner, goods, opening, tolerance
        self._heard: dict[Good, Quoted] = {}
        self._noticed: dict[Good, Quote] = {}
        self._fresh: dict[Good, None] = {}
        self._dividends: dict[Address, Dividend] = {}
        self._payments: dict[Address, dict[Hashable, float]] = {}
        # The funds whose total the agent has read as 0, because they had not answered yet.
        self.unheard: set[Address] = set()
        self._serial = 0
        # The serial numbers of the bids and requests that have yet to be answered.
        self._tenders: dict[Good, int] = {}
        self._requests: dict[Address, int] = {}

    def quote(self, good: Good) -> Quote:
        return self.heard(good).quote

    def price(self, good: Good) -> float:
        return self.heard(good).quote.price

    def allocation(self, good: Good) -> float:
        """The net quantity that this agent's own bid gets."""
        return self.heard(good).allocation

    def heard(self, good: Good) -> Quoted:
        """The last message from the good's auction."""
        try:
            return self._heard[good]
        except KeyError:
            self._check(good, "see its quote")
            return Quoted(self._opening[good])

    def dividend(self, fund: Address) -> float:
        """The fund's total as last heard, or 0. The first read by a deciding agent requests it."""
        if fund in self._dividends:
            return self._dividends[fund].total
        if ACTING.get() is self:
            self.request(funds=[fund])
            self.unheard.add(fund)
        return 0.0

    @property
    def funds(self) -> Collection[Address]:
        """The funds that it draws on."""
        return self._dividends.keys()

    @property
    def answered(self) -> bool:
        """Whether a quote has arrived in answer to each of this agent's bids."""
        return not self._tenders

    @property
    def awaiting(self) -> bool:
        """Whether any request has yet to be answered."""
        return bool(self._requests)

    def news(self) -> list[Good]:
        """The goods whose prices have moved since the last call of this method."""
        moved = []
        for good in self._fresh:
            new, old = self._heard[good].quote, self._noticed.get(good) or self._opening[good]
            near = abs(new.price - old.price) <= self.tolerance * min(new.price, old.price)
            if not (near or new.price == old.price) or new.cleared != old.cleared:
                self._noticed[good] = new
                moved.append(good)
        self._fresh = {}
        return moved

    def note(self, sender: Address, message: Any) -> None:
        """Take in a quote or a dividend."""
        form = type(message)
        if form is Quoted:
            good = sender.name
            self._heard[good], self._fresh[good] = message, None
            if good in self._tenders and self._tenders[good] <= message.tender:
                del self._tenders[good]
        elif form is Dividend:
            self._dividends[sender] = message
        else:
            return
        if sender in self._requests and self._requests[sender] <= message.request:
            del self._requests[sender]

    def tender(self, good: Good, bid: Bid | None) -> None:
        """Send a bid, or None to withdraw the last."""
        self._check(good, "bid for it")
        self._tenders[good] = self._serial = self._serial + 1
        self._owner.mailbox.send(auction_of(good), Tender(bid, self._serial))

    def request(self, goods: Iterable[Good] = (), funds: Iterable[Address] = ()) -> None:
        """Ask for these goods' quotes and these funds' totals."""
        for good in goods:
            self._check(good, "see its quote")
            self._request(auction_of(good))
        for fund in funds:
            self._dividends.setdefault(fund, Dividend())
            self._request(fund)

    def watch(self, good: Good, band: tuple[float, float] | None = None) -> None:
        """Ask for one quote when the price leaves the band, or else when anything changes."""
        edition = self.heard(good).edition
        self._owner.mailbox.send(auction_of(good), Watch(*band) if band else Watch(edition=edition))

    def watch_fund(self, fund: Address, band: tuple[float, float] | None = None) -> None:
        """As `watch`, for a fund's total."""
        edition = self._dividends.setdefault(fund, Dividend()).edition
        self._owner.mailbox.send(fund, Watch(*band) if band else Watch(edition=edition))

    def pay(self, fund: Address, amount: float, item: Hashable = None) -> None:
        """State what it owes the fund, for one `item` if it has several."""
        items = self._payments.setdefault(fund, {})
        if items.get(item) != amount:
            items[item] = amount
            self._owner.mailbox.send(fund, Payment(sum(items.values())))

    def _request(self, address: Address) -> None:
        self._requests[address] = self._serial = self._serial + 1
        self._owner.mailbox.send(address, Request(self._serial))

    def _check(self, good: Good, act: str) -> None:
        if good not in self._goods:
            raise KeyError(f"{self._owner.address} does not trade {good!r}, so it cannot {act}")
