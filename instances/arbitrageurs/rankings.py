"""Partial sets that are chosen from the map, the shipments and the costs of empty links.

The arbitrageurs *on* a route to k are A(i,j,k) for each of its links i → j but the last. `backbone`
and `trees` are the arbitrageurs on some shortest routes, and each returns a table; see `Layout`.

The other sets are *rankings*. A ranking returns the positions of all N members of the full set,
best first, where the members are listed as by `np.nonzero(layout.full)`. The set `name:F` takes the
first F × N. So one F picks the same number under every ranking, and a larger F only adds.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from instances import deadline
from instances.arbitrageurs.layout import Layout
from instances.arbitrageurs.numbering import sorted_by
from instances.model.arrays import Bools, Floats, Ints

# For each round of `routes`: the standard deviation of the logarithm of a link's cost factor.
_COST_DEVIATIONS = np.geomspace(0.25, 2, 24)


def backbone(layout: Layout) -> Bools:
    """The arbitrageurs on one free-flow shortest route of each shipment."""
    return _shortest_routes(layout, *_shipments(layout))


def trees(layout: Layout) -> Bools:
    """The arbitrageurs on one free-flow shortest route from every origin to every destination."""
    origin, row = (ends.ravel() for ends in np.meshgrid(*map(np.unique, _shipments(layout))))
    apart = layout.node[origin] != layout.node[layout.targets[row]]
    return _shortest_routes(layout, origin[apart], row[apart])


def at_random(layout: Layout, seed: int) -> Ints:
    """Rank in a uniformly random order."""
    return np.random.default_rng(seed).permutation(int(layout.full.sum()))


def routes(layout: Layout, seed: int) -> Ints:
    """Rank by first use on random, nearly shortest routes.

    Each round multiplies every hop's cost by its own factor exp(σ × Z), where Z is standard normal
    and σ grows from round to round. It then takes each shipment's shortest route, in a random order
    of shipments. Arbitrageurs that are on none of these routes follow in a random order.
    """
    random = np.random.default_rng(seed)
    origin, row = _shipments(layout)
    turn = np.full(layout.shape, np.inf)
    for draw, deviation in enumerate(_COST_DEVIATIONS):
        cost = layout.cost * random.lognormal(0.0, deviation, len(layout.cost))
        onward = layout.toward(layout.targets, cost).onward
        queue = draw * len(origin) + random.permutation(len(origin))
        for who, hop in layout.walk(onward, row, origin, layout.targets[row]):
            np.minimum.at(turn, (row[who], hop), queue[who])
    return sorted_by(turn[layout.full], at_random(layout, seed))


def nearest(layout: Layout, seed: int) -> Ints:
    """Rank by least detour at free-flow costs; see `detours`."""
    detour, nearer = detours(layout, layout.cost)
    return sorted_by(np.round(detour, 9), nearer)


def detours(layout: Layout, cost: Floats) -> tuple[Floats, Ints]:
    """Each arbitrageur's detour, and the order in which to break ties.

    With c the `cost` of a hop, and d that of the shortest route between two nodes:

        detour of A(i,j,k) = min [ d(o,i) + c(i,j) + d(j,k) − d(o,k) ]   over the shipments o → k
    """
    origin, shipment_row = _shipments(layout)
    origins, origin_row = np.unique(origin, return_inverse=True)
    outward, inward = layout.cost_from(origins, cost), layout.toward(layout.targets, cost).cost
    direct = inward[shipment_row, origin]
    # For each target and place: the cost of getting there, less that of the whole direct trip.
    head_start = np.full(inward.shape, np.inf)
    for target in np.unique(shipment_row):
        deadline.check()
        mine = (shipment_row == target) & np.isfinite(direct)
        lead = outward[origin_row[mine]] - direct[mine, None]
        head_start[target] = lead.min(axis=0, initial=np.inf)
    row, hop = np.nonzero(layout.full)
    remaining = cost[hop] + inward[row, layout.end[hop]]
    detour = head_start[row, layout.start[hop]] + remaining
    # Those near the target come first: they make the others' inputs.
    return detour, sorted_by(remaining, np.arange(len(row)))


def central(layout: Layout, seed: int) -> Ints:
    """Rank A(i,j,k) by the betweenness of j, and break ties as `nearest` does.

    The arbitrageurs on the shortest route from j to k move up to just before A(i,j,k), because
    without them it would have no input.
    """
    row, hop = np.nonzero(layout.full)
    order = sorted_by(-_betweenness(layout)[layout.end[hop]], nearest(layout, seed))
    turn = np.full(layout.shape, np.inf)
    turn[row[order], hop[order]] = np.arange(len(order))
    while len(row):
        deadline.check()
        ahead = layout.trees.onward[row, layout.end[hop]]
        going = ahead != layout.targets[row]
        row, hop, ahead = row[going], hop[going], ahead[going]
        supplier, needed = layout.hop(layout.end[hop], ahead), turn[row, hop] - 1 / layout.size
        np.minimum.at(turn, (row, supplier), needed)
        moved = turn[row, supplier] == needed
        row, hop = row[moved], supplier[moved]
    return sorted_by(turn[layout.full], order)


def hubs(layout: Layout, seed: int) -> Ints:
    """Rank by first use on routes through hubs, which are added one at a time.

    The first hub takes all shipments. Each later hub takes those whose origin is nearer to it than
    to any earlier hub. For each hub, the largest shipments come first. Arbitrageurs that are on
    none of these routes follow as in `nearest`.
    """
    origin, row = _shipments(layout)
    by_size = np.argsort(-layout.network.amount, kind="stable")
    origin, row = origin[by_size], row[by_size]
    goal = layout.targets[row]
    turn = np.full(layout.shape, np.inf)
    to_hub = np.full(len(origin), np.inf)
    for tier, (hub, cost, onward) in enumerate(_hubs(layout)):
        moved = np.flatnonzero((cost[origin] < to_hub) & np.isfinite(layout.trees.cost[row, hub]))
        to_hub[moved] = cost[origin[moved]]
        inbound = layout.walk(onward[None], np.zeros_like(moved), origin[moved], goal[moved])
        at_hub = np.full(len(moved), hub)
        outbound = layout.walk(layout.trees.onward, row[moved], at_hub, goal[moved])
        for who, hop in (*inbound, *outbound):
            np.minimum.at(turn, (row[moved[who]], hop), tier * len(origin) + moved[who])
    return sorted_by(turn[layout.full], nearest(layout, seed))


def _shipments(layout: Layout) -> tuple[Ints, Ints]:
    """Each shipment's place of departure, and the row of its destination in a table."""
    network = layout.network
    row = np.searchsorted(layout.targets, layout.arrival[network.destination])
    return layout.departure[network.origin], row


def _shortest_routes(layout: Layout, origin: Ints, row: Ints) -> Bools:
    table = np.zeros(layout.shape, dtype=bool)
    for who, hop in layout.walk(layout.trees.onward, row, origin, layout.targets[row]):
        table[row[who], hop] = True
    return table


def _betweenness(layout: Layout) -> Floats:
    """How many free-flow shortest routes, from any place to any target, cross each place."""
    row, place = np.nonzero(layout.trees.onward >= 0)
    goal = layout.targets[row]
    trip = layout.node[place] != layout.node[goal]
    crossings = np.zeros(layout.size)
    for _, hop in layout.walk(layout.trees.onward, row[trip], place[trip], goal[trip]):
        crossings += np.bincount(layout.end[hop], minlength=layout.size)
    return crossings


def _hubs(layout: Layout) -> Iterator[tuple[int, Floats, Ints]]:
    """Up to √places hubs, each with the cost and the next stop toward it from every place.

    Each is the place with the greatest betweenness × distance to the nearest earlier hub.
    """
    weight = _betweenness(layout)
    apart = np.full(layout.size, layout.cost.sum() + 1)
    for _ in range(math.isqrt(layout.size)):
        score = weight * apart
        hub = int(score.argmax())
        if score[hub] == 0:
            return
        (cost,), (onward,) = layout.toward(np.array([hub]))
        apart = np.minimum(apart, cost)
        yield hub, cost, onward
