"""A routing market as arrays: how it is built, and what the observer reads off it."""

from __future__ import annotations

import numpy as np

from instances.model.arrays import Floats, Ints
from instances.model.demand import FIXED
from instances.model.routes import Routes
from walras.runtime.records import Tally
from walras.transport.engine import Setup, State
from walras.transport.kernels.jit import borrowing_kernel
from walras.transport.kernels.records import records
from walras.transport.kernels.trees import empty_forest
from walras.transport.links.arrays import (
    DEMAND,
    PRICE,
    SLOPE,
    Auctions,
    clear,
    link_flow,
    open_auctions,
)
from walras.transport.links.formulas import FIRST_WAIT
from walras.transport.routing.arrays import holdings
from walras.transport.routing.arrays.agents import CARRIER, FINDER, RoutingAgents
from walras.transport.routing.link_map import LinkMap
from walras.transport.routing.rule import ShipperState, resting_tolerance
from walras.transport.routing.scheduler import lineup
from walras.transport.routing.warm import earlier_routes

# The goods that the searches of one call to a kernel may visit: a fraction of a second's work.
_VISITS = 10_000_000


class Arrays:
    """Shipper m has the shipment `order[m]`. Endowments suffice, and shares are equal."""

    def __init__(self, setup: Setup) -> None:
        network, settings, self.setup = setup.network, setup.settings, setup
        self.power = 1 / settings.split if settings.market == "nash" else 0.0
        self.link_map = link_map = LinkMap.of(network, pooled=not self.power)
        self.order = order = lineup(network, settings.seed)
        _, first = np.unique(np.cumsum(np.diff(network.origin[order], prepend=-1) != 0), True)
        finders = np.zeros(len(first), dtype=FINDER)
        finders["first"], finders["end"] = first, np.append(first[1:], len(order))
        finders["origin"], finders["wait"] = network.origin[order[first]], FIRST_WAIT
        carriers = np.zeros(network.link_count * setup.has_carriers, dtype=CARRIER)
        carriers["good"] = np.sort(link_map.link_good)[: len(carriers)]
        carriers["wait"], carriers["edition"] = FIRST_WAIT, -1
        supply = network.costs.marginal() if setup.has_carriers else network.costs
        self.auctions = open_auctions(supply, link_map.link_good)
        accounts = np.zeros(len(order), dtype=holdings.ACCOUNT)
        accounts["amount"], accounts["destination"] = (
            network.amount[order],
            network.destination[order],
        )
        self.agents = RoutingAgents(
            holdings.empty_holdings(self._shippers(finders), accounts, link_map.good_count),
            finders,
            carriers,
            open_auctions(network.costs, link_map.link_good).curves,
            empty_forest(link_map, len(finders)),
            np.empty(link_map.good_count),
            np.empty(len(network.nodes), dtype=np.uint32),
            setup.gap / 100,
        )
        self.tally = Tally(len(order) + len(carriers))
        _clear_all(self.auctions)
        self.is_warm = False
        if setup.start:
            self.start_from(earlier_routes(setup.start, network, link_map.link_good))

    def start_from(self, routes: Routes) -> None:
        owner, done, self.is_warm = np.argsort(self.order)[routes.shipment], 0, True
        tags = self.agents.forest.tags
        arrays = owner, routes.flow, routes.start, routes.links.astype(np.uint32), tags
        while (done := holdings.start_from(self.agents.held, done, *arrays)) < len(routes):
            self.make_space()

    def make_space(self) -> None:
        self.agents = self.agents._replace(held=holdings.enlarged(self.agents.held))

    def batches(self, finders: Ints) -> list[Ints]:
        """The finders in runs that are searched quickly enough to keep a time limit."""
        own = self.agents.finders[finders]
        searches = own["end"] - own["first"] if self.power else np.ones(len(own), dtype=np.int64)
        batch = (np.cumsum(searches) - searches) * self.link_map.good_count // _VISITS
        return np.split(finders, np.flatnonzero(np.diff(batch)) + 1)

    def settled_auctions(self) -> Auctions:
        """The auctions as they stand once the bids sent have arrived, with sums made afresh."""
        auctions = Auctions(
            self.auctions.state.copy(), self.auctions.first, self.auctions.curves.copy()
        )
        demand = np.zeros(self.link_map.good_count)
        holdings.add_demand(self.agents.held, demand)
        auctions.state[:, DEMAND] = demand
        _clear_all(auctions)
        return auctions

    def state(self, auctions: Auctions, least: Floats | None) -> State:
        """`least` is by shipper. It is None until all have loaded, or if time ran out.

        All cargo then counts as unaccounted for, which makes a gap of 1.
        """
        network, shippers = self.setup.network, self.agents.held.shippers
        link_good, carriers = self.link_map.link_good, self.agents.carriers
        flow, good_price = link_flow(auctions, link_good), auctions.state[:, PRICE].copy()
        expense, by_shipment = float(flow @ good_price[link_good]), np.zeros((2, len(shippers)))
        by_shipment[1, self.order] = 0.0 if least is None else least
        if least is None or network.demand_curves is not None:
            by_shipment[0, self.order] = shippers["shipped"]
        else:
            by_shipment[0] = network.amount
        markup = (
            holdings.own_effect(self.agents.held, auctions.state[:, SLOPE]) if self.power else 0
        )
        return State(
            good_price=good_price,
            flow=flow,
            price=good_price[link_good],
            shipped=by_shipment[0],
            least=by_shipment[1],
            paid=0.0 if least is None else expense + self.power * markup,
            unbalanced=network.total_demand if least is None else 0.0,
            misspent=np.zeros(len(shippers)),
            expense=expense,
            profit=float(carriers["profit"].sum()),
            resource_demand=float(
                self.agents.held.accounts["stated"].sum() + carriers["cost"].sum()
            ),
        )

    def routes(self) -> Routes:
        """The routes in use, over goods."""
        network, link_map, sizes = self.setup.network, self.link_map, (0, 0)
        ends = network.origin[self.order], link_map.source, link_map.target
        leaving = np.zeros(len(network.nodes), dtype=np.int64)
        # The first pass only counts.
        for _ in range(2):
            shipper, start, goods = (
                np.zeros(n, np.int64) for n in (sizes[0], sizes[0] + 1, sizes[1])
            )
            flow = np.zeros(sizes[0])
            sizes = holdings.list_routes(
                self.agents.held, *ends, leaving, (shipper, flow, start, goods)
            )
        return Routes(self.order[shipper], flow, start, goods)

    def _shippers(self, finders: np.ndarray) -> np.ndarray:
        network, order = self.setup.network, self.order
        model = ShipperState(0.0, *FIXED, resting_tolerance(self.setup.gap / 100))
        model.power = self.power
        shippers = records(model, len(order), holdings.SHIPPER, amount=network.amount[order])
        shippers["number"], shippers["destination"] = (
            np.arange(len(order)),
            network.destination[order],
        )
        shippers["finder"] = np.repeat(np.arange(len(finders)), finders["end"] - finders["first"])
        if (given := network.demand_curves) is not None:
            for name in ("max_price", "base_price", "elasticity", "varies"):
                shippers[name] = getattr(given, name)[order]
        return shippers


@borrowing_kernel
def _clear_all(auctions: Auctions) -> None:
    for good in range(len(auctions.state)):
        clear(auctions.state, auctions.first, auctions.curves, good)
