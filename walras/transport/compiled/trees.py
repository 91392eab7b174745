"""Cheapest routes from one origin, found from public prices and the map alone."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from instances.model.arrays import Bools, Floats, Ints
from walras.transport.agents.link_map import LinkMap
from walras.transport.compiled.jit import inline, kernel

# Above this many entries (of 4 bytes), further origins search afresh instead of keeping a tree.
_MOST_KEPT = 50_000_000


class Forest(NamedTuple):
    """The map, the origins' last trees, and room for one search.

    Goods `leaving[i] : leaving[i + 1]` start at node i. A row of `kept` lists a tree's goods,
    each after the one that leads to it, and ends with -1. A search fills `distance` and `via`.
    """

    leaving: Ints
    source: Ints
    target: Ints
    through: Bools
    kept: Ints
    distance: Floats
    via: Ints
    keys: Floats
    heap: Ints


def empty_forest(link_map: LinkMap, origins: int) -> Forest:
    nodes = len(link_map.through)
    kept = np.empty((min(origins, _MOST_KEPT // nodes), nodes), dtype=np.int32)
    kept[:, 0] = -1
    return Forest(
        np.searchsorted(link_map.source, np.arange(nodes + 1)).astype(np.uint32),
        link_map.source.astype(np.uint32),
        link_map.target.astype(np.uint32),
        link_map.through,
        kept,
        np.empty(nodes),
        np.empty(nodes, dtype=np.int32),
        np.empty(2 * link_map.good_count + 2),
        np.empty(2 * link_map.good_count + nodes + 2, dtype=np.uint32),
    )


@inline
def _push(keys: Floats, heap: Ints, size: int, key: float, node: int) -> None:
    while size and keys[(size - 1) >> 1] > key:
        parent = (size - 1) >> 1
        keys[size], heap[size] = keys[parent], heap[parent]
        size = parent
    keys[size], heap[size] = key, node


@inline
def _pop(keys: Floats, heap: Ints, size: int) -> None:
    """Remove the root, which leaves `size` entries."""
    last, at, child = keys[size], 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= last:
            break
        keys[at], heap[at] = keys[child], heap[child]
        at, child = child, 2 * child + 1
    keys[at], heap[at] = last, heap[size]


@kernel
def grow_tree(forest: Forest, row: int, origin: int, price: Floats) -> None:
    """Dijkstra's search. It starts from the origin's last tree, which prices seldom change much."""
    leaving, source, target, through, kept, distance, via, keys, heap = forest
    for node in range(len(distance)):
        distance[node], via[node] = math.inf, -1
    distance[origin] = 0.0
    size, changed = 0, False
    if row < len(kept) and kept[row, 0] >= 0:
        for at in range(kept.shape[1]):
            if kept[row, at] < 0:
                break
            last = np.uint32(kept[row, at])
            distance[target[last]], via[target[last]] = distance[source[last]] + price[last], last
        for good in range(len(price)):
            start, end = source[good], target[good]
            further = distance[start] + price[good]
            if further < distance[end] and (through[start] or start == origin):
                distance[end], via[end], changed = further, good, True
                if through[end]:
                    _push(keys, heap, size, further, end)
                    size += 1
    else:
        keys[0], heap[0], size, changed = 0.0, origin, 1, True
    while size:
        reached, node = keys[0], heap[0]
        size -= 1
        _pop(keys, heap, size)
        if reached > distance[node]:
            continue
        for good in range(leaving[node], leaving[node + 1]):
            end, further = target[good], reached + price[good]
            if further < distance[end]:
                distance[end], via[end] = further, good
                if through[end]:
                    _push(keys, heap, size, further, end)
                    size += 1
    if row < len(kept) and changed:
        _keep(kept[row], source, target, via, heap)


@inline
def _keep(tree: Ints, source: Ints, target: Ints, via: Ints, stack: Ints) -> None:
    """Store the tree, climbing from each node to those that are stored already."""
    stored, last, count = np.zeros(len(via), dtype=np.bool_), tree.copy(), 0
    for n in range(len(via)):
        stored[n] = via[n] < 0
    for n in range(len(via)):
        if last[0] >= 0 and last[n] < 0:
            break
        # In the last tree's order, there is seldom more than one step to climb.
        node, depth = target[last[n]] if last[0] >= 0 else np.uint32(n), 0
        while not stored[node]:
            stored[node], stack[depth] = True, via[node]
            node = source[stack[depth]]
            depth += 1
        for at in range(depth):
            tree[count + at] = stack[depth - 1 - at]
        count += depth
    tree[count] = -1
