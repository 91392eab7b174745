"""Hierarchies of arbitrageurs, which have no structural loss for any demand or costs.

One of the `orderings` ranks the nodes. Each node j is then contracted, from the lowest rank up:

    for each good G(i,j) with rank(i) > rank(j),
    and each good G(j,k) with rank(k) > rank(j) and k ≠ i:
        add the arbitrageur A(i,j,k), and the good G(i,k) if it is new

The new goods are the shortcuts of a customizable contraction hierarchy (Dibbelt, Strasser and
Wagner). A shipper buys a chain of goods that rises in rank, and then falls.

That allows every route without a loop. Write the route as a chain of link goods. If a contracted
node j in the chain ranks below both of its neighbours i and k, then A(i,j,k) exists, and G(i,k) can
replace the two goods. When no such node is left, the chain rises and then falls.
"""

from __future__ import annotations

from bisect import bisect_right

import numpy as np

from instances import deadline
from instances.arbitrageurs.assembly import assemble
from instances.arbitrageurs.layout import Layout
from instances.arbitrageurs.orderings import ORDERINGS
from instances.arbitrageurs.sizes import check_count
from instances.arbitrageurs.watching import goods_above
from instances.model.arrays import Ints


def contract(layout: Layout, share: float, ordering: str) -> tuple[Ints, Ints]:
    """Contract the lowest `share` of the nodes that can be crossed.

    Returns the arbitrageurs (i, j, k), by rising rank of j, and each node's rank. Zones have rank
    0, and the nodes that are left uncontracted all have the highest rank.
    """
    network, order = layout.network, _order(layout, ordering)
    contracted = round(share * len(order))
    rank = np.zeros(len(network.nodes), dtype=np.int64)
    rank[order] = np.arange(1, len(order) + 1)
    node = np.append(-1, order)
    from_above: list[set[int]] = [set() for _ in node]
    to_above: list[set[int]] = [set() for _ in node]
    for tail, head in zip(rank[network.tail].tolist(), rank[network.head].tolist(), strict=True):
        if tail < head:
            to_above[tail].add(head)
        elif head < tail:
            from_above[head].add(tail)

    shortcuts, count = [np.empty((0, 3), dtype=np.int64)], 0
    for j in range(1, contracted + 1):
        deadline.check()
        starts, ends = sorted(from_above[j]), sorted(to_above[j])
        count += len(starts) * len(ends) - len(from_above[j] & to_above[j])
        check_count(network, count, "too many arbitrageurs in its hierarchy")
        for i in starts:
            to_above[i].update(ends[bisect_right(ends, i) :])
        for k in ends:
            from_above[k].update(starts[bisect_right(starts, k) :])
        triples = np.empty((len(starts), len(ends), 3), dtype=np.int64)
        triples[..., 0], triples[..., 1], triples[..., 2] = node[starts, None], node[j], node[ends]
        shortcuts.append(triples[triples[..., 0] != triples[..., 2]])
        from_above[j].clear()
        to_above[j].clear()
    return np.concatenate(shortcuts), np.minimum(rank, contracted + 1)


def label(layout: Layout, ordering: str) -> tuple[Ints, Ints]:
    """The arbitrageurs of the whole hierarchy with its hub labels, and each node's rank.

    For each origin o and each destination d, the labels add

        A(o,v,h)   for each rising good G(v,h) such that a rising chain leads from o to v
        A(h,v,d)   for each falling good G(h,v) such that a falling chain leads from v to d

    A shipper then needs at most two goods, G(o,h) and G(h,d), which meet at a hub h.
    """
    network = layout.network
    shortcuts, rank = contract(layout, 1.0, ordering)
    plain = assemble(network, shortcuts, None, True, rank)
    ends = layout.node[layout.targets]
    origins = ends if layout.everywhere else network.origin
    parts, count = [shortcuts], len(shortcuts)
    for rising, nodes in ((True, np.unique(origins)), (False, ends)):
        near, far = (plain.source, plain.target) if rising else (plain.target, plain.source)
        for end, goods in zip(nodes, goods_above(network, plain, nodes, rising), strict=True):
            onward = goods[near[goods] != end]
            count += len(onward)
            check_count(network, count, "too many arbitrageurs in its hub labels")
            triples = np.column_stack([np.full(len(onward), end), near[onward], far[onward]])
            parts.append(triples if rising else triples[:, ::-1])
    return np.concatenate(parts), rank


def _order(layout: Layout, ordering: str) -> Ints:
    """The nodes that can be crossed, from the lowest rank to the highest."""
    places = np.flatnonzero(layout.through)
    number = np.cumsum(layout.through) - 1
    inner = layout.through[layout.start] & layout.through[layout.end]
    neighbours: list[set[int]] = [set() for _ in places]
    ends = number[layout.start[inner]].tolist(), number[layout.end[inner]].tolist()
    for a, b in zip(*ends, strict=True):
        neighbours[a].add(b)
        neighbours[b].add(a)
    deadline.check()
    order = ORDERINGS[ordering]([sorted(near) for near in neighbours])
    # Sorting by height changes no shortcut. It makes `hierarchy:F` contract nodes all over the map,
    # and not just on one side of it.
    height = _heights(neighbours, order.tolist())
    return layout.node[places[order[np.argsort(height[order], kind="stable")]]]


def _heights(neighbours: list[set[int]], order: list[int]) -> Ints:
    """Each node's height in the elimination tree of `order`.

    Add the nodes to an empty map, in that order. A node that touches no earlier one has height 0.
    Any other has one more than the highest node in the connected parts that it joins.
    """
    top, height = [-1] * len(order), [0] * len(order)
    for node in order:
        deadline.check()
        top[node] = node
        for other in neighbours[node]:
            while top[other] not in (-1, node):
                height[node] = max(height[node], height[other] + 1)
                top[other], other = node, top[other]
    return np.array(height)
