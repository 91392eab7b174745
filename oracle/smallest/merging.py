"""A small set by merging routes, so that shipments to one place share their arbitrageurs.

Pruning never leaves the optimum's routes. Here each route in turn is taken off the network and put
back on the path with the least

    added total cost + fee × arbitrageurs that no other route to its destination uses.

The fee trebles after each pass, so the cheapest savings come first. No move may exceed the budget.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from instances import deadline
from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from oracle.network.paths import Paths, cheapest_in_group

# The fees, as multiples of the spare cost for each link of a route.
_FEES = 3.0 ** np.arange(7)


def merge(network: Network, routes: Routes, budget: float) -> Routes:
    """`routes`, moved to need fewer arbitrageurs at a total cost of at most `budget`."""
    paths, goal = Paths(network), network.destination[routes.shipment]
    links: list[Ints] = list(np.split(routes.links, routes.start[1:-1]))
    flow = routes.link_flow(network.link_count)
    spare = (budget - network.total_cost(flow)) / len(routes.links)
    for fee in spare * _FEES:
        for destination in np.unique(goal):
            mine = np.flatnonzero(goal == destination)
            pairs = paths.link_pair[np.concatenate([links[route] for route in mine])]
            users = np.bincount(pairs, minlength=len(paths.pairs))
            charged = fee * (network.head != destination)
            for route in mine[np.argsort(routes.flow[mine], kind="stable")]:
                old, amount = links[route], routes.flow[route]
                if (users[paths.link_pair[old[:-1]]] > 1).all():
                    continue
                deadline.check()
                users[paths.link_pair[old]] -= 1
                flow[old] -= amount
                cost, added = _link_costs(network, flow, amount)
                fees = charged * (users[paths.link_pair] == 0)
                new = _cheapest(paths, added + fees, routes.shipment[route])
                if len(new) and cost + added[new].sum() <= budget:
                    links[route] = new
                users[paths.link_pair[links[route]]] += 1
                flow[links[route]] += amount
    start = np.cumsum([0, *map(len, links)])
    return Routes(routes.shipment, routes.flow, start, np.concatenate(links))


def _link_costs(network: Network, flow: Floats, amount: float) -> tuple[float, Floats]:
    """The total cost, and what this amount more would add on each link."""
    with np.errstate(all="ignore"):
        now, then = (x * network.costs.unit_cost(x) for x in (flow, flow + amount))
    return float(now.sum()), np.maximum(then - now, 0.0)


def _cheapest(paths: Paths, cost: Floats, shipment: int) -> Ints:
    """The links of one shipment's cheapest path."""
    link = cheapest_in_group(paths.link_pair, cost)
    graph = csr_array((cost[link], paths.heads, paths.row_start), shape=(paths.size,) * 2)
    origin = paths.network.origin[shipment]
    before = dijkstra(graph, indices=origin, return_predecessors=True)[1]
    nodes = [paths.goal[shipment]]
    while before[nodes[-1]] >= 0:
        nodes.append(before[nodes[-1]])
    stops = np.array(nodes[::-1], dtype=np.int64)
    return link[np.searchsorted(paths.pairs, stops[:-1] * paths.size + stops[1:])]
