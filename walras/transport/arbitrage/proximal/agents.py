"""Arbitrageurs and shippers that follow the proximal rule, in the reference engine."""

from __future__ import annotations

import math
from typing import Any

from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, ElasticSupply, Fixed
from walras.protocol.messages import Address, Quoted
from walras.transport.arbitrage.arbitrageur import Arbitrageur
from walras.transport.arbitrage.chains import ChainMap
from walras.transport.arbitrage.conduct import SelfTimed, cheapest_chain
from walras.transport.arbitrage.contacts import BID, MOST_CHAINS
from walras.transport.arbitrage.offers import LEVEL
from walras.transport.arbitrage.proximal import arbitrageur_rule, shipper_rule
from walras.transport.arbitrage.proximal.arbitrageur_rule import Trader
from walras.transport.arbitrage.proximal.auction import Activity, Line
from walras.transport.arbitrage.proximal.rule import FLAT, UPRIGHT, Contact
from walras.transport.arbitrage.proximal.shipper_rule import Cargo
from walras.transport.arbitrage.proximal.tuning import ProximalTuning
from walras.transport.links.budgets import Budget
from walras.transport.links.carrier import RESOURCE
from walras.transport.links.shipper import Requirement, Route, Shipper

# Under a schedule of turns, a turn counts as the time that a move takes under `free`.
_TIME_PER_TURN = 2.5


class Proximal(SelfTimed):
    """Passes quotes to the rule, and turns the rule's decisions into bids.

    Under `agent` and `bid`, others move the prices between an agent's turns. So at its turn the
    agent first asks again for the quotes of the goods that it last bid for.
    """

    contact_type = Contact
    tuning: ProximalTuning
    _stale: tuple[Good, ...] = ()
    _asking = False

    def hear(self, contact: Contact, quoted: Quoted) -> None:
        contact.allocation = abs(quoted.allocation)
        if type(quoted.signal) is Activity:
            contact.volume, contact.typical, contact.free = quoted.signal

    def wake(self) -> None:
        agent = self.agent
        if self._stale and agent.board.answered and not (agent.agenda or agent.mailbox.synchronous):
            agent.board.request(self._stale)
            self._stale, self._asking = (), True
        SelfTimed.wake(self)

    def receive(self, sender: Address, message: Any) -> None:
        SelfTimed.receive(self, sender, message)
        if self._asking and not self.agent.board.awaiting:
            self._asking = False
            self._react()

    def line_for(self, good: Good, buys: bool) -> Bid | None:
        contact = self.contacts[good]
        if contact.line == UPRIGHT:
            return Fixed(contact.amount) if contact.amount or good == RESOURCE else None
        if contact.line == FLAT:
            return ElasticSupply(contact.limit)
        return Line(contact.limit, contact.line, buys)

    def note_bids(self) -> None:
        if self.agent.mailbox.by_turns:
            lines = ((good, c) for good, c in self.contacts.items() if c.line != UPRIGHT)
            self._stale = tuple(good for good, contact in lines if contact.due == BID)


class ProximalArbitrageur(Proximal):
    """An arbitrageur. It pays nothing to the fund, since its profit at equilibrium is 0."""

    agent: Arbitrageur

    def __init__(self, agent: Arbitrageur, trader: Trader, tuning: ProximalTuning) -> None:
        super().__init__(agent, agent.goods)
        self.trader, self.tuning = trader, tuning

    def decide(self, now: float, chance: float) -> float:
        arbitrageur_rule.trade(self.tuning, self.trader, [*self.contacts.values()])
        self.agent.row[LEVEL] = self.trader.level
        self.note_bids()
        return math.inf

    def bid(self, good: Good) -> Bid | None:
        return self.line_for(good, good != self.agent.output)


class ProximalShipper(Proximal, Shipper):
    """Holds a few chains, which it finds on the public `chain_map` among the goods it watches."""

    chain_map: ChainMap

    def __init__(
        self, requirement: Requirement, budget: Budget, cargo: Cargo, tuning: ProximalTuning
    ) -> None:
        Shipper.__init__(self, requirement, budget, {RESOURCE: None}, cargo.tolerance)
        SelfTimed.__init__(self, self, ())
        cargo.amount, cargo.share = self.amount, budget.share
        cargo.max_price, cargo.base_price, cargo.elasticity = self.curve
        self.cargo, self.tuning = cargo, tuning
        self._held = shipper_rule.Held([], [])
        self._transport: dict[int, int] = {}

    @property
    def at_rest(self) -> bool:
        return self.is_idle and super().at_rest

    def wake(self) -> None:
        if not self.contacts:
            goods: list[Any] = [good for good in self.goods if good != RESOURCE]
            self._transport = {good: leg for leg, good in enumerate(goods)}
            keys = *goods, self.budget.profits.address, RESOURCE
            self.contacts = {key: Contact() for key in keys}
        super().wake()

    def receive(self, sender: Address, message: Any) -> None:
        self.cargo.news = True
        super().receive(sender, message)

    def decide(self, now: float, chance: float) -> float:
        me, held, legs = self.cargo, self._held, []
        unit = _TIME_PER_TURN if self.mailbox.by_turns else 1.0
        if shipper_rule.is_looking(me, now * unit):
            room = min(max(len(self._transport), 1), MOST_CHAINS)
            if len(held.chains) < room and all(chain.length for chain in held.chains):
                held.chains.append(shipper_rule.Chain())
                held.legs.append({})
            prices = {
                good: shipper_rule.search_price(me, self.contacts[good]) for good in self._transport
            }
            goods = cheapest_chain(self.chain_map, prices, self.origin, self.destination)
            legs = [self._transport[good] for good in goods]
        alarm = shipper_rule.ship(
            self.tuning, me, [*self.contacts.values()], held, legs, now * unit, chance
        )
        self.shipped = sum(chain.flow for chain in held.chains)
        self.note_bids()
        return alarm / unit

    def bid(self, good: Good) -> Bid | None:
        return self.transport_bid(good)

    def transport_bid(self, good: Good) -> Bid | None:
        return self.line_for(good, True)

    def expense(self) -> float:
        bought = (self.contacts[good] for good in self._transport)
        return sum([contact.planned * contact.price for contact in bought if contact.planned])

    def route_flows(self) -> list[tuple[Route, float]]:
        goods = [*self._transport]
        return [
            (tuple(goods[legs[n]] for n in range(chain.length)), chain.flow)
            for chain, legs in zip(*self._held, strict=True)
            if chain.flow
        ]
