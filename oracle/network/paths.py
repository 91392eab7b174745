"""Cheapest routes through the whole network, a few origins at a time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes

# The most entries in a table of origins by nodes.
TABLE_SIZE = 1_000_000

Step = tuple[Ints, Ints]


class Paths:
    """Any path is a route, unless it crosses a zone."""

    def __init__(self, network: Network) -> None:
        self.network = network
        # Links into a zone end at a copy of it that no link leaves.
        count, zones = len(network.nodes), np.flatnonzero(~network.through)
        self.size = count + len(zones)
        arrival = np.arange(count)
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
        link = cheapest_in_group(self.link_pair, cost)
        graph = csr_array((cost[link], self.heads, self.row_start), shape=(self.size, self.size))
        least = np.empty(self.network.shipment_count)
        steps: list[Step] = []
        for origins, shipments, row in self.batches:
            distance, before = dijkstra(graph, indices=origins, return_predecessors=True)
            least[shipments] = distance[row, self.goal[shipments]]
            if below is not None:
                better = least[shipments] < below[shipments]
                steps += self._trace(before, shipments[better], row[better], link)
        return least, routes_from(steps)

    def _trace(self, before: Ints, shipments: Ints, row: Ints, link: Ints) -> Iterator[Step]:
        node = self.goal[shipments]
        while len(shipments):
            previous = before[row, node].astype(np.int64)
            yield shipments, link[np.searchsorted(self.pairs, previous * self.size + node)]
            going = previous != self.network.origin[shipments]
            shipments, row, node = shipments[going], row[going], previous[going]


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
