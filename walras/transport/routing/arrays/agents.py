"""How a compiled shipper takes in a search, under either schedule.

It reads its own record and spans, and the figures that it was sent; never a supply curve.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from instances.compiling.jit import subroutine
from instances.model.arrays import Floats, Ints
from walras.transport.kernels.meter import Party
from walras.transport.kernels.records import record
from walras.transport.kernels.trees import Forest, grow_tree
from walras.transport.routing import handlers, rule
from walras.transport.routing.arrays.holdings import RouteHoldings, hold
from walras.transport.routing.finder import FinderState
from walras.transport.routing.link_map import Tree, trace_back
from walras.transport.routing.tuning import ShipperTuning

# The shippers `first : end` start at `origin`. Under a scheduler it last `searched` at that time,
# and they then reported this `excess` and `bill` in all.
FINDER = record(FinderState, Party, int64="origin first end searched", float64="excess bill")


class RoutingAgents(NamedTuple):
    """`forest`, `own_costs` and `path` are room for one search.

    Under `free`, routes are traced back along the `roads`, with `seen` for room.
    """

    held: RouteHoldings
    finders: Any
    forest: Forest
    own_costs: Floats
    path: Ints
    tolerance: float
    roads: Any
    seen: Any


def search_numbers(held: int, found: int, funded: bool) -> int:
    """The size of a `Search` with the prices of so many goods held, and a route of so many."""
    return 1 + funded + held + 2 * found


def keeps_its_route(tuning: ShipperTuning, held: RouteHoldings, me: Any, tree: Tree) -> bool:
    """Whether a shipper with one route keeps it, as most do. Only that route's cost is then new."""
    if not held.accounts[me.number].signature:
        return False
    route, segment = held.routes[me.first_route], held.segments[me.first_segment]
    handlers.quote(segment, held.goods[segment.begin : segment.end], tree.prices, tree.prices[:0])
    route.cost = segment.price
    return not rule.is_cheaper(tuning, me, tree.distance[me.destination], route.cost)


def take_up(
    tuning: ShipperTuning,
    agents: RoutingAgents,
    me: Any,
    tree: Tree,
    slopes: Floats,
    patient: bool,
    find_route: handlers.Hook,
) -> tuple[float, bool]:
    """Take in a search. Returns the least cost, and whether the shipper is now unsettled."""
    held, own, length = agents.held, tree, 0
    unsettled = _weigh(held, me, tree.prices, slopes)
    if me.market_power:
        search_alone(agents, me, tree.prices, slopes)
        own = Tree(tree.origin, agents.own_costs, agents.forest.distance)
    routes, least = held.routes[me.first_route : me.end_route], own.distance[me.destination]
    if handlers.wants_route(tuning, me, routes, least):
        length = find_route(agents, own, me.destination + 0)
    changed = length > 0
    for route in routes:
        changed |= route.flow <= 0.0
    if changed:
        hold(held, me, agents.path[:length], agents.forest.tags)
        unsettled = _weigh(held, me, tree.prices, slopes)
    routes, account = held.routes[me.first_route : me.end_route], held.accounts[me.number]
    segments = held.segments[me.first_segment : me.end_segment]
    had_cargo = handlers.after_search(
        me, account, routes, segments, least, agents.tolerance, patient
    )
    return least, had_cargo and unsettled


def trace_route(agents: RoutingAgents, tree: Tree, destination: int) -> int:
    """Write the tree's route to `path`, last good first, and count its goods."""
    return trace_back(agents.roads, tree, destination, agents.path, agents.seen)


def read_route(agents: RoutingAgents, tree: Tree, destination: int) -> int:
    """The same, but quicker, while the forest still holds the search."""
    via, length = agents.forest.via, 0
    good = via[destination]
    while good >= 0:
        agents.path[length], good, length = good, via[agents.forest.source[good]], length + 1
    return length


@subroutine
def search_alone(agents: RoutingAgents, me: Any, prices: Floats, slopes: Floats) -> None:
    """A Nash shipper's search at its own costs, which fills `own_costs` and the forest."""
    held, costs = agents.held, agents.own_costs
    for good in range(len(costs)):
        costs[good] = prices[good]
    for segment in held.segments[me.first_segment : me.end_segment]:
        cargo = me.market_power * rule.carried(held.routes[me.first_route : me.end_route], segment)
        handlers.mark_up(costs, held.goods[segment.begin : segment.end], cargo, slopes)
    grow_tree(agents.forest, me.finder + 0, agents.finders[me.finder].origin, costs)


@subroutine
def _weigh(held: RouteHoldings, me: Any, prices: Floats, slopes: Floats) -> bool:
    segments = held.segments[me.first_segment : me.end_segment]
    for segment in segments:
        handlers.quote(segment, held.goods[segment.begin : segment.end], prices, slopes)
    return rule.weigh(me, held.routes[me.first_route : me.end_route], segments)
