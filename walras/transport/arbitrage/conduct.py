"""The conduct of agents that go by their own clocks, in the reference engine."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from walras.protocol.agents import Agent, Conduct
from walras.protocol.messages import Address, Dividend, Quoted
from walras.transport.arbitrage.chains import ChainMap, chain, search
from walras.transport.arbitrage.contacts import BID, NOTHING, REQUEST, WATCH
from walras.transport.arbitrage.tasks import Tasks


class SelfTimed(Conduct):
    """Lets its `agent` decide on a quote or at its own alarm, once all its bids are answered.

    Under a schedule of turns the agent decides only at its turns, and counts them as its time.
    `contacts` has a record for each good, and for each fund by its address.
    """

    contact_type: type

    def __init__(self, agent: Agent, keys: Iterable[Any]) -> None:
        self.agent = agent
        self.contacts = {key: self.contact_type() for key in keys}
        self._turns = self._alarm = 0.0
        self._has_news = False

    @abstractmethod
    def hear(self, contact: Any, quoted: Quoted) -> None:
        """Note what a quote holds beside the price and its slope."""

    @abstractmethod
    def decide(self, now: float, chance: float) -> float:
        """Mark what is due in its contacts, and return when to wake."""

    def wake(self) -> None:
        self._turns += 1
        self._react()

    def receive(self, sender: Address, message: Any) -> None:
        self.agent.board.note(sender, message)
        if type(message) is Quoted:
            contact = self.contacts[sender.name]
            contact.price, contact.slope, _ = message.quote
            self.hear(contact, message)
        elif type(message) is Dividend:
            contact = self.contacts[sender]
            contact.price = message.total
        else:
            return
        contact.watching, self._has_news = False, True
        if not self.agent.mailbox.by_turns:
            self._react()

    @property
    def is_idle(self) -> bool:
        return not (self._has_news or self.agent.board.awaiting) and self._alarm == math.inf

    def _react(self) -> None:
        agent, board, mailbox = self.agent, self.agent.board, self.agent.mailbox
        now = self._turns if mailbox.by_turns else mailbox.now
        # Under `free` a timer may ring early, and must then be set again.
        due = self._has_news or now >= self._alarm or not mailbox.by_turns
        if due and not agent.agenda and board.answered and not board.awaiting:
            decider = agent if isinstance(agent, Tasks) else self
            self._alarm, self._has_news = decider.decide(now, mailbox.draw()), False
            for key, contact in self.contacts.items():
                if contact.due != NOTHING:
                    self._send(key, contact)
            mailbox.set_timer(self._alarm - now)
        if agent.agenda:
            agent.send_bids(islice(agent.agenda, mailbox.most_bids))

    def _send(self, key: Any, contact: Any) -> None:
        agent, band = self.agent, None if contact.any_change else (contact.low, contact.high)
        is_fund, due, contact.due = type(key) is Address, contact.due, NOTHING
        if due == BID and agent.mailbox.most_bids is None:
            agent.send_bids([key])
        elif due == BID:
            agent.agenda[key] = None
        elif due == REQUEST:
            agent.board.request(*(((), [key]) if is_fund else ([key], ())))
        elif due == WATCH:
            (agent.board.watch_fund if is_fund else agent.board.watch)(key, band)


def cheapest_chain(
    chain_map: ChainMap, prices: Mapping[int, float], origin: int, destination: int
) -> list[int]:
    """The goods of the cheapest chain among those that have these prices."""
    work = chain_map.new_work()
    search(chain_map, defaultdict(lambda: math.inf, prices), origin, work)
    return list(work.path[: chain(chain_map, work, destination)])
