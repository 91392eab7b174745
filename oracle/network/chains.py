"""Cheapest routes that a partial set of arbitrageurs allows.

A good costs the least of its links and of its arbitrageurs' inputs. A shipper then chains up to
`reach` goods. Each good unfolds into links, so the result is an ordinary route, though it may loop.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from instances.errors import InputError
from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from instances.model.structure import Structure
from oracle.network.paths import Paths, Step, cheapest_in_group, origin_batches, routes_from


class Chains:
    """A route is a chain of the structure's goods that meet at through nodes."""

    def __init__(self, network: Network, structure: Structure, reach: int) -> None:
        self.network, self.structure, self.reach = network, structure, reach
        self.batches = list(origin_batches(network, reach * len(network.nodes)))
        self.by_source = np.argsort(structure.source, kind="stable")
        nodes = np.arange(len(network.nodes) + 1)
        self.source_start = np.searchsorted(structure.source[self.by_source], nodes)

    def search(self, cost: Floats, below: Floats | None = None) -> tuple[Floats, Routes]:
        """As `Paths.search`."""
        price, link, maker = self._price_goods(cost)
        least = np.empty(self.network.shipment_count)
        steps: list[Step] = []
        for origins, shipments, row in self.batches:
            distance, last_goods = self._chain(price, origins)
            least[shipments] = distance[row, self.network.destination[shipments]]
            if below is not None:
                better = least[shipments] < below[shipments]
                steps += self._trace(last_goods, shipments[better], row[better])
        return least, self._unfold(routes_from(steps), link, maker)

    def _price_goods(self, cost: Floats) -> tuple[Floats, Ints, Ints]:
        """Each good's least cost, its cheapest link, and the arbitrageur that beats that, or -1."""
        structure = self.structure
        price, link = np.full(structure.good_count, np.inf), np.full(structure.good_count, -1)
        links = cheapest_in_group(structure.link_good, cost)
        link[structure.link_good[links]] = links
        price[structure.link_good[links]] = cost[links]
        price, maker = cheapest_production(
            price, structure.output, structure.first, structure.second
        )
        return price, link, maker

    def _chain(self, price: Floats, origins: Ints) -> tuple[Floats, list[Ints]]:
        """Least costs from the origins, and per added good, the one that lowered each, or -1."""
        distance = np.full((len(origins), len(self.network.nodes)), np.inf)
        row, node = np.arange(len(origins)), origins
        distance[row, node] = 0.0
        last_goods: list[Ints] = []
        while len(row) and len(last_goods) < self.reach:
            last, before = np.full(distance.shape, -1), distance.copy()
            for rows, goods in self._offers(row, node):
                target = self.structure.target[goods]
                offer = before[rows, self.structure.source[goods]] + price[goods]
                np.minimum.at(distance, (rows, target), offer)
                best = (offer == distance[rows, target]) & (offer < before[rows, target])
                last[rows[best], target[best]] = goods[best]
            last_goods.append(last)
            row, node = np.nonzero((last >= 0) & self.network.through)
        return distance, last_goods

    def _offers(self, row: Ints, node: Ints) -> Iterator[tuple[Ints, Ints]]:
        """The goods that leave each node, each with its row, in pieces of bounded size."""
        start, stop = self.source_start[node], self.source_start[node + 1]
        pieces = 1 + (stop - start).sum() // 1_000_000
        for part in np.array_split(np.arange(len(row)), pieces):
            count = stop[part] - start[part]
            yield np.repeat(row[part], count), self.by_source[spans(start[part], count)]

    def _trace(self, last_goods: list[Ints], shipments: Ints, row: Ints) -> Iterator[Step]:
        node = self.network.destination[shipments]
        for last in reversed(last_goods):
            good = last[row, node]
            bought = good >= 0
            yield shipments[bought], good[bought]
            node[bought] = self.structure.source[good[bought]]

    def _unfold(self, chains: Routes, link: Ints, maker: Ints) -> Routes:
        """Replace each arbitrageur's output by its two inputs until only links are left."""
        goods, start = chains.links, chains.start
        while (made := maker[goods] >= 0).any():
            place = np.append(0, np.cumsum(1 + made))
            makers, left = maker[goods[made]], place[:-1][made]
            goods, start = np.repeat(goods, 1 + made), place[start]
            goods[left] = self.structure.first[makers]
            goods[left + 1] = self.structure.second[makers]
        return Routes(chains.shipment, chains.flow, start, link[goods])


def cheapest_production(
    price: Floats, output: Ints, first: Ints, second: Ints, fee: Floats | float = 0.0
) -> tuple[Floats, Ints]:
    """Each good's least cost, bought at `price` or made from two others, and its maker, or -1."""
    price, maker = price.copy(), np.full(len(price), -1)
    while True:
        offer = price[first] + price[second] + fee
        # Only a strict gain changes a maker, so that free loops never make their own inputs.
        better = np.flatnonzero(offer < price[output])
        if not len(better):
            return price, maker
        np.minimum.at(price, output[better], offer[better])
        best = better[offer[better] == price[output[better]]]
        maker[output[best]] = best


def spans(start: Ints, count: Ints) -> Ints:
    """The ranges of `count` numbers from each `start`, end to end."""
    return np.arange(count.sum()) + np.repeat(start - np.cumsum(count) + count, count)


def route_finder(network: Network, structure: Structure | None) -> Paths | Chains:
    """The search over the routes that `structure` allows."""
    sizes = network.link_count, network.shipment_count
    if structure and (len(structure.link_good), len(structure.shipment_good)) != sizes:
        raise InputError(f"the structure was built for another network than {network.name}")
    if structure is None or structure.complete or structure.reach is None:
        return Paths(network)
    return Chains(network, structure, structure.reach)
