"""The full set of arbitrageurs (paper §4.3), and the shortest routes by which sets are chosen.

A(i,j,k) is in the full set if i → j is a link, and some path from j to k avoids i. Neither j nor
any node inside that path may be a zone.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from instances import deadline
from instances.arbitrageurs.numbering import distinct, first_seen, pieces
from instances.errors import InputError, unknown
from instances.model.arrays import Bools, Floats, Ints
from instances.model.network import Network

GOODS = ("destinations", "all")

Leg = tuple[Ints, Ints]


class Trees(NamedTuple):
    """Shortest routes to some places, a row for each: from every place, the cost and next stop."""

    cost: Floats
    onward: Ints


class Layout:
    """A network in a form in which a subset of the full set is a table of truth values.

    A *place* is a node, numbered in the order in which the links first name it, so that no tie is
    broken by a label. A zone is two places: one that cargo only leaves, and one at which it only
    arrives. So no path can cross a zone.

    A *hop* h stands for all the parallel links from the place `start[h]` to the place `end[h]`.
    The `targets` are the places k toward which goods are made. Row t and column h of a *table*
    say whether the set has the arbitrageur A(start[h], end[h], targets[t]).
    """

    def __init__(self, network: Network, goods: str) -> None:
        if str(goods).lower() not in GOODS:
            raise InputError(unknown("goods", goods, GOODS))
        self.network = network
        count = len(network.nodes)
        named = np.column_stack([network.tail, network.head]).ravel()
        order = first_seen(np.concatenate([named, np.arange(count)]))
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
        self.everywhere = str(goods).lower() == "all"
        wanted = self.arrival if self.everywhere else self.arrival[network.destination]
        self.targets = np.unique(wanted)

    @staticmethod
    @lru_cache(maxsize=2)
    def of(network: Network, goods: str) -> Layout:
        """A cached layout, since one run counts, builds and extends sets on the same network."""
        return Layout(network, goods)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.targets), len(self.start)

    def hop(self, start: Ints, end: Ints) -> Ints:
        """The hops between these places, which must exist."""
        return np.searchsorted(self._pairs, start.astype(np.int64) * self.size + end)

    def triples(self, table: Bools) -> Ints:
        """The arbitrageurs of a table, as rows (i, j, k) of the network's node numbers."""
        ends = np.append(0, table.sum(axis=1).cumsum())
        triples = np.empty((ends[-1], 3), dtype=np.int64)
        i, j, k = self.node[self.start], self.node[self.end], self.node[self.targets]
        for rows in pieces(*table.shape):
            row, hop = np.nonzero(table[rows])
            found = np.column_stack([i[hop], j[hop], k[rows][row]])
            triples[ends[rows.start] : ends[rows.stop]] = found
        return triples

    def in_order(self, triples: Ints) -> Ints:
        """The distinct `triples`, in the order of a table: by k, then i, then j."""
        count, last = len(self.departure), np.argsort(self.arrival)
        i, j, k = triples.T
        keys = (np.argsort(last)[k] * count + self.departure[i]) * count + self.departure[j]
        keys = distinct(keys)
        rest, j = np.divmod(keys, count)
        k, i = np.divmod(rest, count)
        return np.column_stack([self.node[i], self.node[j], last[k]])

    def onward_places(self, hops: Ints) -> Iterator[Bools]:
        """For each hop i → j, the other places k to which a path from j avoids i."""
        graph = self._graph(np.ones(len(self.start)))
        for i, j in zip(self.start[hops], self.end[hops], strict=True):
            deadline.check()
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
        """The table of the full set."""
        table = np.zeros(self.shape[::-1], dtype=bool)
        hops = np.flatnonzero(self.through[self.end])
        for hop, reached in zip(hops, self.onward_places(hops), strict=True):
            table[hop] = reached[self.targets]
        return np.ascontiguousarray(table.T)

    @cached_property
    def cost(self) -> Floats:
        """Each hop's free-flow cost."""
        return self.hop_cost(self.network.costs.constant)

    def hop_cost(self, link_cost: Floats) -> Floats:
        """The cost of each hop's cheapest link, as a share of the costliest hop's.

        It is rounded to 36 bits, so that routes that tie in one unit of cost tie in any other.
        """
        cost = np.full(len(self.start), np.inf)
        np.minimum.at(cost, self._link_hop, link_cost[self._links])
        mantissa, exponent = np.frexp(cost / (cost.max(initial=0.0) or 1.0))
        return np.ldexp(np.round(mantissa * 2.0**36), exponent - 36)

    @cached_property
    def trees(self) -> Trees:
        """The free-flow shortest routes to each target."""
        return self.toward(self.targets)

    def toward(self, places: Ints, cost: Floats | None = None) -> Trees:
        """The shortest routes to `places`, at free-flow costs or at this `cost` of each hop."""
        return Trees(*self._search(self._graph(self.cost if cost is None else cost).T, places))

    def cost_from(self, places: Ints, cost: Floats) -> Floats:
        return self._search(self._graph(cost), places)[0]

    def walk(self, onward: Ints, tree: Ints, place: Ints, goal: Ints) -> Iterator[Leg]:
        """Follow many routes: route n leads from `place[n]` to `goal[n]` by `onward[tree[n]]`.

        Each step yields the routes that move, and the hop that each takes. A route's last hop is
        left out: a carrier sells that good, so it needs no arbitrageur.
        """
        who = np.arange(len(place))
        while len(who):
            deadline.check()
            ahead = onward[tree[who], place]
            going = (ahead >= 0) & (ahead != goal[who]) & (place != goal[who])
            who, hop, place = who[going], self.hop(place[going], ahead[going]), ahead[going]
            yield who, hop

    def _search(self, graph: csr_array, places: Ints) -> tuple[Floats, Ints]:
        cost = np.empty((len(places), self.size))
        onward = np.empty(cost.shape, dtype=np.int32)
        for rows in pieces(len(places), self.size):
            cost[rows], onward[rows] = dijkstra(
                graph, indices=places[rows], return_predecessors=True
            )
        return cost, onward

    def _graph(self, weight: Floats) -> csr_array:
        shape = self.size, self.size
        return csr_array((weight, self.end.astype(np.int32), self._row_start), shape=shape)
