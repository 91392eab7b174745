"""The public map of a market: which good runs from where to where. It holds no costs."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from instances.model.arrays import Bools, Ints
from instances.model.network import Network
from walras.protocol.auctions import Good
from walras.transport.links.carrier import RESOURCE

Route = tuple[int, ...]


class Tree(NamedTuple):
    """The cheapest routes from one origin, with the prices that they were found at."""

    prices: Sequence[float]
    distance: list[float]
    via: list[int]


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
        leaving, through = self._leaving, self._through
        distance, via = [math.inf] * len(leaving), [-1] * len(leaving)
        distance[origin] = 0.0
        heap = [(0.0, origin)]
        while heap:
            reached, node = heapq.heappop(heap)
            if reached > distance[node]:
                continue
            for good, end in leaving[node]:
                price = reached + prices[good]
                if price < distance[end]:
                    distance[end], via[end] = price, good
                    if through[end]:
                        heapq.heappush(heap, (price, end))
        return Tree(prices, distance, via)

    def route(self, tree: Tree, destination: int) -> Route:
        """The goods of the tree's route to a node, in order of travel."""
        goods = []
        while (good := tree.via[destination]) >= 0:
            goods.append(good)
            destination = self._source[good]
        return tuple(reversed(goods))

    @cached_property
    def _leaving(self) -> list[list[tuple[int, int]]]:
        leaving: list[list[tuple[int, int]]] = [[] for _ in self.through]
        for good, end in enumerate(self.target.tolist()):
            leaving[self._source[good]].append((good, end))
        return leaving

    @cached_property
    def _source(self) -> list[int]:
        return list(self.source.tolist())

    @cached_property
    def _through(self) -> list[bool]:
        return list(self.through.tolist())
