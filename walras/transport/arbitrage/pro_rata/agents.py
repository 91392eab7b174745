"""Agents that go by their own clocks in the reference engine, and the arbitrageur among them."""

from __future__ import annotations

import math
from abc import abstractmethod
from itertools import islice
from typing import Any

from walras.protocol.actors import AgentError
from walras.protocol.agents import Agent
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid
from walras.protocol.funds import Fund
from walras.protocol.messages import Address, Dividend, Quoted
from walras.transport.arbitrage.pro_rata import arbitrageur_rule as arbitrageur_formulas
from walras.transport.arbitrage.pro_rata.arbitrageur_rule import Trader
from walras.transport.arbitrage.pro_rata.auction import Depth, Order, WeightedOffer
from walras.transport.arbitrage.pro_rata.pace import (
    BID,
    NEWTON,
    NOTHING,
    REQUEST,
    WATCH,
    Clock,
    Contact,
    time_answers,
)

# Turns are dear, even idle ones, so under a schedule of turns all pauses are this much shorter.
_HASTE = 0.25
# An idle process skips to its next timer, so long pauses would make round trips look ever longer.
_LONGEST_ROUND_TRIP = 50.0


class SelfTimedAgent(Agent):
    """Decides on news or at its own alarm, once all that it has sent is answered.

    Under a schedule of turns it decides only at its turns, and counts them as its time.
    `contacts` holds its dealings by good, and by address for a fund.
    """

    clock: Clock
    contacts: dict[Any, Contact]
    _turns = _alarm = 0.0
    _has_news = False

    @abstractmethod
    def decide(self, now: float, chance: float) -> float:
        """Mark what is due in its contacts, and return when to wake."""

    def wake(self) -> None:
        self._turns += 1
        self._react()

    def receive(self, sender: Address, message: Any) -> None:
        self.board.note(sender, message)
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
        if not self.mailbox.by_turns:
            self._react()

    @property
    def at_rest(self) -> bool:
        idle = not (self._has_news or self.board.awaiting) and self._alarm == math.inf
        return idle and super().at_rest

    def _react(self) -> None:
        board, mailbox = self.board, self.mailbox
        now = self._turns if mailbox.by_turns else mailbox.now
        # Under `free` a timer may ring early, and must then be set again.
        due = self._has_news or now >= self._alarm or not mailbox.by_turns
        if due and not self.agenda and board.answered and not board.awaiting:
            time_answers(self.clock, now, _HASTE if mailbox.by_turns else 1.0)
            self.clock.round_trip = min(self.clock.round_trip, _LONGEST_ROUND_TRIP)
            self._alarm, self._has_news = self.decide(now, mailbox.random.random()), False
            for key, contact in self.contacts.items():
                if contact.due != NOTHING:
                    self._send(key, contact)
            if self._alarm < math.inf:
                mailbox.set_timer(max(self._alarm - now, 0.0) + 1e-6)
        if self.agenda:
            self.send_bids(islice(self.agenda, mailbox.most_bids))

    def _send(self, key: Any, contact: Contact) -> None:
        band = None if contact.any_change else (contact.low, contact.high)
        is_fund, due, contact.due = type(key) is Address, contact.due, NOTHING
        if due == BID:
            self.agenda[key] = None
        elif due == REQUEST:
            self.board.request(*(((), [key]) if is_fund else ([key], ())))
        elif due == WATCH:
            (self.board.watch_fund if is_fund else self.board.watch)(key, band)


class SelfTimedArbitrageur(SelfTimedAgent):
    """What an arbitrageur does where no scheduler calls it. `trader` is its state."""

    kind = "arbitrageur"

    def __init__(
        self, name: str, goods: tuple[int, int, int], profits: Fund, tolerance: float
    ) -> None:
        super().__init__(name, goods)
        self.agenda.clear()
        self.output, self.first, self.second = goods
        self._profits, self._tolerance, self._paid = profits.address, tolerance, 0.0
        self.trader, self.clock = Trader(), Clock(tolerance, tick=tolerance)
        self.contacts = {good: Contact() for good in goods}

    def cost(self, inputs: float) -> float:
        """The price at which it is content with its level, given what its two inputs cost."""
        return inputs

    def step_size(self, suggested: float) -> float:
        """How far it moves its level for each unit of profit. It must be positive."""
        return suggested

    def decide(self, now: float, chance: float) -> float:
        me, contacts = self.trader, self.contacts
        output, first, second = contacts[self.output], contacts[self.first], contacts[self.second]
        cost, slopes = self._cost(), first.slope + second.slope + output.rival_slope
        if slopes < math.inf:
            slopes = NEWTON / self._step(NEWTON / max(slopes, 1e-300))
        inside, markup = me.inside, cost - (first.price + second.price)
        goods = output, first, second
        alarm = arbitrageur_formulas.review(me, self.clock, goods, cost, slopes, now, chance)
        if me.inside != inside:
            self.mailbox.record("entry" if me.inside else "exit")
        self._pay(me.level * markup if cost < math.inf else 0.0)
        return alarm

    def bid(self, good: Good) -> Bid | None:
        me, height = self.trader, self.contacts[good].bid_height
        if good != self.output:
            return Order(me.level, height)
        return WeightedOffer(me.weight, me.cost, me.slope, me.anchor, height) if me.weight else None

    def _cost(self) -> float:
        inputs = self.board.price(self.first) + self.board.price(self.second)
        cost = self.cost(inputs) if inputs < math.inf else inputs
        if not cost >= 0:
            raise AgentError(f"{self} put its cost at {cost}, which is not a number ≥ 0")
        return cost

    def _step(self, suggested: float) -> float:
        step = self.step_size(suggested)
        if not 0 < step < math.inf:
            raise AgentError(f"{self} chose a step size of {step}, which is not a positive number")
        return step

    def _pay(self, profit: float) -> None:
        if profit != self._paid:
            self._paid = profit
            self.board.pay(self._profits, profit)
