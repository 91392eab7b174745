"""Costs and shipments for the road families.

A link's free-flow time is its length, varied by up to a quarter, with a mean near 10. Capacities
vary by a factor of three. They are scaled together so that `congestion` is the load (flow over
capacity) that the average unit of cargo would meet if all took their free-flow shortest routes.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from instances import deadline
from instances.errors import InputError
from instances.families.maps import MAPS, Map
from instances.families.specs import POWERS
from instances.model.arrays import Floats, Ints
from instances.model.costs import BPR, Constant, Curve, Polynomial
from instances.model.limits import check_size
from instances.model.network import Network

# Beyond this many origins, the load is estimated from a sample of them.
_SAMPLED_ORIGINS = 64


def road_network(family: str, values: dict[str, Any]) -> Network:
    seed, shipments, demand, congestion, cost, power = (
        values.pop(name) for name in ("seed", "shipments", "demand", "congestion", "cost", "power")
    )
    check_size("shipments", shipments or 0)
    # Separate streams, so that a change in the demand leaves the roads as they were.
    map_rng, link_rng, demand_rng = np.random.default_rng(seed).spawn(3)
    roads = MAPS[family](map_rng, **values)
    deadline.check()
    nodes = len(roads.graph)
    places = np.array([roads.graph.nodes[n]["pos"] for n in range(nodes)], dtype=float)
    links = np.array(sorted(roads.graph.edges(data="slowness", default=1.0)))
    tail, head = links[:, :2].astype(np.int64).T
    length = np.hypot(*(places[tail] - places[head]).T) * links[:, 2]
    time = 10 * length / length.mean() * link_rng.uniform(0.75, 1.25, len(links))
    width = link_rng.uniform(0.5, 1.5, len(links))
    origin, destination = _pairs(roads, shipments, demand_rng)
    amount = demand * demand_rng.uniform(0.5, 1.5, len(origin))
    loads = _OriginLoads(nodes, tail, head, time)
    capacity = width * loads.mean(width, origin, destination, amount, demand_rng) / congestion
    return Network(
        name=family,
        nodes=tuple(range(1, nodes + 1)),
        tail=tail,
        head=head,
        curves=tuple(
            _curve(cost, power, *pair) for pair in zip(_round(time), _round(capacity), strict=True)
        ),
        origin=origin,
        destination=destination,
        amount=np.array(_round(amount)),
        through=np.ones(nodes, dtype=bool),
        coordinates=places,
    )


def _round(values: Floats) -> list[float]:
    """To six digits, so that a spec gives the same numbers on any processor."""
    return [float(f"{value:.6g}") for value in values.tolist()]


def _curve(cost: str, power: int | None, time: float, capacity: float) -> Curve:
    if cost == "bpr":
        return BPR(time, capacity, power=power or POWERS[cost])
    if cost == "constant":
        return Constant(time)
    degree = POWERS[cost]
    return Polynomial((time, *[0.0] * (degree - 1), time / capacity**degree))


def _pairs(roads: Map, count: int | None, rng: Generator) -> tuple[Ints, Ints]:
    """Distinct pairs of different nodes: by default as many as there are nodes."""
    anywhere = roads.origins == roads.destinations
    others = len(roads.destinations) - anywhere
    room = len(roads.origins) * others
    count = count or min(len(roads.graph), room)
    if count > room:
        raise InputError(f"there are only {room:,} pairs of nodes for {count:,} shipments")
    start, end = np.divmod(np.sort(rng.choice(room, count, replace=False)), others)
    if anywhere:
        end += end >= start
    return np.array(roads.origins)[start], np.array(roads.destinations)[end]


class _OriginLoads:
    """Link flows when cargo takes its free-flow shortest routes. Links are sorted by their ends."""

    def __init__(self, nodes: int, tail: Ints, head: Ints, time: Floats) -> None:
        self.nodes = nodes
        self.keys = tail * nodes + head
        ends: Any = tail.astype(np.int32), head.astype(np.int32)
        self.matrix = csr_array((time, ends), shape=(nodes, nodes))

    def flow(self, origin: int, at: Ints, amount: Floats) -> Floats:
        before = dijkstra(self.matrix, indices=origin, return_predecessors=True)[1].astype(np.int64)
        flow = np.zeros(len(self.keys))
        while len(at):
            np.add.at(flow, np.searchsorted(self.keys, before[at] * self.nodes + at), amount)
            going = before[at] != origin
            at, amount = before[at][going], amount[going]
        return flow

    def mean(
        self, width: Floats, origin: Ints, destination: Ints, amount: Floats, rng: Generator
    ) -> float:
        """Σ flow² / width ÷ Σ flow: the load that the average unit of cargo meets."""
        origins = np.unique(origin)
        sample = rng.permutation(origins)[:_SAMPLED_ORIGINS]
        total, own = np.zeros(len(width)), np.zeros(len(width))
        for start in sample.tolist():
            deadline.check()
            flow = self.flow(start, destination[origin == start], amount[origin == start])
            total += flow
            own += flow**2
        # A sample misses most of the meetings between different origins' cargo.
        missed = (len(origins) - 1) / max(len(sample) - 1, 1)
        return float(((own + missed * (total**2 - own)) / width).sum() / total.sum())
