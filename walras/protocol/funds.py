"""Money that is paid out by shares: producers' profits, or the revenue of a tax (§4.2)."""

from __future__ import annotations

import weakref
from collections.abc import Hashable
from typing import Any

from walras.protocol.actors import Actor
from walras.protocol.board import ACTING
from walras.protocol.messages import Address, Dividend, Payment, Request, Watch
from walras.protocol.totals import FundBook, add_up, book_payment
from walras.protocol.watches import Watches

# What each payer has stated, by fund. It is kept here so that the agents, who hold the `Fund`,
# hold nothing that can change.
_STATEMENTS: dict[Address, dict[Hashable, float]] = {}


class Fund:
    """The name of a fund, by which agents pay into it and draw on it.

    Each payer states what it owes at the going prices. A shareholder sees only the total. In an
    agent's `prepare`, `notify` and `bid`, `pay` sends a message and `total` is the last total that
    this agent has heard. Called from elsewhere, as in a user's script, both use the fund's books.
    """

    def __init__(self, name: str = "fund") -> None:
        self.address = Address.new("fund", name)
        _STATEMENTS[self.address] = {}
        weakref.finalize(self, _STATEMENTS.pop, self.address, None)

    def pay(self, payer: Hashable, amount: float) -> None:
        """Replace the payer's earlier statement."""
        payer = getattr(payer, "address", payer)
        if board := ACTING.get():
            board.pay(self.address, amount, payer)
        else:
            _STATEMENTS.setdefault(self.address, {})[payer] = amount

    @property
    def total(self) -> float:
        if board := ACTING.get():
            return board.dividend(self.address)
        return sum(_STATEMENTS.get(self.address, {}).values(), 0.0)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fund) and other.address == self.address

    def __hash__(self) -> int:
        return hash(self.address)

    def __repr__(self) -> str:
        return f"Fund({self.address.name!r})"


class Ledger(Actor):
    """The actor of the fund at `address`: it adds up payments, and tells the total when asked."""

    def __init__(self, address: Address) -> None:
        self.address = address
        self.statements = _STATEMENTS.get(address, {})
        self._book = FundBook()
        self._requests: dict[Address, int] = {}
        self._watches = Watches()
        self.wake()

    def receive(self, sender: Address, message: Any) -> None:
        form = type(message)
        if form is Request:
            self._requests[sender] = message.serial
            self._tell(sender)
            return
        if form is Payment:
            old, self.statements[sender] = self.statements.get(sender, 0.0), message.amount
            book_payment(self._book, old, message.amount, self.statements.values())
        elif form is Watch:
            self._watches.add(sender, message)
        for watcher in self._watches.due(self._book.total, self._book.edition):
            self._tell(watcher)

    def wake(self) -> None:
        """Add up afresh, since statements may have been entered directly."""
        add_up(self._book, self.statements.values())

    def _tell(self, holder: Address) -> None:
        request = self._requests.get(holder, 0)
        self.mailbox.send(holder, Dividend(self._book.total, self._book.edition, request))
