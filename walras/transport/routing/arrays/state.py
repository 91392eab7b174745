"""A routing market as arrays: how it is built, and what the observer reads off it."""

from __future__ import annotations

from typing import Any

import numpy as np

from instances.model.arrays import Floats, Ints
from instances.model.demand import FIXED
from instances.model.routes import Routes
from walras.runtime.records import Tally
from walras.runtime.schedules import FREE
from walras.transport.engine import Setup, State
from walras.transport.kernels.records import records
from walras.transport.kernels.trees import Forest, empty_forest, with_own_room
from walras.transport.links.arrays import Links, clear_all, link_flow, link_rent, open_links
from walras.transport.links.curves import LINK, PENALTY
from walras.transport.links.rents import Scarcity
from walras.transport.names import CENTRE, heaviest, named
from walras.transport.plain_rules import dealt
from walras.transport.routing.arrays import holdings, plans
from walras.transport.routing.arrays.agents import FINDER, RoutingAgents
from walras.transport.routing.arrays.hooks import Policies
from walras.transport.routing.arrays.scarcity import Rents
from walras.transport.routing.engine import RoutingEngine
from walras.transport.routing.finder import FinderState
from walras.transport.routing.rule import ShipperState, resting_tolerance
from walras.transport.routing.shipper import RoutingShipper
from walras.transport.routing.warm import earlier_routes

# The goods that the searches of one call to a kernel may visit: a fraction of a second's work.
_VISITS = 10_000_000
# The batches for each thread. With several, all threads end at nearly the same time.
_BATCHES_PER_THREAD = 16


class Arrays(RoutingEngine):
    """Shipper m has the shipment `order[m]`. Endowments are unlimited, and shares are equal.

    `views` has the agents as each thread sees them.
    """

    name = "compiled"
    _plans: plans.Plans | None = None

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        network, link_map, order = setup.network, self.link_map, self.order
        tolerance, self.free = self.tolerance, setup.settings.schedule == FREE
        self._shipper_of = np.empty_like(order)
        self._shipper_of[order] = np.arange(len(order))
        first = np.flatnonzero(np.diff(network.origin[order], prepend=-1))
        spans = {"first": first, "end": np.append(first[1:], len(order))}
        finders = records(FinderState(tolerance, True), len(first), FINDER, **spans)
        self.followers = spans["end"] - first
        finders["origin"] = network.origin[order[first]]
        market = network, self.link_good, tolerance, setup.has_carriers
        self.links = open_links(*market, supplied=not (self.free and setup.has_carriers))
        self._copy = open_links(*market)
        memory = records(Scarcity(), 0 if network.limit is None else network.link_count)
        self.scarcity = Rents(self.rents, memory, tolerance)
        own = {"amount": network.amount[order], "destination": network.destination[order]}
        accounts = records(None, len(order), holdings.ACCOUNT, **own)
        nodes, goods = len(network.nodes), link_map.good_count
        shippers, forest = self._shippers(finders, own), self.new_forest(len(finders))
        count = 1 if self.free else min(setup.settings.threads, len(finders))
        sizes = goods, nodes, self.free, count
        roads = link_map.approaches if self.free else None
        seen = np.zeros(nodes + 1, dtype=np.int64) if self.free else None
        self.views = []
        for held in holdings.empty_holdings(shippers, accounts, *sizes):
            room = with_own_room(forest), np.empty(goods), np.empty(nodes, dtype=np.uint32)
            self.views.append(RoutingAgents(held, finders, *room, tolerance, roads, seen))
        self.tally = Tally(len(order) + len(self.links.carriers))
        if setup.start:
            self._start_from(earlier_routes(setup.start, network, self.link_good))

    @property
    def agents(self) -> RoutingAgents:
        return self.views[0]

    def _start_from(self, routes: Routes) -> None:
        owner, done = self._shipper_of[routes.shipment], 0
        tags = self.agents.forest.tags
        ends = np.repeat(routes.start[:-1] + routes.start[1:] - 1, np.diff(routes.start))
        last_first = routes.links[ends - np.arange(len(ends))].astype(np.uint32)
        arrays = owner, routes.flow, routes.start, last_first, tags
        while (done := holdings.start_from(self.agents.held, done, *arrays)) < len(routes):
            self.make_space()

    def new_forest(self, origins: int) -> Forest:
        link_map = self.link_map
        return empty_forest(link_map.source, link_map.target, link_map.through, origins)

    def make_space(self) -> None:
        larger = holdings.enlarged([view.held for view in self.views])
        self.views = [v._replace(held=held) for v, held in zip(self.views, larger, strict=True)]

    def batches(self, finders: Ints, threads: int = 1) -> list[Ints]:
        """The finders in runs that are searched quickly enough to keep a time limit."""
        searches = self.followers[finders] if self.market_power else np.ones_like(finders)
        most = max(_VISITS // self.link_map.good_count, 1)
        if threads > 1:
            most = min(most, searches.sum() // (_BATCHES_PER_THREAD * threads) + 1)
        batch = (np.cumsum(searches) - searches) // most
        return np.split(finders, np.flatnonzero(np.diff(batch)) + 1)

    def settled_links(self) -> Links:
        """The auctions as they stand once the bids sent have arrived, with sums made afresh."""
        links, demand = self._copy, np.zeros(self.link_map.good_count)
        plans.add_demand(self.agents.held, demand)
        links.auctions["total"] = demand
        if len(self.limited_goods):
            # Under `free` an auction has its curves in the order in which they came.
            charged = self.links.curves[self.links.curves[:, PENALTY] > 0]
            links.curves[np.argsort(links.curves[:, LINK])[charged[:, LINK].astype(int)]] = charged
        clear_all(links.auctions, links.curves)
        return links

    def read(self, links: Links, least: Floats | None) -> State:
        """`least` is by shipper. It is None until all have loaded, or if time ran out.

        All cargo then counts as unaccounted for, which makes a gap of 1.
        """
        network, shippers = self.setup.network, self.agents.held.shippers
        link_good, carriers = self.link_map.link_good, self.links.carriers
        flow, good_price = link_flow(links), links.auctions["price"].copy()
        expense, nothing = float(flow @ good_price[link_good]), np.broadcast_to(0.0, len(shippers))
        is_whole = least is not None and network.demand_curves is None
        slope = links.auctions["slope"].copy()
        markup = plans.own_effect(self.agents.held, slope) if self.market_power else 0
        rent, profit = None, float(carriers["profit"].sum())
        if network.limit is not None:
            rent = link_rent(links)
            profit = profit if len(carriers) else float(flow @ rent)
        return State(
            good_price=good_price,
            flow=flow,
            price=good_price[link_good],
            shipped=network.amount if is_whole else shippers["shipped"][self._shipper_of],
            least=nothing if least is None else least[self._shipper_of],
            paid=0.0 if least is None else expense + self.market_power * markup,
            unbalanced=network.total_demand if least is None else 0.0,
            misspent=nothing,
            expense=expense,
            profit=profit,
            rent=rent,
            resource_demand=float(
                self.agents.held.accounts["stated"].sum() + carriers["cost"].sum()
            ),
        )

    def close(self) -> None:
        self._plans = plans.Plans.of(self.agents.held)
        del self.views

    def cargo(self) -> Routes:
        held = plans.Plans.of(self.agents.held) if self._plans is None else self._plans
        return held.cargo(self.link_map, self.order, self.setup.network.origin[self.order])

    def heaviest(self, *loads: Ints) -> dict[str, int]:
        """The busiest, by the loads of the shippers, finders, carriers, auctions and centre."""
        network, order = self.setup.network, self.order
        names = (
            named("shipper", network, network.origin[order], network.destination[order]),
            named("finder", network, self.agents.finders["origin"]),
            named("carrier", network, network.tail, network.head),
            named("auction", network, self.link_map.source, self.link_map.target),
            CENTRE.__getitem__,
        )
        return heaviest(zip(loads, names, strict=True))

    def goods_per_shipper(self) -> float:
        return self.link_map.good_count + 1.0

    def _shippers(self, finders: np.ndarray, own: dict[str, Any]) -> np.ndarray:
        network, order = self.setup.network, self.order
        model = ShipperState(0.0, *FIXED, resting_tolerance(self.tolerance))
        model.market_power, model.pause, model.adds_mean_move = (
            self.market_power,
            self.tuning.first_pause,
            self.free,
        )
        shippers = records(model, len(order), holdings.SHIPPER, search=-1, basis=-1, **own)
        shippers["number"] = np.arange(len(order))
        shippers["finder"] = np.repeat(np.arange(len(finders)), self.followers)
        policy, addresses, extras = dealt(self.setup.settings, len(order), RoutingShipper, 2)
        self.policies = Policies(*self.tuning, addresses)
        if len(addresses) > 1:
            shippers["policy"] = policy = policy[order]
            for name, granted in extras.items():
                shippers[name] = granted[policy]
            shippers["adds_mean_move"] &= shippers["momentum"]
        if (given := network.demand_curves) is not None:
            for name in ("max_price", "base_price", "elasticity", "varies"):
                shippers[name] = getattr(given, name)[order]
        return shippers
