"""The basic and carrier markets (§4.1, §4.2) in the reference engine."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from instances.model.arrays import Floats
from instances.model.network import Network
from instances.model.routes import Routes
from walras.protocol.agents import Fund
from walras.protocol.auctions import Auction, Numeraire
from walras.runtime.market import Market
from walras.runtime.observer import Observer
from walras.runtime.records import Outcome, Reading
from walras.runtime.schedules import Schedule
from walras.settings import Settings
from walras.transport.agents.budgets import budgets
from walras.transport.agents.carrier import RESOURCE, Carrier, LinkSupply
from walras.transport.agents.link_map import LinkMap
from walras.transport.agents.routing import Guide, RoutingShipper
from walras.transport.agents.shipper import Shipper, requirements
from walras.transport.gap import imbalance, least_costs, ratio, resource_balance
from walras.transport.rounds import Rounds, lineup
from walras.transport.turns import ReferenceFloor


class ReferenceMarket:
    """One market, as objects. In the basic model a link's average cost stands in its auction."""

    engine = "reference"

    def __init__(
        self, network: Network, link_map: LinkMap, settings: Settings, tolerance: float
    ) -> None:
        self._network, self._link_map, self._settings = network, link_map, settings
        self._profits = Fund()
        self._in_rounds = settings.takes_turns and settings.policy == "tuned"
        self.shippers = self._make_shippers(tolerance)
        self.carriers: list[Carrier] = []
        auctions = [Auction(good) for good in range(link_map.good_count)]
        # What the bidder for each link is called in its auction.
        self._suppliers: list[Hashable] = list(range(network.link_count))
        self._supply = network.costs.marginal() if settings.market == "carriers" else network.costs
        for link, good in enumerate(link_map.link_good.tolist()):
            average, supply = LinkSupply(network.costs, link), LinkSupply(self._supply, link)
            if settings.market == "basic":
                auctions[good].submit(link, supply)
                auctions[good].clear()
                continue
            name = f"C({network.nodes[network.tail[link]]},{network.nodes[network.head[link]]})"
            self.carriers.append(Carrier(name, good, average, supply, self._profits, tolerance))
            self._suppliers[link] = self.carriers[-1]
        self._auctions = [auctions[good] for good in link_map.link_good]
        self.market = Market(
            [*self.shippers, *self.carriers],
            [*auctions, Numeraire(RESOURCE)],
            seed=settings.seed,
            tolerance=tolerance,
            loss=settings.loss,
            delay=settings.delay,
        )

    def run(self, observer: Observer, gap: float) -> Outcome:
        self.market.open(self.carriers)
        schedule = self._rounds(observer, gap) if self._in_rounds else self._settings.schedule
        return self.market.run(schedule, observer, self._read)

    def flow(self) -> Floats:
        sold = zip(self._auctions, self._suppliers, strict=True)
        return np.array([max(0.0, -auction.allocation(supplier)) for auction, supplier in sold])

    def price(self) -> Floats:
        return np.array([auction.price for auction in self._auctions])

    def shipped(self) -> Floats:
        return np.array([shipper.shipped for shipper in self.shippers])

    def resource_demand(self) -> float:
        return self.market.auctions[RESOURCE].excess()

    def goods_per_shipper(self) -> float:
        return float(np.mean([len(shipper.goods) for shipper in self.shippers]))

    def routes(self) -> Routes:
        held = enumerate(shipper.route_flows() for shipper in self.shippers)
        return Routes.of((m, flow, route) for m, routes in held for route, flow in routes)

    def _make_shippers(self, tolerance: float) -> list[Shipper]:
        means = budgets(self._network, self._settings, self._profits)
        needs = zip(requirements(self._network), means, strict=True)
        if self._settings.policy == "paper":
            from walras.transport.agents.threshold import ThresholdShipper

            return [ThresholdShipper(*need, self._link_map, tolerance) for need in needs]
        guide, damped = Guide(self._link_map), self._settings.policy == "tuned"
        return [RoutingShipper(*need, guide, tolerance, damped) for need in needs]

    def _rounds(self, observer: Observer, gap: float) -> Schedule:
        market = self.market
        routing = [shipper for shipper in self.shippers if isinstance(shipper, RoutingShipper)]
        lined_up = [routing[m] for m in lineup(self._network, market.random).tolist()]
        floor = ReferenceFloor(market, lined_up, self.carriers)
        rounds = Rounds(floor, market.random, gap, lambda: observer.due(market.tally))
        return lambda _: rounds.play()

    def _read(self) -> Reading:
        network, flow, price, shipped = self._network, self.flow(), self.price(), self.shipped()
        cost = self._supply.unit_cost(flow)
        cheapest = least_costs(network, self._link_map, cost)
        least, paid = float(shipped @ cheapest), float(flow @ price)
        unpaid = paid - network.total_cost(flow) - self._profits.total if self.carriers else 0.0
        bills = zip(self.shippers, (network.amount * cheapest).tolist(), strict=True)
        errors = [
            ratio(float(flow @ cost) - least, least),
            imbalance(network, flow, shipped),
            self._unsent(flow),
            ratio(resource_balance(network, self._settings, flow, self.resource_demand()), paid),
            ratio(unpaid, paid),
            *(ratio(s.misspent(), max(bill, s.expense())) for s, bill in bills),
        ]
        return Reading(float(max(errors)), price, flow)

    def _unsent(self, flow: Floats) -> float:
        """How far the shippers' plans are from the bids that have arrived."""
        goods = self._link_map.good_count
        sold = np.bincount(self._link_map.link_good, flow, goods)
        return ratio(
            np.abs(self.routes().link_flow(goods) - sold).max(), self._network.total_demand
        )
