"""Cheapest routes that a partial set of arbitrageurs allows.

A good costs the least of its links and of its arbitrageurs' inputs. A shipper then chains goods, as
far as the structure's stages allow. Each good unfolds into links, so the result is an ordinary
route, though it may loop.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from instances import deadline
from instances.errors import InputError
from instances.model.arrays import Bools, Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from instances.model.structure import Structure
from oracle.network.paths import Paths, Step, cheapest_in_group, origin_batches, routes_from

# The length of chain for which tables are sized when the reach has no limit.
_USUAL_CHAIN = 30


class _Stage(NamedTuple):
    """Up to `most` of these `goods`. Those that leave node n begin at `start[n]`."""

    goods: Ints
    start: Ints
    most: int

    @classmethod
    def of(cls, structure: Structure, allowed: Bools, most: int | None, nodes: int) -> _Stage:
        goods = np.flatnonzero(allowed)
        goods = goods[np.argsort(structure.source[goods], kind="stable")]
        start = np.searchsorted(structure.source[goods], np.arange(nodes + 1))
        return cls(goods, start, most or nodes)

    def offers(self, row: Ints, node: Ints) -> Iterator[tuple[Ints, Ints]]:
        """The goods that leave each node, each with its row, in pieces of bounded size."""
        start, stop = self.start[node], self.start[node + 1]
        pieces = 1 + (stop - start).sum() // 1_000_000
        for part in np.array_split(np.arange(len(row)), pieces):
            count = stop[part] - start[part]
            yield np.repeat(row[part], count), self.goods[spans(start[part], count)]


class Chains:
    """A route is a chain of the structure's goods that meet at through nodes."""

    def __init__(self, network: Network, structure: Structure) -> None:
        self.network, self.structure = network, structure
        count = len(network.nodes)
        self.stages = [_Stage.of(structure, *stage, count) for stage in structure.stages]
        self.batches = list(origin_batches(network, (structure.reach or _USUAL_CHAIN) * count))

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
        distance[np.arange(len(origins)), origins] = 0.0
        passable = self.network.through | (distance == 0)
        last_goods: list[Ints] = []
        for stage in self.stages:
            lowered = np.isfinite(distance)
            for _ in range(stage.most):
                row, node = np.nonzero(lowered & passable)
                if not len(row):
                    break
                last_goods.append(self._extend(distance, price, stage.offers(row, node)))
                lowered = last_goods[-1] >= 0
        return distance, last_goods

    def _extend(self, distance: Floats, price: Floats, offers: Iterator[tuple[Ints, Ints]]) -> Ints:
        """Lower `distance` by one more good; the good that lowered each entry, or -1."""
        last, before = np.full(distance.shape, -1), distance.copy()
        for rows, goods in offers:
            deadline.check()
            target = self.structure.target[goods]
            offer = before[rows, self.structure.source[goods]] + price[goods]
            np.minimum.at(distance, (rows, target), offer)
            best = (offer == distance[rows, target]) & (offer < before[rows, target])
            last[rows[best], target[best]] = goods[best]
        return last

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
        deadline.check()
        offer = price[first] + price[second] + fee
        # Only a strict gain changes a maker, so that free loops never make their own inputs.
        better = np.flatnonzero(offer < price[output])
        if not len(better):
            return price, maker
        np.minimum.at(price, output[better], offer[better])
        best = better[offer[better] == price[output[better]]]
        maker[output[best]] = best


def good_costs(structure: Structure, link_cost: Floats) -> Floats:
    """The least cost at which carriers and arbitrageurs can make each good."""
    direct = least_by_group(structure.link_good, link_cost, structure.good_count)
    return cheapest_production(direct, structure.output, structure.first, structure.second)[0]


def least_by_group(group: Ints, cost: Floats, groups: int) -> Floats:
    """The least cost in each group, or inf for an empty one."""
    least = np.full(groups, np.inf)
    np.minimum.at(least, group, cost)
    return least


def suppliers(items: int, wanted: Ints, output: Ints, first: Ints, second: Ints) -> Bools:
    """Which producers' `output` goes, directly or through others' inputs, into a `wanted` item."""
    needed, used = np.zeros(items, dtype=bool), np.zeros(len(output), dtype=bool)
    needed[wanted] = True
    while (new := needed[output] & ~used).any():
        needed[first[new]] = needed[second[new]] = used[new] = True
    return used


def spans(start: Ints, count: Ints) -> Ints:
    """The ranges of `count` numbers from each `start`, end to end."""
    return np.arange(count.sum()) + np.repeat(start - np.cumsum(count) + count, count)


def route_finder(network: Network, structure: Structure | None) -> Paths | Chains:
    """The search over the routes that `structure` allows."""
    sizes = network.link_count, network.shipment_count
    if structure and (len(structure.link_good), len(structure.shipment_good)) != sizes:
        raise InputError(f"the structure was built for another network than {network.name}")
    if structure is None or structure.complete:
        return Paths(network)
    if structure.reach is None and structure.rank is None:
        return Paths(network)
    return Chains(network, structure)
