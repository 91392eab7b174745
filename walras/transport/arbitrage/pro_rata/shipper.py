"""The shipper that goes by its own clock, in the reference engine."""

from __future__ import annotations

import math
from collections.abc import Sequence

from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, Fixed
from walras.transport.arbitrage.chains import ChainMap
from walras.transport.arbitrage.conduct import cheapest_chain
from walras.transport.arbitrage.contacts import MOST_CHAINS
from walras.transport.arbitrage.pro_rata import shipper_rule
from walras.transport.arbitrage.pro_rata.agents import Paced
from walras.transport.arbitrage.pro_rata.pace import Clock, Contact
from walras.transport.arbitrage.pro_rata.shipper_rule import Cargo, Chain, Held
from walras.transport.arbitrage.pro_rata.tuning import ProRataTuning
from walras.transport.links.budgets import Budget
from walras.transport.links.carrier import RESOURCE
from walras.transport.links.shipper import Requirement, Route, Shipper


class SelfTimedShipper(Paced, Shipper):
    """Holds a few chains, which it finds on the public `chain_map` among the goods it watches."""

    chain_map: ChainMap

    def __init__(
        self, requirement: Requirement, budget: Budget, clock: Clock, tuning: ProRataTuning
    ) -> None:
        Shipper.__init__(self, requirement, budget, {RESOURCE: None}, clock.tolerance)
        Paced.__init__(self, self, clock, tuning, (budget.profits.address, RESOURCE))
        cargo = self._cargo = Cargo(amount=self.amount)
        cargo.max_price, cargo.base_price, cargo.elasticity = self.curve
        cargo.endowment, cargo.share = budget.endowment, budget.share
        self._held = Held([], [])
        self._transport: dict[int, int] = {}

    @property
    def at_rest(self) -> bool:
        return self.is_idle and super().at_rest

    def hold(self, shipped: float, chains: Sequence[tuple[float, Sequence[int]]]) -> None:
        """Begin with this cargo on these chains, each a weight and its legs."""
        self._cargo.weight, self._cargo.resuming, self.shipped = shipped, True, shipped
        self._held = Held(
            [Chain(weight, length=len(legs)) for weight, legs in chains],
            [dict(enumerate(legs)) for _, legs in chains],
        )
        self._meet_new_goods()

    def wake(self) -> None:
        if len(self._transport) < len(self.goods) - 1:
            self._meet_new_goods()
        super().wake()

    def review(self, now: float, chance: float) -> float:
        me, held = self._cargo, self._held
        own = self.tuning, me, self.clock, [*self.contacts.values()]
        if me.resuming:
            return shipper_rule.resume(*own, held, chance)
        if not me.looking:
            return shipper_rule.ask_for_quotes(*own, now, chance)
        room = min(max(len(self._transport), 1), MOST_CHAINS)
        if len(held.chains) < room and all(chain.weight for chain in held.chains):
            held.chains.append(Chain())
            held.legs.append({})
        alarm = shipper_rule.review(*own, held, self._cheapest(), now, chance)
        self.shipped = me.weight
        return alarm

    def bid(self, good: Good) -> Bid | None:
        return self.transport_bid(good)

    def transport_bid(self, good: Good) -> Bid | None:
        amount = self.contacts[good].amount
        return Fixed(amount) if amount else None

    def expense(self) -> float:
        bought = ((good, self.contacts[good].amount) for good in self._transport)
        expense = sum([amount * self.board.price(good) for good, amount in bought if amount])
        return expense if expense < math.inf else 0.0

    def route_flows(self) -> list[tuple[Route, float]]:
        goods = [*self._transport]
        return [
            (tuple(goods[legs[n]] for n in range(held.length)), self.shipped * held.weight)
            for held, legs in zip(*self._held, strict=True)
            if held.weight and self.shipped
        ]

    def _meet_new_goods(self) -> None:
        """Give each a contact, keeping the fund and G0 last."""
        *known, fund, resource = self.contacts.items()
        new = [good for good in self.goods if good not in self.contacts]
        self.contacts = dict([*known, *((good, Contact()) for good in new), fund, resource])
        self._transport = {good: n for n, good in enumerate([*self.contacts][:-2])}
        self._cargo.looking, self._has_news = False, True

    def _cheapest(self) -> list[int]:
        """The legs of the cheapest chain."""
        prices = {good: self.contacts[good].price for good in self._transport}
        goods = cheapest_chain(self.chain_map, prices, self.origin, self.destination)
        return [self._transport[good] for good in goods]
