"""Cheapest routes through the whole network, a few origins at a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from instances import deadline
from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from oracle.network.distances import Graph, least_costs

# The most entries in a table of origins by nodes.
TABLE_SIZE = 1_000_000
# The most links in copies of the graph that are searched together.
COPIED_LINKS = 30_000
# From so many origins × links on, the compiled search repays the time that it takes to load.
COMPILED_VISITS = 1_000_000

Step = tuple[Ints, Ints]


class Surcharges(NamedTuple):
    """`shipment[i]` alone pays `extra[i]` more on `link[i]`. Entries are sorted by shipment."""

    shipment: Ints
    link: Ints
    extra: Floats


class Paths:
    """Any path is a route, unless it crosses a zone."""

    def __init__(self, network: Network) -> None:
        self.network = network
        # Links into a zone end at a copy of it that no link leaves.
        count, zones = len(network.nodes), np.flatnonzero(~network.through)
        self.size = count + len(zones)
        self.arrival = arrival = np.arange(count)
        arrival[zones] = np.arange(count, self.size)
        self.goal = arrival[network.destination]
        ends = network.tail * self.size + arrival[network.head]
        self.pairs, self.link_pair = np.unique(ends, return_inverse=True)
        tails, heads = np.divmod(self.pairs, self.size)
        self.heads = heads.astype(np.int32)
        self.row_start = np.searchsorted(tails, np.arange(self.size + 1)).astype(np.int32)
        self.batches = list(origin_batches(network, self.size))

    def search(self, cost: Floats, below: Floats | None = None) -> tuple[Floats, Routes]:
        """Each shipment's least cost (inf if it has no route), and the routes that beat `below`."""
        graph, link = self._graph(cost)
        visits = sum(len(batch[0]) for batch in self.batches) * len(cost)
        if below is None and visits >= COMPILED_VISITS and (cost >= 0).all():
            return least_costs(graph, self.batches, self.goal), Routes.of([])
        least = np.empty(self.network.shipment_count)
        steps: list[Step] = []
        for origins, shipments, row in self.batches:
            deadline.check()
            distance, before = _dijkstra(graph, indices=origins, return_predecessors=True)
            least[shipments] = distance[row, self.goal[shipments]]
            if below is not None:
                better = least[shipments] < below[shipments]
                links = np.broadcast_to(link, (len(origins), len(link)))
                steps += self._trace(before, shipments[better], row[better], links)
        return least, routes_from(steps)

    def search_each(
        self, cost: Floats, own: Surcharges, below: Floats | None = None
    ) -> tuple[Floats, Routes]:
        """As `search`, when each shipment has its own costs, and so its own copy of the graph."""
        count, steps = self.network.shipment_count, list[Step]()
        least, height = np.empty(count), max(1, COPIED_LINKS // len(cost))
        by_pair = np.argsort(self.link_pair, kind="stable")
        first = np.searchsorted(self.link_pair[by_pair], np.arange(len(self.pairs)))
        for shipments in np.split(np.arange(count), range(height, count, height)):
            deadline.check()
            row, (low, high) = shipments - shipments[0], shipments[[0, -1]]
            entries = slice(*np.searchsorted(own.shipment, [low, high + 1]))
            table = np.tile(cost, (len(row), 1))
            table[own.shipment[entries] - low, own.link[entries]] += own.extra[entries]
            table, link = table[:, by_pair], np.broadcast_to(by_pair, table.shape)
            if len(first) < len(cost):
                best = np.minimum.reduceat(table, first, axis=1)
                ties = np.where(table == best[:, self.link_pair[by_pair]], link, -1)
                table, link = best, np.maximum.reduceat(ties, first, axis=1)
            offset = (row * self.size).astype(np.int32)
            distance, before, _ = _dijkstra(
                self._copies(table, offset),
                indices=offset + self.network.origin[shipments],
                min_only=True,
                return_predecessors=True,
            )
            least[shipments] = distance[offset + self.goal[shipments]]
            if below is not None:
                better = least[shipments] < below[shipments]
                before = before.reshape(len(row), self.size) - offset[:, None]
                steps += self._trace(before, shipments[better], row[better], link)
        return least, routes_from(steps)

    def distances(self, cost: Floats) -> Iterator[tuple[Ints, Floats]]:
        """A few origins at a time, with their least costs to each node's `arrival`."""
        graph, _ = self._graph(cost)
        for origins, _, _ in origin_batches(self.network, max(self.size, len(cost))):
            deadline.check()
            yield origins, _dijkstra(graph, indices=origins)

    def _graph(self, cost: Floats) -> tuple[Graph, Ints]:
        """The graph of the cheapest link between each pair of nodes, and those links."""
        link = cheapest_in_group(self.link_pair, cost)
        return self._copies(cost[None, link], np.zeros(1, dtype=np.int32)), link

    def _copies(self, cost: Floats, offset: Ints) -> Graph:
        """One graph of separate copies, with a row of `cost` each, from these node numbers on."""
        starts = self.row_start[:-1] + len(self.pairs) * np.arange(len(cost))[:, None]
        row_start = np.append(starts, cost.size).astype(np.int32)
        return row_start, (self.heads + offset[:, None]).ravel(), cost.ravel()

    def _trace(self, before: Ints, shipments: Ints, row: Ints, link: Ints) -> Iterator[Step]:
        node = self.goal[shipments]
        while len(shipments):
            previous = before[row, node].astype(np.int64)
            yield shipments, link[row, np.searchsorted(self.pairs, previous * self.size + node)]
            going = previous != self.network.origin[shipments]
            shipments, row, node = shipments[going], row[going], previous[going]


def _dijkstra(graph: Graph, **options: Any) -> Any:
    from scipy.sparse import csgraph, csr_array

    return csgraph.dijkstra(csr_array(graph[::-1], shape=(len(graph[0]) - 1,) * 2), **options)


def origin_batches(network: Network, width: int) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Origins that fit one table of this width, their shipments, and each shipment's row."""
    origins, row = np.unique(network.origin, return_inverse=True)
    order = np.argsort(row, kind="stable")
    first = np.searchsorted(row[order], np.arange(len(origins) + 1))
    height = max(1, TABLE_SIZE // width)
    for top in range(0, len(origins), height):
        shipments = order[first[top] : first[min(top + height, len(origins))]]
        yield origins[top : top + height], shipments, row[shipments] - top


def cheapest_in_group(group: Ints, cost: Floats) -> Ints:
    """For each group that occurs, in rising order, its cheapest member; the first wins a tie."""
    order = np.lexsort((cost, group))
    return order[np.diff(group[order], prepend=-1) > 0]


def routes_from(steps: list[Step]) -> Routes:
    """Empty routes, one per shipment, from (shipments, links) steps that run back from the end."""
    if not steps:
        return Routes.of([])
    shipment, link = (np.concatenate(part)[::-1] for part in zip(*steps, strict=True))
    shipments, length = np.unique(shipment, return_counts=True)
    links = link[np.argsort(shipment, kind="stable")]
    return Routes(shipments, np.zeros(len(shipments)), np.append(0, np.cumsum(length)), links)
