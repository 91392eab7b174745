"""The conduct of agents that go by their own clocks, in the reference engine."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable
from itertools import islice
from typing import Any

from walras.protocol.agents import Agent, Conduct
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid
from walras.protocol.messages import Address, Dividend, Quoted
from walras.transport.arbitrage.arbitrageur import Arbitrageur
from walras.transport.arbitrage.offers import LEVEL
from walras.transport.arbitrage.pro_rata.arbitrageur_rule import Trader, review, suggested_step
from walras.transport.arbitrage.pro_rata.auction import Depth, Order, WeightedOffer
from walras.transport.arbitrage.pro_rata.pace import (
    BID,
    NOTHING,
    REQUEST,
    WATCH,
    Clock,
    Contact,
    time_answers,
)
from walras.transport.arbitrage.pro_rata.tuning import ProRataTuning
from walras.tuning import EXTRAS

# Turns are dear, even idle ones, so under a schedule of turns all pauses are this much shorter.
_HASTE = 0.25


class SelfTimed(Conduct):
    """Its `agent` decides on news or at its own alarm, once all that it has sent is answered.

    Under a schedule of turns it decides only at its turns, and counts them as its time.
    `contacts` holds its dealings by good, and by address for a fund.
    """

    def __init__(
        self, agent: Agent, clock: Clock, tuning: ProRataTuning, keys: Iterable[Any]
    ) -> None:
        self.agent, self.clock, self.tuning = agent, clock, tuning
        self.contacts = {key: Contact() for key in keys}
        self._turns = self._alarm = 0.0
        self._has_news = False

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
            contact.allocation = max(0.0, -message.allocation)
            if type(depth := message.signal) is Depth:
                contact.volume, contact.weights, contact.rival_slope = depth[:3]
                contact.height, contact.ceiling = depth[3:]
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
            time_answers(self.tuning, self.clock, now, _HASTE if mailbox.by_turns else 1.0)
            self._alarm, self._has_news = self.decide(now, mailbox.draw()), False
            for key, contact in self.contacts.items():
                if contact.due != NOTHING:
                    self._send(key, contact)
            mailbox.set_timer(self._alarm - now)
        if agent.agenda:
            agent.send_bids(islice(agent.agenda, mailbox.most_bids))

    def _send(self, key: Any, contact: Contact) -> None:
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


class SelfTimedArbitrageur(SelfTimed):
    """`trader` is its state."""

    agent: Arbitrageur

    def __init__(self, agent: Arbitrageur, clock: Clock, tuning: ProRataTuning) -> None:
        super().__init__(agent, clock, tuning, agent.goods)
        self.trader, granted = Trader(), agent.granted()
        for extra in EXTRAS:
            setattr(self.trader, extra, extra in granted)

    def decide(self, now: float, chance: float) -> float:
        agent, me, inside = self.agent, self.trader, self.trader.inside
        output, first, second = self.contacts.values()
        goods, slopes = (output, first, second), first.slope + second.slope + output.rival_slope
        cost, step = agent.checked_cost(), suggested_step(self.tuning, goods)
        step = step and agent.checked_step(step)
        alarm = review(self.tuning, me, self.clock, goods, cost, slopes, step, now, chance)
        if me.inside != inside:
            agent.mailbox.record("entry" if me.inside else "exit")
        agent.row[LEVEL] = me.level
        agent.pay(me.level * (cost - agent.input_price()) if cost < math.inf else 0.0)
        return alarm

    def bid(self, good: Good) -> Bid | None:
        me, height = self.trader, self.contacts[good].bid_height
        if good != self.agent.output:
            return Order(me.level, height)
        return WeightedOffer(me.weight, me.cost, me.slope, me.level, height) if me.weight else None
