"""Starting from an earlier run: each shipper's own routes, carried over to a changed network."""

from __future__ import annotations

import numpy as np

from instances.errors import InputError
from instances.model.arrays import Ints
from instances.model.network import Network
from instances.model.routes import Routes
from walras.transport.routing.rule import MOST_ROUTES
from walras.transport.run import NetworkRun


def earlier_routes(start: NetworkRun | None, network: Network, link_good: Ints) -> Routes:
    """The routes of `start` that can still be travelled, over goods, and sorted by shipment.

    Nodes are matched by their labels. A fixed shipment spreads its new amount over the routes
    that are left. One with a demand curve ships the same share of its amount as before.
    """
    if start is None:
        return Routes.of([])
    if (old := start.network) is None:
        raise InputError("start must be the result of an earlier run on a network")
    number = {label: node for node, label in enumerate(network.nodes)}
    node = np.array([number.get(label, -1) for label in old.nodes])
    link = _match(node[old.tail], node[old.head], network.tail, network.head)
    pair = _match(node[old.origin], node[old.destination], network.origin, network.destination)
    held = start.routes
    share = held.flow / old.amount[held.shipment]
    routes = Routes(pair[held.shipment], share, held.start, link[held.links])
    order = np.lexsort((-share, routes.shipment))
    routes = routes.chosen(order[_usable(routes, network)[order]])
    rank = np.arange(len(routes)) - np.searchsorted(routes.shipment, routes.shipment)
    routes = routes.chosen(rank < MOST_ROUTES // 2)
    total = routes.shipped(network.shipment_count)
    if network.demand_curves is not None:
        total = np.where(network.demand_curves.varies, np.maximum(total, 1.0), total)
    flow = routes.flow * network.amount[routes.shipment] / total[routes.shipment]
    return Routes(routes.shipment, flow, routes.start, link_good[routes.links])


def _match(old_from: Ints, old_to: Ints, new_from: Ints, new_to: Ints) -> Ints:
    """For each old pair of nodes, the new one, or -1. Parallel links are matched in order."""
    candidates: dict[tuple[int, int], list[int]] = {}
    for index, ends in enumerate(zip(new_from.tolist(), new_to.tolist(), strict=True)):
        candidates.setdefault(ends, []).append(index)
    found = []
    for ends in zip(old_from.tolist(), old_to.tolist(), strict=True):
        left = candidates.get(ends, [-1])
        found.append(left.pop(0) if len(left) > 1 else left[0])
    return np.array(found, dtype=np.int64)


def _usable(routes: Routes, network: Network) -> np.ndarray:
    """Which routes carry cargo, over links that exist, through no zone and to no node twice."""
    route = np.repeat(np.arange(len(routes)), np.diff(routes.start))
    tail, head = network.tail[routes.links], network.head[routes.links]
    origin = network.origin[routes.shipment][route]
    _, first = np.unique(route * len(network.nodes) + head, return_index=True)
    again = np.ones(len(route), dtype=bool)
    again[first] = False
    faulty = (
        (routes.links < 0) | again | (head == origin) | ~(network.through[tail] | (tail == origin))
    )
    sound = np.bincount(route, faulty, len(routes)) == 0
    return sound & (routes.shipment >= 0) & (routes.flow > 0)
