"""The markets in which shippers choose their routes (§4.1, §4.2), in the reference engine."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from instances import deadline
from instances.errors import InputError
from instances.model.arrays import Floats
from instances.model.routes import Routes
from walras.protocol.auctions import Auction
from walras.protocol.funds import Fund
from walras.rules import auction_class, rule_of_each
from walras.runtime.schedules import FREE
from walras.transport.engine import Setup, State
from walras.transport.gap import cargo_at_stake, imbalance, ratio
from walras.transport.links.budgets import budgets
from walras.transport.links.shipper import Shipper, requirements
from walras.transport.objects import ReferenceEngine
from walras.transport.routing.calls import RoutingScheduler
from walras.transport.routing.finder import RouteFinder
from walras.transport.routing.link_map import LinkMap
from walras.transport.routing.parallel import over_links
from walras.transport.routing.scheduler import COORDINATION, Rounds, lineup
from walras.transport.routing.shipper import RoutingShipper
from walras.transport.routing.warm import earlier_routes

# The seconds past the time limit in which the observer may finish its last reading.
_GRACE = 1.0


class ReferenceRouting(ReferenceEngine):
    """The basic, carrier and Nash markets. One Nash shipper bids for all N of its shipment."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        network, settings, tolerance = setup.network, setup.settings, setup.gap / 100
        self._power = 1 / settings.split if settings.market == "nash" else 0.0
        self._link_map = link_map = LinkMap.of(network, pooled=not self._power)
        self._marginal = network.costs.marginal()
        profits, auction = Fund("profits"), auction_class(Auction, settings.auction)
        shippers = self._make_shippers(profits, tolerance)
        auctions = [auction(good) for good in range(link_map.good_count)]
        self.open(shippers, auctions, link_map.link_good, profits, tolerance)
        lined_up = (shippers[m] for m in lineup(network, settings.seed).tolist())
        routing = [shipper for shipper in lined_up if isinstance(shipper, RoutingShipper)]
        if settings.search == "alone":
            return
        if settings.schedule == FREE:
            self._add_finders(routing)
        elif routing:
            others = [shipper for shipper in shippers if not isinstance(shipper, RoutingShipper)]
            market, finders = self.market, self._add_finders(routing)
            scheduler = RoutingScheduler(market, finders, routing, [*others, *self.carriers])
            for shipper in routing:
                shipper.scheduler = scheduler.address
            rounds = Rounds(scheduler, setup.gap, settings.seed)
            self.schedule = lambda _: rounds.play(lambda: market.observer.due(market.tally))
            self.coordination = COORDINATION

    def state(self) -> State:
        network, flow, good_price = self.setup.network, self.flow(), self.good_price()
        shipped, cargo = np.array([shipper.shipped for shipper in self.shippers]), self.cargo()
        cost = (self._marginal if self.setup.has_carriers else network.costs).unit_cost(flow)
        price, sold = good_price[self.link_good], np.bincount(self.link_good, flow, len(good_price))
        least, markup = self._least_costs(flow, cost)
        unsent = np.abs(cargo.link_flow(len(good_price)) - sold)
        by_cost = ratio(float(unsent @ good_price), float(flow @ price))
        known = not np.isnan(least).any()
        whole = cargo_at_stake(network, shipped, least) if known else network.total_demand
        errors = imbalance(network, flow, shipped), unsent.max(), min(by_cost, 1) * whole
        return State(
            good_price=good_price,
            flow=flow,
            price=price,
            shipped=shipped,
            least=least if known else np.zeros(len(least)),
            paid=float(flow @ cost) + markup if known else 0.0,
            unbalanced=min(max(errors), whole or math.inf) if known else whole,
            misspent=self.misspent(),
            expense=float(flow @ price),
            profit=self.profits.total,
            resource_demand=self.resource_demand(),
        )

    def routes(self, state: State) -> Routes:
        return over_links(self.cargo(), self.link_good, state.flow)

    def goods_per_shipper(self) -> float:
        return float(np.mean([len(shipper.goods) for shipper in self.shippers]))

    def _make_shippers(self, profits: Fund, tolerance: float) -> list[Shipper]:
        network, settings = self.setup.network, self.setup.settings
        policies = rule_of_each("policy", settings.policy, network.shipment_count, settings.seed)
        own = zip(policies, requirements(network), budgets(network, settings, profits), strict=True)
        shippers = []
        for policy, requirement, budget in own:
            deadline.check()
            shippers.append(shipper := policy(requirement, budget, self._link_map, tolerance))
            if isinstance(shipper, RoutingShipper):
                shipper.state.power = self._power
            elif self._power or network.demand_curves is not None or self.setup.start:
                raise InputError(
                    f"the policy {settings.policy} cannot run the Nash market, follow a demand "
                    "curve or start from an earlier run; those need a RoutingShipper, such as tuned"
                )
        routes = earlier_routes(self.setup.start, network, self._link_map.link_good)
        paths = np.split(routes.links, routes.start[1:-1])
        for m, held in groupby(range(len(routes)), lambda r: routes.shipment[r]):
            shippers[m].start_from((tuple(paths[r].tolist()), float(routes.flow[r])) for r in held)
        return shippers

    def _add_finders(self, shippers: Sequence[RoutingShipper]) -> list[RouteFinder]:
        """One for each origin of these shippers, which are grouped by origin."""
        fund, finders = self.profits.address if self.carriers else None, []
        for origin, group in groupby(shippers, lambda shipper: shipper.origin):
            deadline.check()
            members = list(group)
            name, addresses = f"F({self.setup.network.nodes[origin]})", [s.address for s in members]
            finder = RouteFinder(name, origin, self._link_map, addresses, fund, self.tolerance)
            finder.board = self.market.board_for(finder, self._link_map.goods)
            self.market.connect(finder)
            finders.append(finder)
            for shipper in members:
                shipper.has_finder = True
        return finders

    def _least_costs(self, flow: Floats, cost: Floats) -> tuple[Floats, float]:
        """Each shipment's cheapest route at its own costs, and what those add to the bill.

        They are NaN where the time ran out first.
        """
        network, link_map = self.setup.network, self._link_map
        prices, slopes = np.full(link_map.good_count, np.inf), np.zeros(link_map.good_count)
        np.minimum.at(prices, self.link_good, cost)
        if self._power:
            rise = self._marginal.unit_cost(flow) - cost
            slopes[self.link_good] = np.divide(rise, flow, out=0 * flow, where=flow > 0)
        least, markup = np.full(network.shipment_count, np.nan), 0.0
        searched, distance = -1, []
        for m in np.argsort(network.origin, kind="stable").tolist():
            shipper, own = self.shippers[m], np.zeros(len(prices) if self._power else 1)
            if deadline.remaining() < -_GRACE:
                break
            for goods, cargo in shipper.route_flows() if self._power else ():
                own[list(goods)] += cargo
            if self._power or shipper.origin != searched:
                added, searched = self._power * slopes * own, shipper.origin
                distance = link_map.tree(searched, (prices + added).tolist()).distance
                markup += float((added * own).sum())
            least[m] = distance[shipper.destination]
        return least, markup
