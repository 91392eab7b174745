"""The public map of a market: which good runs from where to where. It holds no costs."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from instances.model.arrays import Bools, Ints
from instances.model.network import Network
from walras.protocol.auctions import Good
from walras.transport.links.carrier import RESOURCE
from walras.transport.links.shipper import Route


class Tree(NamedTuple):
    """The least cost of reaching each node from an origin, with the prices that it was found at."""

    origin: int
    prices: Any
    distance: Any


class Approaches(NamedTuple):
    """Entries `first[i] : first[i + 1]` are the goods that end at node i, with their sources."""

    first: Any
    good: Any
    source: Any
    through: Any


@dataclass(frozen=True, eq=False)
class LinkMap:
    """Good g moves cargo from `source[g]` to `target[g]`, and link e supplies `link_good[e]`."""

    source: Ints
    target: Ints
    link_good: Ints
    through: Bools

    @classmethod
    def of(cls, network: Network, pooled: bool = True) -> LinkMap:
        """The goods, sorted by source. Parallel links supply one good if they are `pooled`."""
        ends = network.tail * len(network.nodes) + network.head
        key = ends if pooled else np.argsort(np.argsort(ends, kind="stable"))
        _, link, link_good = np.unique(key, return_index=True, return_inverse=True)
        return cls(network.tail[link], network.head[link], link_good, network.through)

    @property
    def good_count(self) -> int:
        return len(self.source)

    @cached_property
    def goods(self) -> dict[Good, None]:
        """All that a routing shipper may trade, as an ordered set that nobody changes."""
        return dict.fromkeys([*range(self.good_count), RESOURCE])

    def tree(self, origin: int, prices: Sequence[float]) -> Tree:
        """Dijkstra's search. A node that cannot be crossed is reached, but never left."""
        leaving, through = self._leaving, self._listed.through
        distance = [math.inf] * len(leaving)
        distance[origin] = 0.0
        heap = [(0.0, origin)]
        while heap:
            reached, node = heapq.heappop(heap)
            if reached > distance[node]:
                continue
            for good, end in leaving[node]:
                price = reached + prices[good]
                if price < distance[end]:
                    distance[end] = price
                    if through[end]:
                        heapq.heappush(heap, (price, end))
        return Tree(origin, prices, tuple(distance))

    def route(self, tree: Tree, destination: int) -> Route:
        """The goods of the tree's route to a node, in order of travel."""
        path, seen = [0] * len(self.through), [0] * (len(self.through) + 1)
        return tuple(reversed(path[: trace_back(self._listed, tree, destination, path, seen)]))

    @cached_property
    def approaches(self) -> Approaches:
        goods = np.argsort(self.target, kind="stable")
        first = np.searchsorted(self.target[goods], np.arange(len(self.through) + 1))
        return Approaches(first, goods, self.source[goods], self.through.copy())

    @cached_property
    def _listed(self) -> Approaches:
        return Approaches(*(part.tolist() for part in self.approaches))

    @cached_property
    def _leaving(self) -> list[list[tuple[int, int]]]:
        leaving: list[list[tuple[int, int]]] = [[] for _ in self.through]
        for good, (start, end) in enumerate(zip(self.source, self.target.tolist(), strict=True)):
            leaving[start].append((good, end))
        return leaving


def trace_back(roads: Approaches, tree: Tree, destination: int, path: Any, seen: Any) -> int:
    """Write a cheapest route's goods to `path`, last first, and count them. Both engines call it.

    Among routes that tie it prefers the goods with low numbers, so the answer does not depend on
    how the distances were found. Free links can lead in a circle, hence the depth-first search.
    The last entry of `seen` counts the calls.
    """
    origin, price, distance = tree
    seen[-1] += 1
    node, at, length = destination, roads.first[destination], 0
    seen[node] = seen[-1]
    while node != origin and distance[node] < math.inf:
        if at < roads.first[node + 1]:
            start = roads.source[at]
            is_cheapest = distance[start] + price[roads.good[at]] == distance[node]
            if (
                is_cheapest
                and seen[start] != seen[-1]
                and (roads.through[start] or start == origin)
            ):
                path[length], seen[start] = at, seen[-1]
                node, at, length = start, roads.first[start] - 1, length + 1
        elif length:
            length -= 1
            node, at = roads.source[path[length - 1]] if length else destination, path[length]
        else:
            break
        at += 1
    for step in range(length):
        path[step] = roads.good[path[step]]
    return length
