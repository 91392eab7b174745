"""Agents: private data, a tote board of their own, and an agenda of bid tasks (§2.3)."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from itertools import islice
from typing import Any

from walras.protocol.actors import Actor, AgentError
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid
from walras.protocol.board import ACTING, Board
from walras.protocol.messages import Address, Dividend

# The longest pause before an agent looks again. Pauses are random, so that agents fall out of step.
_PAUSE = 4.0


class Conduct(ABC):
    """Handles an agent's messages and timer in a market that has its own protocol.

    A shipper or an arbitrageur forwards `receive` and `wake` to its conduct. So the agent's class,
    which users subclass, holds the decisions and not the timing.
    """

    @abstractmethod
    def receive(self, sender: Address, message: Any) -> None: ...

    @abstractmethod
    def wake(self) -> None: ...

    @property
    def is_idle(self) -> bool:
        """Whether it has no work pending beyond what the agent's board and agenda show."""
        return True


class Agent(Actor):
    """A trader. A subclass says what it bids for one good, the other prices being as they are.

    On waking, the agent asks for its quotes. When they have come it calls `prepare`, and then `bid`
    for the goods on its agenda. With nothing to bid it sleeps until one of its quotes changes.
    To act at other times, override `wake` and `receive`.

    Parameters
    ----------
    name : its name in logs and errors.
    goods : all that it may see or bid for.

    Attributes
    ----------
    board : its only view of the market.
    agenda : an ordered set (a dict's keys) of the goods it must bid for; at first, all of them.
    kind : the heading under which its bids are counted.
    """

    kind = "agent"
    board: Board

    def __init__(self, name: str, goods: Iterable[Good]) -> None:
        self.name = name
        self.address = Address.new(self.kind, name)
        self.goods = dict.fromkeys(goods)
        self.agenda: dict[Good, None] = dict(self.goods)
        self._looking = False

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
        """Put these goods on the agenda."""
        self.agenda.update(dict.fromkeys(goods))

    def wake(self) -> None:
        if self.mailbox.by_turns and self.board.awaiting:
            # Its quotes are delayed. It bids on the old ones, so as not to lose its turn.
            self._act()
        elif self.mailbox.by_turns or (self.board.answered and not self.board.awaiting):
            self._look()
            self._looking = self.board.awaiting

    def receive(self, sender: Address, message: Any) -> None:
        board = self.board
        board.note(sender, message)
        if type(message) is Dividend and sender in board.unheard:
            board.unheard.remove(sender)
            if message.total:
                # It has bid without knowing of this income.
                self.add_tasks(self.goods)
        if board.awaiting:
            return
        if self._looking:
            self._looking = False
            self._act()
        elif board.answered and not self.mailbox.by_turns:
            self.mailbox.set_timer(_PAUSE * self.mailbox.random.random())

    def _look(self) -> None:
        """Request the quotes and the funds' totals that it needs before it bids."""
        self.board.request(self.goods, self.board.funds)

    def _act(self) -> None:
        """Bring the agenda up to date, and send its bids."""
        token = ACTING.set(self.board)
        try:
            self.prepare()
        finally:
            ACTING.reset(token)
        if self.agenda:
            self.send_bids(islice(self.agenda, self.mailbox.most_bids))
        elif not self.mailbox.by_turns:
            self._sleep()

    def send_bids(self, goods: Iterable[Good]) -> None:
        """Take these goods off the agenda, and bid for them."""
        token = ACTING.set(self.board)
        try:
            for good in list(goods):
                self.agenda.pop(good, None)
                bid = self.bid(good)
                if bid is not None and not is_built_in(self):
                    self._check(good, bid)
                self.board.tender(good, bid)
        finally:
            ACTING.reset(token)

    def _sleep(self) -> None:
        """Ask its auctions and funds to report their next change."""
        for good in self.goods:
            self.board.watch(good)
        for fund in self.board.funds:
            self.board.watch_fund(fund)

    @property
    def at_rest(self) -> bool:
        return not self.agenda and self.board.answered

    def _check(self, good: Good, bid: Bid) -> None:
        if not hasattr(bid, "quantity"):
            raise AgentError(f"{self} bid {bid!r} for {good}, which is not a Bid")
        price = self.board.price(good)
        if math.isnan(bid.quantity(price if 0 < price < math.inf else 1.0)):
            raise AgentError(f"{self} bid NaN for {good}")

    # An auction knows a bidder by its address alone. This lets a user look it up by the agent.
    def __eq__(self, other: object) -> bool:
        return other is self or (type(other) is Address and other == self.address)

    def __hash__(self) -> int:
        return hash(self.address)

    def __repr__(self) -> str:
        return f"{self.kind} {self.name}"


def is_built_in(thing: object) -> bool:
    return type(thing).__module__.startswith("walras.")
