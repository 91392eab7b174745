"""Dijkstra's search for the certificate of a large network, compiled and shared out among threads.

scipy's holds Python's lock, so threads gain nothing from it, and it takes longer to import than a
city takes to search. Both give the same distances to the last bit. This one shares no code with
the market's search.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from instances import deadline, threads
from instances.compiling.jit import kernel
from instances.model.arrays import Floats, Ints

# Arcs `row_start[i] : row_start[i + 1]` leave node i, with their heads and costs.
Graph = tuple[Ints, Ints, Floats]


def least_costs(graph: Graph, batches: Sequence[tuple[Ints, Ints, Ints]], goal: Ints) -> Floats:
    """Each shipment's least cost to its `goal`, for batches of origins, shipments and rows."""
    least, count = np.empty(len(goal)), min(threads.allowed(), len(batches))

    def search(share: Sequence[tuple[Ints, Ints, Ints]]) -> None:
        for origins, shipments, row in share:
            deadline.check()
            distance = np.full((len(origins), len(graph[0]) - 1), math.inf)
            _search(*graph, origins.astype(np.int64), distance)
            least[shipments] = distance[row, goal[shipments]]

    with deadline.paused():
        load()
    threads.together([partial(search, batches[number::count]) for number in range(count)])
    return least


@cache
def load() -> None:
    """Compile the search, or read it from disk."""
    none = np.zeros(0, dtype=np.int32)
    _search(none, none, np.zeros(0), np.zeros(0, dtype=np.int64), np.zeros((0, 0)))


@partial(kernel, allocates=True)
def _search(row_start: Ints, heads: Ints, cost: Floats, origins: Ints, table: Floats) -> None:
    for row in range(len(origins)):
        distance, waiting = table[row], [(0.0, origins[row])]
        distance[origins[row]] = 0.0
        while len(waiting):
            so_far, node = heapq.heappop(waiting)
            if so_far == distance[node]:
                for arc in range(row_start[node], row_start[node + 1]):
                    head = np.int64(heads[arc])
                    if so_far + cost[arc] < distance[head]:
                        distance[head] = so_far + cost[arc]
                        heapq.heappush(waiting, (distance[head], head))
