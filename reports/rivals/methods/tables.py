"""Routing tables, which Gallager's method and its second-derivative form share.

Node i sends the fraction φ of its traffic t for a destination over each of its links (i, k). The
links in use toward a destination have no loop, so one sweep up from it gives each node's marginal
cost λᵢ = Σ φ (c + λₖ), and one sweep down gives the traffic. The nodes are the actors.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from instances.model.arrays import Bools, Floats, Ints
from instances.model.network import Network
from reports.rivals.decomposition import routes_of, usable_links
from reports.rivals.methods.actors import check_table
from reports.rivals.methods.neighbours import Neighbours
from reports.rivals.step import Step

# Marginal costs closer than the first are a tie. A new link must descend by the second.
_TIE, _DESCENT = 1e-14, 1e-10


class Tables:
    """All destinations' tables at once. They start on the cheapest routes at the given `cost`.

    A *place* is a node in one destination's table. An *entry* is a link in one: entry n is
    `link[n]`, from the place `tail[n]` to the place `head[n]`, and has the fraction `phi[n]`.
    """

    def __init__(self, network: Network, cost: Floats) -> None:
        self._network, self._post, nodes = network, Neighbours(network), len(network.nodes)
        goals = np.unique(network.destination)
        check_table("destinations", len(goals), network.link_count)
        self.places = len(goals) * nodes

        def place(destination: Ints, node: Ints) -> Ints:
            return goals.searchsorted(destination) * nodes + node

        destination, link = usable_links(network)
        tail, head = (place(destination, end[link]) for end in (network.tail, network.head))
        distance, chosen = self._bellman_ford(place(goals, goals), link, tail, head, cost[link])
        leads = np.isfinite(distance[head])
        self._destination, self.link = destination[leads], link[leads]
        self.tail, self.head = tail[leads], head[leads]
        self.phi: Floats = (chosen[tail] == np.arange(len(link)))[leads].astype(float)
        starts = place(network.destination, network.origin)
        self._input = np.bincount(starts, network.amount, self.places)
        self._used = np.zeros(0, dtype=np.int64)

    def load(self, *words: str) -> Step:
        """The sweep down, which sets `traffic` by place and `flow` by link, and ends a step.

        `words` name any coordination beside the clock.
        """
        self._sort()
        self.traffic, carrying = self._input.copy(), []
        for level in reversed(self._levels):
            cargo = self.traffic[self.tail[level]] * self.phi[level]
            np.add.at(self.traffic, self.head[level], cargo)
            carrying.append(self.link[level[cargo > 0]])
        cargo = self.traffic[self.tail] * self.phi
        self.flow = np.bincount(self.link, cargo, self._network.link_count).astype(float)
        self._post.send(carrying)
        routes = partial(routes_of, self._network, self._destination, self.link, cargo)
        return self._post.step(self.flow, routes, *words)

    def upward(self) -> Iterator[tuple[Ints, Ints, Floats, Ints]]:
        """The entries in use, as (tail, head, φ, link), in an order in which each head is done."""
        for level in self._levels:
            yield self.tail[level], self.head[level], self.phi[level], self.link[level]

    def marginal_costs(self, cost: Floats, numbers: int = 1) -> Floats:
        """The sweep up, which gives λ by place. A node sends `numbers` for each destination."""
        marginal = np.zeros(self.places)
        for tail, head, phi, link in self.upward():
            np.add.at(marginal, tail, phi * (cost[link] + marginal[head]))
        # Neighbours that do not route through a node hold up no sweep, and are told at the end.
        ticks = [self.link[level] for level in self._levels] + [self.link[self.phi == 0]]
        self._post.send(ticks, numbers)
        return marginal

    def unblocked(self, marginal: Floats, emptying: Bools | None = None) -> Bools:
        """The entries that may carry traffic next, without any loop forming.

        A link in use is *improper* if λ rises along it, unless it is sure to be `emptying`. An
        unused link is blocked unless λ falls along it and no improper link lies downstream.
        """
        here, there, used = marginal[self.tail], marginal[self.head], self.phi > 0
        improper = used & (there > here * (1 + _TIE))
        if emptying is not None:
            improper &= ~emptying
        tagged = np.zeros(self.places, dtype=bool)
        if improper.any():
            for level in self._levels:
                tagged[self.tail[level[improper[level] | tagged[self.head[level]]]]] = True
        return used | ((there < here * (1 - _DESCENT)) & ~tagged[self.head])

    def excess(self, delta: Floats, allowed: Bools) -> Floats:
        """How far each entry's `delta` lies above the least that is `allowed` at its tail."""
        least = np.full(self.places, np.inf)
        np.minimum.at(least, self.tail[allowed], delta[allowed])
        return delta - least[self.tail]

    def _sort(self) -> None:
        """Group the entries in use by the longest path from their heads to the destination."""
        rest = np.flatnonzero(self.phi > 0)
        if np.array_equal(rest, self._used):
            return
        self._used, self._levels = rest, list[Ints]()
        waiting = np.bincount(self.tail[rest], minlength=self.places)
        while (ready := waiting[self.head[rest]] == 0).any():
            self._levels.append(rest[ready])
            np.subtract.at(waiting, self.tail[self._levels[-1]], 1)
            rest = rest[~ready]
        if len(rest):
            raise RuntimeError("the routing tables have a loop")

    def _bellman_ford(
        self, goals: Ints, link: Ints, tail: Ints, head: Ints, cost: Floats
    ) -> tuple[Floats, Ints]:
        """Each place's distance and best entry. A node whose distance fell tells its neighbours."""
        distance, chosen = np.full(self.places, np.inf), np.full(self.places, -1)
        distance[goals] = 0.0
        fell, ticks = distance == 0, []
        while len(told := np.flatnonzero(fell[head])):
            ticks.append(link[told])
            offer, before = cost[told] + distance[head[told]], distance.copy()
            np.minimum.at(distance, tail[told], offer)
            fell = distance < before
            taken = told[fell[tail[told]] & (offer == distance[tail[told]])]
            chosen[tail[taken]] = taken
        self._post.send(ticks)
        return distance, chosen
