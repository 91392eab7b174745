"""The markets in which shippers choose their routes (§4.1, §4.2), in the reference engine."""

from __future__ import annotations

import numpy as np

from instances.model.routes import Routes
from walras.protocol.auctions import Auction
from walras.protocol.funds import Fund
from walras.rules import auction_class, rule_of_each
from walras.runtime.schedules import Schedule
from walras.transport.agents.budgets import budgets
from walras.transport.agents.link_map import LinkMap
from walras.transport.agents.routing import Guide, RoutingShipper
from walras.transport.agents.shipper import requirements
from walras.transport.engine import Setup, State
from walras.transport.gap import imbalance, least_costs
from walras.transport.parallel import over_links
from walras.transport.reference import ReferenceEngine
from walras.transport.rounds import Rounds, lineup
from walras.transport.turns import ReferenceFloor


class ReferenceRouting(ReferenceEngine):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        network, settings, tolerance = setup.network, setup.settings, setup.gap / 100
        self._link_map = link_map = LinkMap.of(network)
        self._costs = network.costs.marginal() if setup.has_carriers else network.costs
        profits, guide = Fund("profits"), Guide(link_map)
        policies = rule_of_each("policy", settings.policy, network.shipment_count, settings.seed)
        own = zip(policies, requirements(network), budgets(network, settings, profits), strict=True)
        auction = auction_class(Auction, settings.auction)
        self.open(
            [policy(requirement, budget, guide, tolerance) for policy, requirement, budget in own],
            [auction(good) for good in range(link_map.good_count)],
            link_map.link_good,
            profits,
            tolerance,
        )
        if settings.takes_turns and settings.follows_default("policy"):
            self.schedule = self._rounds()
            self.coordination = ("a scheduler gives turns by the sum of the excess costs",)

    def state(self) -> State:
        network, flow, good_price = self.setup.network, self.flow(), self.good_price()
        shipped = np.array([shipper.shipped for shipper in self.shippers])
        cost, price = self._costs.unit_cost(flow), good_price[self.link_good]
        sold = np.bincount(self.link_good, flow, len(good_price))
        unsent = np.abs(self.cargo().link_flow(len(good_price)) - sold).max()
        return State(
            good_price=good_price,
            flow=flow,
            price=price,
            shipped=shipped,
            least=least_costs(network, self._link_map, cost),
            paid=float(flow @ cost),
            unbalanced=max(imbalance(network, flow, shipped), unsent),
            misspent=self.misspent(),
            expense=float(flow @ price),
            profit=self.profits.total,
            resource_demand=self.resource_demand(),
        )

    def routes(self, state: State) -> Routes:
        return over_links(self.cargo(), self.link_good, state.flow)

    def goods_per_shipper(self) -> float:
        return float(np.mean([len(shipper.goods) for shipper in self.shippers]))

    def _rounds(self) -> Schedule:
        market = self.market
        routing = [shipper for shipper in self.shippers if isinstance(shipper, RoutingShipper)]
        lined_up = [routing[m] for m in lineup(self.setup.network, market.random).tolist()]
        floor = ReferenceFloor(market, lined_up, self.carriers)
        rounds = Rounds(
            floor, market.random, self.setup.gap, lambda: market.observer.due(market.tally)
        )
        return lambda _: rounds.play()
