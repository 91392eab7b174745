"""Who sells what, and the least that each good and each shipment could cost."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from instances import deadline
from instances.compiling.jit import kernel
from instances.model.arrays import Bools, Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from instances.model.structure import Structure
from walras.transport.arbitrage import chains, graph
from walras.transport.arbitrage.chains import ChainMap, map_chains
from walras.transport.arbitrage.graph import Standing
from walras.transport.names import CENTRE, named
from walras.transport.tracing import find_routes, trace

# Seconds past the time limit in which a search may still finish, so that the run has a result.
_GRACE_SECONDS = 2.0


class Loops(NamedTuple):
    """An engine's build of the loops over all goods, and the sequences that they run on."""

    list_supply: Callable[..., int]
    cheapen: Callable[..., bool]
    trace: Callable[..., tuple[Any, Any, Any, Any]]
    search: Callable[..., None]
    sequence: Callable[[Any], Any]


PLAIN = Loops(graph.list_supply, graph.cheapen, trace, chains.search, np.ndarray.tolist)
COMPILED = Loops(
    kernel(graph.list_supply),
    kernel(graph.cheapen),
    kernel(trace, allocates=True),
    kernel(chains.search),
    np.ascontiguousarray,
)


class Sellers:
    """The arbitrageurs of a structure that are `present`, sorted by the good that they sell.

    Good g has the sellers `begin[g]` to `begin[g + 1]`. Seller s is the structure's arbitrageur
    `number[s]`, who buys `first[s]` and `second[s]` to make `output[s]`.
    """

    def __init__(
        self, network: Network, structure: Structure, loops: Loops, present: Bools | None = None
    ) -> None:
        self.network, self.structure, self.loops = network, structure, loops
        number = np.argsort(structure.output, kind="stable")
        self.present = np.ones(len(number), dtype=bool) if present is None else present
        self.number = number[self.present[number]]
        self.output = structure.output[self.number]
        self.first, self.second = structure.first[self.number], structure.second[self.number]
        self.begin = np.searchsorted(self.output, np.arange(structure.good_count + 1))
        self._graph = [loops.sequence(a) for a in (self.begin, self.first, self.second)]
        self._last: tuple[Floats, Floats, Floats] | None = None

    @cached_property
    def links_needed(self) -> Floats:
        """The fewest links from which each good can be made, or inf."""
        links = np.ones(len(self.structure.link_good))
        return self.cheapest(links, np.argsort(self.tier, kind="stable"))

    @cached_property
    def tier(self) -> Ints:
        """Goods that could be inputs to each other share a tier. Other inputs lie in lower ones."""
        count, inputs = self.structure.good_count, np.column_stack([self.first, self.second])
        buys = csr_array((np.ones(inputs.size), inputs.ravel(), 2 * self.begin), (count, count))
        _, component = connected_components(buys, connection="strong")
        everyone = self.standing(np.ones(len(self.number), dtype=bool))
        last = np.zeros(count, dtype=np.int64)
        np.maximum.at(last, component, places(self.inputs_first(everyone, np.arange(count))))
        return np.asarray(last[component])

    @cached_property
    def _by_tier(self) -> tuple[Ints, list[slice]]:
        """The goods in that order, and the spans of the tiers that have several."""
        goods = np.lexsort((self.links_needed, self.tier))
        _, first, size = np.unique(self.tier[goods], return_index=True, return_counts=True)
        return goods, [*map(slice, first[size > 1].tolist(), (first + size)[size > 1].tolist())]

    @cached_property
    def chain_map(self) -> ChainMap:
        """The map of goods on which shippers find their chains."""
        return map_chains(self.structure, self.network.through, self.loops.sequence)

    @cached_property
    def _by_origin(self) -> list[tuple[int, Ints]]:
        order = np.argsort(self.network.origin, kind="stable")
        origins, starts = np.unique(self.network.origin[order], return_index=True)
        return list(zip(origins.tolist(), np.split(order, starts[1:]), strict=True))

    def names(self) -> tuple[Callable[[int], str], ...]:
        """What names the sellers, the shippers, the carriers, the auctions and the centre."""
        network, source, target = self.network, self.structure.source, self.structure.target
        ends = source[self.first], target[self.first], target[self.second]
        return (
            named("arbitrageur", network, *ends),
            named("shipper", network, network.origin, network.destination),
            named("carrier", network, network.tail, network.head),
            named("auction", network, source, target),
            CENTRE.__getitem__,
        )

    def supplied(self, present: Bools) -> Sellers:
        """These of the structure's arbitrageurs, less those whose inputs nobody can make."""
        market, structure = (self.network, self.structure, self.loops), self.structure
        made = np.isfinite(Sellers(*market, present).links_needed)
        return Sellers(*market, present & made[structure.first] & made[structure.second])

    def by_origin(self) -> Iterator[tuple[int, Ints]]:
        """Each origin with its shipments. A search that far outruns the time limit is given up."""
        for origin_and_shipments in self._by_origin:
            if deadline.remaining() < -_GRACE_SECONDS:
                raise deadline.OutOfTime
            yield origin_and_shipments

    def by_price(self, price: Floats) -> Ints:
        """The goods by tier and then by price, or else by the links that they need."""
        goods = self._by_tier[0].copy()
        for tier in map(goods.__getitem__, self._by_tier[1]):
            tier[:] = tier[price[tier].argsort(kind="stable")]
        return goods

    def standing(self, offering: Bools) -> Standing:
        """A record of the offers that are in, which starts with these."""
        goods, sequence = self.structure.good_count, self.loops.sequence
        end = self.begin[:-1] + np.bincount(self.output[offering], minlength=goods)
        queue = np.argsort(2 * self.output + ~offering, kind="stable")
        room = (sequence(np.zeros(goods, dtype=np.int64)) for _ in range(5))
        return Standing(self._graph[0], sequence(end), sequence(queue), *self._graph[1:], *room)

    def inputs_first(self, standing: Standing, goods: Ints) -> Ints:
        """These goods in their order, each after all that its standing offers buy."""
        count = self.loops.list_supply(standing, self.loops.sequence(goods))
        return np.array(standing.listed[:count], dtype=np.int64)

    def in_order(self, order: Ints) -> Bools:
        """Which sellers have both inputs before their output, in this order of all goods."""
        place = places(order)
        return np.asarray(np.maximum(place[self.first], place[self.second]) < place[self.output])

    def without_cycles(self, chosen: Bools) -> Bools:
        """The chosen sellers, less enough of them that no good is an input to itself."""
        goods = np.arange(self.structure.good_count)
        return chosen & self.in_order(self.inputs_first(self.standing(chosen), goods))

    def without_circles(self, levels: Floats) -> Bools:
        """The sellers at work, less the smallest of each circle in which they sell cargo."""
        working, count = levels > 0, self.structure.good_count
        while True:
            who = np.tile(np.flatnonzero(working), 2)
            made, used = self.output[who], np.append(self.first[working], self.second[working])
            buys = csr_array((np.ones(len(who)), (made, used)), (count, count))
            _, group = connected_components(buys, connection="strong")
            circling = who[group[made] == group[used]]
            if not len(circling):
                return working
            circling = circling[np.argsort(levels[circling], kind="stable")]
            working[circling[np.unique(group[self.output[circling]], return_index=True)[1]]] = False

    def cheapest(self, link_cost: Floats, order: Ints) -> Floats:
        """The least cost of making each good. It is found soonest with cheap goods first."""
        cost = np.full(self.structure.good_count, math.inf)
        np.minimum.at(cost, self.structure.link_good, link_cost)
        cost, order = self.loops.sequence(cost), self.loops.sequence(order)
        while self.loops.cheapen(order, *self._graph, cost):
            pass
        return np.asarray(cost)

    def least_costs(self, link_cost: Floats, price: Floats) -> tuple[Floats, Floats]:
        """The least cost of each good and of each shipment. The going prices only speed it up."""
        if self._last is None or not np.array_equal(self._last[0], link_cost):
            cost = self.cheapest(link_cost, self.by_price(price))
            self._last = link_cost, cost, self.shipping_costs(cost)
        return self._last[1:]

    def shipping_costs(self, cost: Floats) -> Floats:
        """The least that each shipper could pay for a unit, given each good's cost."""
        if self.structure.reach == 1:
            return np.append(cost, np.inf)[self.structure.shipment_good]
        least, work = np.empty(self.network.shipment_count), self.chain_map.new_work()
        cost = self.loops.sequence(cost)
        for origin, shipments in self.by_origin():
            self.loops.search(self.chain_map, cost, origin, work)
            least[shipments] = np.asarray(work.cost)[self.network.destination[shipments]]
        return least

    def routes(self, cargo: Routes, levels: Floats, flow: Floats) -> Routes:
        """The shippers' chains of goods, taken apart into routes by what each seller sold."""
        active, links = self.without_circles(levels), np.flatnonzero(flow > 0)
        # A seller whose last order is still under way must not hold up its rivals' cargo.
        while True:
            sold = np.zeros(self.structure.good_count, dtype=bool)
            sold[self.output[active]] = sold[self.structure.link_good[links]] = True
            if not (unsupplied := active & ~(sold[self.first] & sold[self.second])).any():
                break
            active &= ~unsupplied
        sales = (
            np.append(self.output[active], self.structure.link_good[links]),
            np.append(levels[active], flow[links]),
            np.append(self.first[active], -1 - links),
            np.append(self.second[active], links),
        )
        goods = self.structure.good_count
        return find_routes(cargo, goods, sales, self.loops.trace, self.loops.sequence)


def places(order: Ints) -> Ints:
    """Where each number stands in a permutation."""
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    return place
