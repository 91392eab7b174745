"""The conduct of pro rata agents, in the reference engine."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable
from typing import Any

from walras.protocol.agents import Agent
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid
from walras.protocol.messages import Quoted
from walras.transport.arbitrage.arbitrageur import Arbitrageur
from walras.transport.arbitrage.conduct import SelfTimed
from walras.transport.arbitrage.offers import LEVEL
from walras.transport.arbitrage.pro_rata.arbitrageur_rule import Trader, review, suggested_step
from walras.transport.arbitrage.pro_rata.auction import Depth, Order, WeightedOffer
from walras.transport.arbitrage.pro_rata.pace import Clock, Contact, measure_round_trip
from walras.transport.arbitrage.pro_rata.tuning import ProRataTuning
from walras.tuning import EXTRAS

# Under a schedule of turns even an idle turn takes computing time, so pauses are cut to this share.
_PAUSE_SHARE_BY_TURNS = 0.25


class Paced(SelfTimed):
    """The conduct of an agent that counts time in round trips, which it measures on its `clock`."""

    contact_type = Contact

    def __init__(
        self, agent: Agent, clock: Clock, tuning: ProRataTuning, keys: Iterable[Any]
    ) -> None:
        SelfTimed.__init__(self, agent, keys)
        self.clock, self.tuning = clock, tuning

    @abstractmethod
    def review(self, now: float, chance: float) -> float:
        """As `decide`, once its clock is up to date."""

    def hear(self, contact: Contact, quoted: Quoted) -> None:
        contact.allocation = max(0.0, -quoted.allocation)
        if type(depth := quoted.signal) is Depth:
            contact.volume, contact.weights, contact.rival_slope = depth[:3]
            contact.height, contact.ceiling = depth[3:]

    def decide(self, now: float, chance: float) -> float:
        scale = _PAUSE_SHARE_BY_TURNS if self.agent.mailbox.by_turns else 1.0
        measure_round_trip(self.tuning, self.clock, now, scale)
        return self.review(now, chance)


class SelfTimedArbitrageur(Paced):
    """Makes its `agent` follow `arbitrageur_rule`, whose state is `trader`."""

    agent: Arbitrageur

    def __init__(self, agent: Arbitrageur, clock: Clock, tuning: ProRataTuning) -> None:
        super().__init__(agent, clock, tuning, agent.goods)
        self.trader, granted = Trader(), agent.granted()
        for extra in EXTRAS:
            setattr(self.trader, extra, extra in granted)

    def review(self, now: float, chance: float) -> float:
        agent, me, inside = self.agent, self.trader, self.trader.inside
        output, first, second = self.contacts.values()
        goods = output, first, second
        cost, step = agent.checked_cost(), suggested_step(self.tuning, goods)
        step = step and agent.checked_step(step)
        alarm = review(self.tuning, me, self.clock, goods, cost, step, now, chance)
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
