"""The map on which arbitrageurs are placed, and the rule that places them (paper §4.3)."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from instances.errors import InputError, unknown
from instances.model.arrays import Bools, Floats, Ints
from instances.model.network import Network

GOODS = ("destinations", "all")


class Trees(NamedTuple):
    """Free-flow shortest routes toward some places: from each place, the cost and the next stop."""

    cost: Floats
    onward: Ints


def first_seen(values: Ints) -> tuple[Ints, Ints]:
    """The distinct values in order of appearance, and where each value stands among them."""
    distinct, first, inverse = np.unique(values, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return distinct[order], np.argsort(order)[inverse]


def positions(values: Ints, wanted: Ints) -> Ints:
    """Where each of `wanted` stands among the distinct `values`, or -1."""
    if not len(values):
        return np.full(len(wanted), -1)
    order = np.argsort(values)
    found = order[np.minimum(np.searchsorted(values[order], wanted), len(values) - 1)]
    return np.where(values[found] == wanted, found, -1)


class Layout:
    """A network as places and hops, in which a set of arbitrageurs is a table of truth values.

    Places are the nodes, numbered as the links first name them so that no tie is broken by a
    label. A zone has a second place for arrivals, which no hop leaves, so no path crosses it.
    Hop h stands for all links from `start[h]` to another place, `end[h]`. Row t and column h of a
    table are the arbitrageur A(start[h], end[h], targets[t]).
    """

    def __init__(self, network: Network, goods: str) -> None:
        if str(goods).lower() not in GOODS:
            raise InputError(unknown("goods", goods, GOODS))
        self.network = network
        count = len(network.nodes)
        named = np.column_stack([network.tail, network.head]).ravel()
        order, _ = first_seen(np.concatenate([named, np.arange(count)]))
        zones = order[~network.through[order]]
        self.node = np.concatenate([order, zones])
        self.size = len(self.node)
        self.departure = np.argsort(order)
        self.arrival = self.departure.copy()
        self.arrival[zones] = np.arange(count, self.size)
        self.through = network.through[self.node]

        self._links = np.flatnonzero(network.tail != network.head)
        pairs = self.departure[network.tail] * self.size + self.arrival[network.head]
        self._pairs, self._link_hop = np.unique(pairs[self._links], return_inverse=True)
        self.start, self.end = np.divmod(self._pairs, self.size)
        self._row_start = np.searchsorted(self.start, np.arange(self.size + 1)).astype(np.int32)
        everywhere = str(goods).lower() == "all"
        self.targets = np.unique(self.arrival if everywhere else self.arrival[network.destination])

    @staticmethod
    @lru_cache(maxsize=2)
    def of(network: Network, goods: str) -> Layout:
        """A layout that is kept, since a run counts, builds and extends on the same network."""
        return Layout(network, goods)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.targets), len(self.start)

    def hop(self, start: Ints, end: Ints) -> Ints:
        """The hops between these places, which must exist."""
        return np.searchsorted(self._pairs, start.astype(np.int64) * self.size + end)

    def triples(self, table: Bools) -> Ints:
        """The arbitrageurs of a table, as rows (i, j, k) of the network's node numbers."""
        row, hop = np.nonzero(table)
        return self.node[np.column_stack([self.start[hop], self.end[hop], self.targets[row]])]

    def onward_places(self, hops: Ints) -> Iterator[Bools]:
        """The rule: for each hop i → j, the other places k that j reaches without crossing i."""
        graph = self._graph(np.ones(len(self.start)))
        for i, j in zip(self.start[hops], self.end[hops], strict=True):
            # Pointing i's hops back at i blocks it without building another graph.
            leaving = slice(self._row_start[i], self._row_start[i + 1])
            graph.indices[leaving] = i
            reached = np.zeros(self.size, dtype=bool)
            reached[breadth_first_order(graph, j, return_predecessors=False)] = True
            graph.indices[leaving] = self.end[leaving]
            reached[self.arrival[self.node[i]]] = reached[j] = False
            yield reached

    @cached_property
    def full(self) -> Bools:
        """The table of every arbitrageur that the rule allows."""
        table = np.zeros(self.shape[::-1], dtype=bool)
        hops = np.flatnonzero(self.through[self.end])
        for hop, reached in zip(hops, self.onward_places(hops), strict=True):
            table[hop] = reached[self.targets]
        return np.ascontiguousarray(table.T)

    @cached_property
    def cost(self) -> Floats:
        """Each hop's free-flow cost, free of units and rounded, so that ties fall alike in any."""
        cost = np.full(len(self.start), np.inf)
        np.minimum.at(cost, self._link_hop, self.network.costs.constant[self._links])
        mantissa, exponent = np.frexp(cost / (cost.max(initial=0.0) or 1.0))
        return np.ldexp(np.round(mantissa * 2.0**36), exponent - 36)

    @cached_property
    def trees(self) -> Trees:
        """One row per target."""
        return self.toward(self.targets)

    def toward(self, places: Ints) -> Trees:
        return Trees(*dijkstra(self._graph(self.cost).T, indices=places, return_predecessors=True))

    def cost_from(self, places: Ints) -> Floats:
        return dijkstra(self._graph(self.cost), indices=places)

    def _graph(self, weight: Floats) -> csr_array:
        shape = self.size, self.size
        return csr_array((weight, self.end.astype(np.int32), self._row_start), shape=shape)
