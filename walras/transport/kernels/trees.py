"""Cheapest routes from one origin, found from public prices and the map alone.

Prices seldom change the order in which Dijkstra's search takes the goods. So an origin's next
search takes them in that order without a heap, and then corrects the few labels that came too late.
The distances are the same in any order, so the one that is kept is only a cache.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from instances.compiling.insides import select
from instances.compiling.jit import subroutine
from instances.model.arrays import Bools, Floats, Ints
from walras.transport.kernels.sizes import MOST_KEPT, good_type

# The columns of `Forest.ages`.
_LENGTH, _CORRECTIONS = range(2)
# Every tag is 1 in these bits, so that a signature also counts the goods of its route.
_COUNT_BITS = np.uint64(0xFFFF)
# numba tests every signed index for being negative.
_ONE = np.uint64(1)


class Forest(NamedTuple):
    """The map, the origins' orders of goods, and room for one search.

    Goods `leaving[i] : leaving[i + 1]` start at node i. A row of `ages` has the length of that
    row of `kept`, and the corrections made since it was found. A search fills `distance`, `via`
    and `signature`, which is 1 plus the random `tags` of the goods on the way to a node.
    """

    leaving: Ints
    source: Ints
    target: Ints
    through: Bools
    tags: Ints
    kept: Ints
    ages: Ints
    distance: Floats
    via: Ints
    signature: Ints
    left_at: Floats
    keys: Floats
    heap: Ints


def empty_forest(source: Ints, target: Ints, through: Bools, origins: int) -> Forest:
    """For goods that are sorted by their `source`."""
    nodes, goods = len(through), len(source)
    ends = np.concatenate([source, target])
    least, most = np.full(nodes, nodes), np.full(nodes, -1)
    np.minimum.at(least, ends, np.roll(ends, goods))
    np.maximum.at(most, ends, np.roll(ends, goods))
    rows = min(origins, MOST_KEPT // (goods * good_type(goods)().itemsize))
    tags = np.random.default_rng(0).integers(1 << 64, size=goods, dtype=np.uint64)
    return Forest(
        np.searchsorted(source, np.arange(nodes + 1)).astype(np.uint32),
        source.astype(np.uint32),
        target.astype(np.uint32),
        # No route crosses a node that has one neighbour.
        through & (least < most),
        (tags & ~_COUNT_BITS) + np.uint64(1),
        np.empty((rows, goods), dtype=good_type(goods)),
        np.zeros((rows, 2), dtype=np.int64),
        np.empty(nodes),
        np.empty(nodes, dtype=np.int32),
        np.ones(nodes, dtype=np.uint64),
        np.empty(nodes),
        np.empty(2 * goods + 2),
        np.empty(2 * goods + 2, dtype=np.uint32),
    )


def with_own_room(forest: Forest) -> Forest:
    """The same map and orders, for a thread that searches from other origins."""
    room = ("distance", "via", "signature", "left_at", "keys", "heap")
    return forest._replace(**{name: getattr(forest, name).copy() for name in room})


def route_length(forest: Forest, node: int) -> int:
    """How many goods the latest search found on the way to a node."""
    return int(np.int64(forest.signature[node] & _COUNT_BITS)) - 1


def _push(keys: Floats, heap: Ints, size: int, key: float, node: int) -> None:
    at = np.uint64(size)
    while at and keys[(at - _ONE) >> _ONE] > key:
        parent = (at - _ONE) >> _ONE
        keys[at], heap[at] = keys[parent], heap[parent]
        at = parent
    keys[at], heap[at] = key, node


def _pop(keys: Floats, heap: Ints, size: int) -> None:
    """Remove the root, which leaves `size` entries."""
    last, at, child = keys[size], np.uint64(0), _ONE
    while child < np.uint64(size):
        child += np.uint64(keys[child + _ONE] < keys[child])
        if keys[child] >= last:
            break
        keys[at], heap[at] = keys[child], heap[child]
        at, child = child, child + child + _ONE
    keys[at], heap[at] = last, heap[size]


@subroutine
def grow_tree(forest: Forest, row: int, origin: int, price: Floats) -> None:
    """Label each node with its cheapest route from the origin, whose order is in this `row`."""
    distance, via, signature = forest.distance, forest.via, forest.signature
    leaving, target, through, tags = forest.leaving, forest.target, forest.through, forest.tags
    kept, ages, keys, heap = forest.kept, forest.ages, forest.keys, forest.heap
    for node in range(len(distance)):
        distance[node], via[node] = math.inf, -1
    distance[origin], signature[origin] = 0.0, 1
    # A new order pays once the corrections have cost as much as finding it.
    known = row < len(kept) and ages[row, _LENGTH] > ages[row, _CORRECTIONS]
    if known:
        size = _follow_order(forest, kept[row, : ages[row, _LENGTH]], price)
    else:
        keys[0], heap[0], size = 0.0, origin, 1
    keeps, taken = row < len(kept) and not known, 0
    while size:
        reached, node = keys[0], heap[0]
        size -= 1
        _pop(keys, heap, size)
        if reached > distance[node]:
            continue
        for good in range(np.uint64(leaving[node]), np.uint64(leaving[node + 1])):
            end, further = target[good], reached + price[good]
            if further < distance[end]:
                distance[end], via[end] = further, good
                signature[end] = signature[node] + tags[good]
                if through[end]:
                    _push(keys, heap, size, further, end)
                    size += 1
            # An order would lack the goods beyond an infinite price.
            keeps &= further < math.inf
            if keeps:
                kept[row, taken] = good
            taken += 1
    if keeps:
        ages[row, _LENGTH], ages[row, _CORRECTIONS] = taken, 0
    elif known:
        ages[row, _CORRECTIONS] += taken


@subroutine
def _follow_order(forest: Forest, order: Ints, price: Floats) -> int:
    """Take the goods in turn. Nodes that get cheaper after they were left go onto the heap.

    A mispredicted branch costs as much as ten goods, so each label is written, changed or not.
    """
    distance, via, signature = forest.distance, forest.via, forest.signature
    source, target, tags, left_at = forest.source, forest.target, forest.tags, forest.left_at
    size = 0
    for node in range(len(distance)):
        left_at[node] = 0.0
    for good in order:
        start, end = source[good], target[good]
        reached, before = distance[start], distance[end]
        further = reached + price[good]
        better = further < before
        mark = select(better, signature[start] + tags[good], signature[end])
        via[end], signature[end] = select(better, good, via[end]), mark
        distance[end], left_at[start] = further if better else before, reached
    for node in range(len(distance)):
        if distance[node] < left_at[node]:
            _push(forest.keys, forest.heap, size, distance[node], node)
            size += 1
    return size
