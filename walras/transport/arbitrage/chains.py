"""A shipper's search for its cheapest chain of goods (§4.4). Both engines call these.

A chain passes through layers. Each layer adds one good, or any number, from its own stage: a reach
of H is H layers of one good, and a hierarchy is a layer of rising goods and one of falling goods.
Within a layer the search is Bellman and Ford's. In the order of ranks, one pass is enough.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from instances.compiling.jit import subroutine
from instances.model.arrays import Bools
from instances.model.structure import Structure


class Labels(NamedTuple):
    """A search's least `cost` to each node, and by layer and node the last good of that chain.

    `path` is room for the goods of one chain.
    """

    cost: Any
    via: Any
    waiting: Any
    path: Any


class ChainMap(NamedTuple):
    """The public map of goods. Its fields are lists, or arrays for compiled code.

    Stage s takes the nodes in `order[s]`. The goods that leave node n in it are
    `leaving[begin[s][n] : begin[s][n + 1]]`. Layer l is of stage `stage[l]`, and adds one good
    if it is `single`.
    """

    source: Any
    target: Any
    through: Any
    order: Any
    begin: Any
    leaving: Any
    stage: Any
    single: Any

    def new_work(self) -> Labels:
        """Room for a search."""
        nodes, layers = len(self.through), len(self.stage)
        via, path = (
            np.empty((layers, nodes), dtype=np.int64),
            np.empty(2 * nodes + layers, np.int64),
        )
        parts = np.empty(nodes), via, np.empty(nodes), path
        return Labels(
            *(part.tolist() if isinstance(self.through, list) else part for part in parts)
        )


def map_chains(structure: Structure, through: Bools, sequence: Callable[[Any], Any]) -> ChainMap:
    """The map of a structure, in the form that `sequence` gives to arrays."""
    nodes = np.arange(len(through))
    rank = nodes if structure.rank is None else structure.rank
    leaving, begin, order, layers, listed = [], [], [], [], 0
    for stage, (allowed, most) in enumerate(structure.stages):
        goods = np.flatnonzero(allowed)
        leaving.append(goods[np.argsort(structure.source[goods], kind="stable")])
        sizes = np.bincount(structure.source[goods], minlength=len(nodes))
        begin.append(listed + np.append(0, sizes.cumsum()))
        listed += len(goods)
        order.append(np.argsort(-rank if stage else rank, kind="stable"))
        unlimited = most is None or most >= len(nodes)
        layers += [(stage, False)] if unlimited else [(stage, True)] * (most or 0)
    parts = structure.source, structure.target, through, order, begin, np.concatenate(leaving)
    return ChainMap(*(sequence(np.array(part)) for part in (*parts, *zip(*layers, strict=True))))


@subroutine
def search(chains: ChainMap, price: Any, origin: int, work: Labels) -> None:
    """Label every node with its cheapest chain from the origin, at each good's `price`."""
    cost, waiting, nodes = work.cost, work.waiting, len(work.cost)
    for node in range(nodes):
        cost[node] = 0.0 if node == origin else math.inf
    for layer in range(len(chains.stage)):
        via, single, stage = work.via[layer], chains.single[layer], chains.stage[layer]
        for node in range(nodes):
            via[node], waiting[node] = -1, cost[node]
        begin, again = chains.begin[stage], True
        while again:
            again = False
            for node in chains.order[stage]:
                reached = waiting[node]
                if reached == math.inf or not (chains.through[node] or node == origin):
                    continue
                waiting[node] = math.inf
                for good in chains.leaving[begin[node] : begin[node + 1]]:
                    end = chains.target[good]
                    if reached + price[good] < cost[end]:
                        cost[end], via[end] = reached + price[good], good
                        if not single:
                            waiting[end], again = cost[end], True


def chain(chains: ChainMap, work: Labels, destination: int) -> int:
    """Write the cheapest chain's goods to `work.path`, in the order of travel, and count them."""
    path, length = work.path, 0
    for layer in range(len(chains.stage) - 1, -1, -1):
        while work.via[layer][destination] >= 0:
            path[length] = work.via[layer][destination]
            destination, length = chains.source[path[length]], length + 1
            if chains.single[layer]:
                break
    for leg in range(length // 2):
        path[leg], path[length - 1 - leg] = path[length - 1 - leg], path[leg]
    return length
