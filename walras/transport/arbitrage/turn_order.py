"""Who sells what, and the order of turns under the `agent` schedule.

A round takes the destinations in random order. For each, the goods toward it are *called* from
near to far, and their arbitrageurs restate their offers; its shippers bid; and from far to near
the arbitrageurs buy inputs for what they sold. So prices travel upstream and cargo downstream
within one round, as in Gallager's protocol.

Goods are called by posted price, but never before one that their standing offers buy. An
arbitrageur whose second input is called after its output sits the round out, which keeps cargo
from being sold in a circle. The order is all that is decided here.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from instances.model.arrays import Bools, Floats, Ints
from instances.model.network import Network
from instances.model.structure import Structure
from walras.transport.agents import arbitrage_formulas as formulas
from walras.transport.agents.buyers import ShortMap
from walras.transport.agents.link_map import LinkMap


class Loops(NamedTuple):
    """An engine's build of the two loops over all goods, and the sequences that they run on."""

    call_order: Callable[..., None]
    cheapen: Callable[..., None]
    sequence: Callable[[Any], Any]


PLAIN = Loops(formulas.call_order, formulas.cheapen, np.ndarray.tolist)


class Calls(NamedTuple):
    """One round: `goods[n]` toward `destinations[n]` in calling order, and each good's place."""

    destinations: list[int]
    goods: Sequence[Ints]
    place: Ints


class Sellers:
    """The arbitrageurs of a structure that are `present`, seated by the good that they sell.

    Good g has the seats `begin[g]` to `begin[g + 1]`. In seat s is the structure's arbitrageur
    `seated[s]`, who buys `first[s]` and `second[s]` to make `output[s]`.
    """

    def __init__(
        self, network: Network, structure: Structure, loops: Loops, present: Bools | None = None
    ) -> None:
        self.network, self.structure, self.loops = network, structure, loops
        seated = np.argsort(structure.output, kind="stable")
        self.seated = seated if present is None else seated[present[seated]]
        self.output = structure.output[self.seated]
        self.first, self.second = structure.first[self.seated], structure.second[self.seated]
        self.begin = np.searchsorted(self.output, np.arange(structure.good_count + 1))
        self._seats = [loops.sequence(a) for a in (self.begin, self.first, self.second)]
        self.lot = float(network.amount.mean())

    @cached_property
    def links_needed(self) -> Floats:
        """The fewest links from which each good can be made, or inf."""
        structure = self.structure
        return self.cheapest(np.ones(len(structure.link_good)), np.arange(structure.good_count))

    @cached_property
    def link_map(self) -> LinkMap:
        """The map of goods on which hybrid shippers find their chains."""
        structure = self.structure
        goods = structure.source, structure.target, structure.link_good, self.network.through
        return LinkMap(*goods) if structure.reach is None else ShortMap(*goods, structure.reach)

    def cheapest(self, link_cost: Floats, order: Ints) -> Floats:
        """The least cost of making each good. It is found soonest with cheap goods first."""
        cost = np.full(self.structure.good_count, math.inf)
        np.minimum.at(cost, self.structure.link_good, link_cost)
        cost = self.loops.sequence(cost)
        self.loops.cheapen(self.loops.sequence(order), *self._seats, cost)
        return np.asarray(cost)

    def calls(self, prices: Floats, standing: Bools, random: np.random.Generator) -> Calls:
        """The next round's order, from the posted prices and the seats that have an offer in."""
        target, sequence = self.structure.target, self.loops.sequence
        destinations = random.permutation(len(self.network.nodes))
        turn = np.argsort(destinations)[target]
        by_price = np.lexsort((self.links_needed, prices, turn))
        place, stack = (sequence(np.full(len(target), -1)) for _ in range(2))
        begin, _, second = self._seats
        self.loops.call_order(sequence(by_price), begin, second, sequence(standing), place, stack)
        order = np.argsort(place)
        order = order[np.diff(self.begin)[order] > 0]
        turns = np.union1d(turn[order], np.argsort(destinations)[self.network.destination])
        goods = np.split(order, np.searchsorted(turn[order], turns[1:]))
        return Calls(destinations[turns].tolist(), goods, np.asarray(place))
