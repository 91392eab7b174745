"""Agents: private data, a window on the tote board, and an agenda of bid tasks (§2.3)."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable

from walras.protocol.auctions import Good
from walras.protocol.bids import Bid
from walras.protocol.board import Window


class Agent(ABC):
    """A trader. A subclass says what it bids for one good, the other prices being as they are.

    `board` is the agent's only view of the market. `agenda` is an ordered set (a dict's keys) of
    the goods it must bid for; it starts with all of them. `kind` groups agents in bid counts.
    """

    kind = "agent"
    board: Window

    def __init__(self, name: str, goods: Iterable[Good]) -> None:
        self.name = name
        self.goods = dict.fromkeys(goods)
        self.agenda: dict[Good, None] = dict(self.goods)

    @abstractmethod
    def bid(self, good: Good) -> Bid | None:
        """The agent's net demand curve for the good; None withdraws its bid."""

    def prepare(self) -> None:
        """Bring the agenda up to date, at the start of each turn."""
        self.notify(self.board.news())

    def notify(self, changed: list[Good]) -> None:
        """Prices have changed. A bid covers its own good's price, so only the others are stale."""
        if changed:
            self.add_tasks(good for good in self.goods if changed != [good])

    def add_tasks(self, goods: Iterable[Good]) -> None:
        self.agenda.update(dict.fromkeys(goods))

    def __repr__(self) -> str:
        return f"{self.kind} {self.name}"


class Fund:
    """Money that is paid out by shares: producers' profits, or the revenue of a tax.

    Each payer states what it owes at the going prices. A shareholder sees only the total.
    """

    def __init__(self) -> None:
        self._payments: dict[Hashable, float] = {}
        self._total: float | None = 0.0

    def pay(self, payer: Hashable, amount: float) -> None:
        """Replace the payer's earlier statement."""
        self._payments[payer] = amount
        self._total = None

    @property
    def total(self) -> float:
        if self._total is None:
            self._total = sum(self._payments.values())
        return self._total
