"""The markets in which shippers choose their routes (§4.1, §4.2), in the reference engine."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from instances import deadline
from instances.errors import InputError
from instances.model.arrays import Floats
from instances.model.routes import Routes
from walras.protocol.funds import Fund
from walras.protocol.messages import SCHEDULER
from walras.rules import auction_class, rule_of_each
from walras.runtime.schedules import FREE
from walras.transport.engine import Setup, State
from walras.transport.gap import cargo_at_stake, imbalance, ratio
from walras.transport.links import curves
from walras.transport.links.auction import LinkAuction
from walras.transport.links.mediator import RentMediator
from walras.transport.links.shipper import Shipper, requirements
from walras.transport.names import name_of
from walras.transport.objects import ReferenceEngine
from walras.transport.routing.calls import RoutingScheduler
from walras.transport.routing.conduct import Called, SelfTimed
from walras.transport.routing.engine import FREE_ROUND, RoutingEngine
from walras.transport.routing.finder import FinderState, RouteFinder
from walras.transport.routing.scheduler import COORDINATION, Rounds
from walras.transport.routing.shipper import RoutingShipper
from walras.transport.routing.warm import earlier_routes
from walras.tuning import overrides

# The seconds past the time limit in which the observer may finish its last reading.
_GRACE_SECONDS = 1.0


class ReferenceRouting(ReferenceEngine, RoutingEngine):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        settings, self._marginal = setup.settings, setup.network.costs.marginal()
        profits = Fund("profits")
        shippers = self._make_shippers(profits)
        auction = auction_class(LinkAuction, settings.auction, settings.params)
        auctions = [auction(good) for good in range(self.link_map.good_count)]
        self.open(shippers, auctions, profits)
        called = settings.search == "finder" and settings.schedule != FREE
        self._limited = [auctions[good] for good in self.limited_goods]
        mediators = [RentMediator(a, self.rents, self.tolerance, called) for a in self._limited]
        for mediator in mediators:
            self.market.post.connect(mediator)
        lined_up = (shippers[m] for m in self.order.tolist())
        routing = [shipper for shipper in lined_up if isinstance(shipper, RoutingShipper)]
        self.market.round_length = FREE_ROUND
        # Only with the usual bids and auctions can the observer tell how they will clear.
        self._reads_ahead = (
            (settings.schedule, settings.search, settings.auction) == (FREE, "finder", "clearing")
            and settings.follows_default("carrier")
            and len(routing) == len(shippers)
            and not any(overrides(s, RoutingShipper, "bid", "transport_bid") for s in routing)
        )
        if settings.search == "alone":
            return
        if settings.schedule == FREE:
            finders = self._add_finders(routing)
            for shipper in routing:
                shipper.conduct = SelfTimed(shipper, finders[shipper.origin].address)
        elif routing:
            others = [shipper for shipper in shippers if not isinstance(shipper, RoutingShipper)]
            market, finders = self.market, self._add_finders(routing)
            callees = [*finders.values()], routing, [*others, *self.carriers]
            scheduler = RoutingScheduler(market, *callees, mediators)
            for shipper in routing:
                shipper.conduct = Called(shipper, finders[shipper.origin].address, SCHEDULER)
            rounds = Rounds(scheduler, setup)
            self.schedule = lambda _: rounds.play(lambda: market.observer.due(market.tally))
            self.coordination = COORDINATION

    def state(self) -> State:
        network, cargo = self.setup.network, self.cargo()
        shipped = np.array([shipper.shipped for shipper in self.shippers])
        flow, good_price, profit, resource_demand = self.figures(cargo)
        cost, rent = self.setup.prices.unit_cost(flow), self._rent(flow)
        dividends = profit
        if rent is not None:
            cost, profit = cost + rent, profit if self.carriers else float(flow @ rent)
        price, sold = good_price[self.link_good], np.bincount(self.link_good, flow, len(good_price))
        least, markup = self._least_costs(flow, cost)
        unsent = np.abs(cargo.link_flow(len(good_price)) - sold)
        unrouted = np.abs(cargo.shipped(len(shipped)) - shipped)
        worth = max(unsent @ good_price, unrouted @ np.nan_to_num(least, posinf=0.0))
        by_cost = ratio(float(worth), float(flow @ price))
        known = not np.isnan(least).any() and self._have_loaded()
        whole = cargo_at_stake(network, shipped, least) if known else network.total_demand
        errors = (
            imbalance(network, flow, shipped),
            unsent.max(),
            unrouted.sum(),
            min(by_cost, 1) * whole,
        )
        return State(
            good_price=good_price,
            flow=flow,
            price=price,
            shipped=shipped,
            least=least if known else np.zeros(len(least)),
            paid=float(flow @ cost) + markup if known else 0.0,
            unbalanced=min(max(errors), whole or math.inf) if known else whole,
            misspent=self.means.accounts(cargo, good_price, dividends)[1] * known,
            expense=float(flow @ price),
            profit=profit,
            resource_demand=resource_demand,
            rent=rent,
        )

    def goods_per_shipper(self) -> float:
        return float(np.mean([len(shipper.goods) for shipper in self.shippers]))

    def figures(self, cargo: Routes) -> tuple[Floats, Floats, float, float]:
        """Flows, prices, profits and the demand for G0, once any bids in flight have arrived."""
        if not self._reads_ahead:
            return self.flow(), self.good_price(), self.profits.total, self.resource_demand()
        rows = curves.curve_rows(self.setup.prices).tolist()
        demand = cargo.link_flow(len(self.auctions))
        for link, row in self._limited_rows():
            rows[link] = list(row)
        supply: list[list[list[float]]] = [[] for _ in demand]
        for good, row in zip(self.link_good.tolist(), rows, strict=True):
            supply[good].append(row)
        prices = [curves.meet(*good)[0] for good in zip(supply, demand.tolist(), strict=True)]
        books = [carrier.books for carrier in self.carriers]
        resource = sum(s.books.stated for s in self.shippers) + sum(b.cost for b in books)
        flow = np.array([row[curves.SOLD] for row in rows])
        return flow, np.array(prices), sum(b.profit for b in books), resource

    def _limited_rows(self) -> Iterator[tuple[int, list[float]]]:
        """Each link with a limit, and the curve that its auction holds."""
        for auction in self._limited:
            yield from ((int(row[curves.LINK]), row) for row in auction.limited().values())

    def _rent(self, flow: Floats) -> Floats | None:
        if not self._limited:
            return None
        rent = np.zeros(len(flow))
        for link, row in self._limited_rows():
            rent[link] = curves.rent_at(row, flow[link])
        return rent

    def _have_loaded(self) -> bool:
        return all(s.state.loaded for s in self.shippers if isinstance(s, RoutingShipper))

    def _make_shippers(self, profits: Fund) -> list[Shipper]:
        network, settings = self.setup.network, self.setup.settings
        count = network.shipment_count
        policies = rule_of_each("policy", settings.policy, count, settings.seed, settings.params)
        own = zip(policies, requirements(network), self.means.budgets(profits), strict=True)
        shippers = []
        for policy, requirement, budget in own:
            deadline.check()
            shippers.append(shipper := policy(requirement, budget, self.link_map, self.tolerance))
            if isinstance(shipper, RoutingShipper):
                shipper.join(self.tuning, self.market_power)
            elif self.market_power or network.demand_curves is not None or self.setup.start:
                raise InputError(
                    f"the policy {settings.policy} cannot run the Nash market, follow a demand "
                    "curve or start from an earlier run; those need a RoutingShipper, such as tuned"
                )
        routes = earlier_routes(self.setup.start, network, self.link_map.link_good)
        paths = np.split(routes.links, routes.start[1:-1])
        for m, held in groupby(range(len(routes)), lambda r: routes.shipment[r]):
            shippers[m].start_from((tuple(paths[r].tolist()), float(routes.flow[r])) for r in held)
        return shippers

    def _add_finders(self, shippers: Sequence[RoutingShipper]) -> dict[int, RouteFinder]:
        """One for each origin of these shippers, which are grouped by origin."""
        fund, finders = self.profits.address if self.carriers else None, {}
        for origin, group in groupby(shippers, lambda shipper: shipper.origin):
            deadline.check()
            name = name_of("F", self.setup.network, origin)
            members = {shipper.address: shipper.destination for shipper in group}
            state = FinderState(self.tolerance, self.setup.settings.schedule == FREE)
            terms = fund, state, self.looks, self.market_power > 0
            finders[origin] = RouteFinder(name, origin, self.link_map, members, *terms)
            self.market.connect(finders[origin])
        return finders

    def _least_costs(self, flow: Floats, cost: Floats) -> tuple[Floats, float]:
        """Each shipment's cheapest route at its own costs, and what those add to the bill.

        They are NaN where the time ran out first.
        """
        network, link_map = self.setup.network, self.link_map
        prices, slopes = np.full(link_map.good_count, np.inf), np.zeros(link_map.good_count)
        np.minimum.at(prices, self.link_good, cost)
        if self.market_power:
            rise = self._marginal.unit_cost(flow) - cost
            slopes[self.link_good] = np.divide(rise, flow, out=0 * flow, where=flow > 0)
        least, markup = np.full(network.shipment_count, np.nan), 0.0
        searched, distance = -1, (0.0,)
        for m in np.argsort(network.origin, kind="stable").tolist():
            shipper, own = self.shippers[m], np.zeros(len(prices) if self.market_power else 1)
            if deadline.remaining() < -_GRACE_SECONDS:
                break
            for goods, cargo in shipper.route_flows() if self.market_power else ():
                own[list(goods)] += cargo
            if self.market_power or shipper.origin != searched:
                added, searched = self.market_power * slopes * own, shipper.origin
                distance = link_map.tree(searched, (prices + added).tolist()).distance
                markup += float((added * own).sum())
            least[m] = distance[shipper.destination]
        return least, markup
