"""Dijkstra's search for the certificate of a large network, compiled and shared out among threads.

scipy's holds Python's lock, so threads gain nothing from it, and it takes longer to import than a
city takes to search. Both give the same distances to the last bit. This one shares no code with
the market's search.
"""

from __future__ import annotations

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
        room = np.empty((2, len(graph[0])), dtype=np.int64)
        for origins, shipments, row in share:
            deadline.check()
            distance = np.full((len(origins), len(graph[0]) - 1), math.inf)
            _search(*graph, origins.astype(np.int64), distance, room)
            least[shipments] = distance[row, goal[shipments]]

    with deadline.paused():
        load()
    threads.together([partial(search, batches[number::count]) for number in range(count)])
    return least


@cache
def load() -> None:
    """Compile the search, or read it from disk."""
    none = np.zeros(0, dtype=np.int32)
    _search(
        none,
        none,
        np.zeros(0),
        np.zeros(0, dtype=np.int64),
        np.zeros((0, 0)),
        np.zeros((2, 0), np.int64),
    )


@kernel
def _search(
    row_start: Ints, heads: Ints, cost: Floats, origins: Ints, table: Floats, room: Ints
) -> None:
    """The `heap` of nodes has four children to a parent. `place` says where each is in it."""
    heap, place = room[0], room[1]
    for row in range(len(origins)):
        distance, size = table[row], 1
        distance[origins[row]], heap[0] = 0.0, origins[row]
        while size:
            node, size = heap[0], size - 1
            _sink(heap, place, distance, size)
            for arc in range(row_start[node], row_start[node + 1]):
                head, further = heads[arc], distance[node] + cost[arc]
                if further < distance[head]:
                    if distance[head] == math.inf:
                        place[head], size = size, size + 1
                    distance[head] = further
                    _rise(heap, place, distance, head)


def _rise(heap: Ints, place: Ints, distance: Floats, node: int) -> None:
    at = place[node]
    while at and distance[heap[(at - 1) >> 2]] > distance[node]:
        heap[at] = heap[(at - 1) >> 2]
        place[heap[at]], at = at, (at - 1) >> 2
    heap[at], place[node] = node, at


def _sink(heap: Ints, place: Ints, distance: Floats, size: int) -> None:
    """Put the node that stands just past the heap's end in the place of its root."""
    node, at = heap[size], 0
    while 4 * at + 1 < size:
        child = 4 * at + 1
        for other in range(child + 1, min(child + 4, size)):
            child = other if distance[heap[other]] < distance[heap[child]] else child
        if distance[heap[child]] >= distance[node]:
            break
        heap[at], place[heap[child]], at = heap[child], at, child
    heap[at], place[node] = node, at
