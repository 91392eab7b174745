"""Which goods a shipper chooses among, and so must watch the prices of.

At a reach of 1 it watches the one good from its origin to its destination. At a longer reach it
watches every good, unless the set is a hierarchy. There it watches only the goods *above* its two
ends: those on rising chains from its origin, and those on falling chains to its destination.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from instances import deadline
from instances.arbitrageurs.numbering import pieces
from instances.model.arrays import Ints
from instances.model.network import Network
from instances.model.structure import Structure


class Watched(NamedTuple):
    """The goods that shippers watch in a hierarchy, by node.

    The goods above an origin o are `up[up_start[o] : up_start[o + 1]]`, by rising rank of their
    source. Those above a destination d are `down[down_start[d] : down_start[d + 1]]`, by rising
    rank of their target. In that order, one pass over each list finds the cheapest chains, except
    among uncontracted nodes, whose ranks are equal. With hub labels a shipper needs only the pairs
    of goods that meet at a hub, and the good from o to d if there is one.
    """

    up_start: Ints
    up: Ints
    down_start: Ints
    down: Ints


def watched_goods(network: Network, structure: Structure) -> Watched:
    """The goods above each origin and each destination, for a structure with a rank."""
    parts: list[Ints] = []
    for ends, rising in ((network.origin, True), (network.destination, False)):
        nodes, count = np.unique(ends), np.zeros(len(network.nodes) + 1, dtype=np.int64)
        goods = list(goods_above(network, structure, nodes, rising))
        count[nodes + 1] = [len(some) for some in goods]
        parts += [count.cumsum(), np.concatenate(goods)]
    return Watched(*parts)


def each_shippers_goods(network: Network, structure: Structure) -> Iterator[Ints]:
    """The transport goods among which each shipper chooses. `goods_watched` counts them."""
    above = None if structure.rank is None else watched_goods(network, structure)
    everything = np.arange(structure.good_count)
    for m, (o, d) in enumerate(zip(network.origin, network.destination, strict=True)):
        own = structure.shipment_good[m : m + 1]
        if above is None:
            yield own[own >= 0] if structure.reach == 1 else everything
            continue
        up = above.up[above.up_start[o] : above.up_start[o + 1]]
        down = above.down[above.down_start[d] : above.down_start[d + 1]]
        if structure.reach is None:
            yield np.concatenate([up, down])
            continue
        hubs = np.intersect1d(structure.target[up], structure.source[down])
        hubs = hubs[network.through[hubs]]
        up = up[np.isin(structure.target[up], hubs)]
        yield np.concatenate([own[own >= 0], up, down[np.isin(structure.source[down], hubs)]])


def goods_watched(network: Network, structure: Structure) -> Ints:
    """How many transport goods each shipment's shipper chooses among."""
    if structure.rank is None:
        own = (structure.shipment_good >= 0).astype(np.int64)
        return own if structure.reach == 1 else np.full(len(own), structure.good_count)
    if structure.reach == 2:
        return 2 * _common_hubs(network, structure) + (structure.shipment_good >= 0)
    count = np.zeros(network.shipment_count, dtype=np.int64)
    for ends, rising in ((network.origin, True), (network.destination, False)):
        nodes, row = np.unique(ends, return_inverse=True)
        sizes = [len(goods) for goods in goods_above(network, structure, nodes, rising)]
        count += np.array(sizes)[row]
    return count


def goods_above(
    network: Network, structure: Structure, nodes: Ints, rising: bool
) -> Iterator[Ints]:
    """For each node, the goods of the rising chains from it, or of the falling chains to it."""
    assert structure.rank is not None
    near, far = (structure.source, structure.target)[:: 1 if rising else -1]
    goods = np.flatnonzero((structure.rising == rising) & (near != far)).astype(np.int32)
    goods = goods[np.argsort(near[goods], kind="stable")]
    count = len(network.nodes)
    start = np.searchsorted(near[goods], np.arange(count + 1)).astype(np.int32)
    # A chain ends at a zone, so for the search such a good leads nowhere.
    onward = np.where(network.through[far[goods]], far[goods], near[goods]).astype(np.int32)
    graph = csr_array((np.ones(len(goods)), onward, start), shape=(count, count))
    for node in nodes.tolist():
        deadline.check()
        above = np.array([node])
        if structure.reach is None:
            above = breadth_first_order(graph, node, return_predecessors=False)
            above = above[np.argsort(structure.rank[above], kind="stable")]
        sizes = start[above + 1] - start[above]
        yield goods[np.arange(sizes.sum()) + np.repeat(start[above + 1] - sizes.cumsum(), sizes)]


def _common_hubs(network: Network, structure: Structure) -> Ints:
    """For each shipment o → d, how many hubs h have a rising G(o,h) and a falling G(h,d)."""
    source, target, shape = structure.source, structure.target, (len(network.nodes),) * 2
    up = structure.rising & network.through[target] & (source != target)
    down = ~structure.rising & network.through[source]
    to_hub = csr_array((np.ones(up.sum()), (source[up], target[up])), shape)
    from_hub = csr_array((np.ones(down.sum()), (target[down], source[down])), shape)
    count = np.empty(network.shipment_count, dtype=np.int64)
    for part in pieces(len(count), 100):
        both = to_hub[network.origin[part]] * from_hub[network.destination[part]]
        count[part] = both.sum(axis=1)
    return count
