"""Routing as production, which states the whole network and any partial market in one form.

A recipe makes a unit of one item from a unit each of two others. Item e is passage over link e,
item `link_count` is nothing at all, and the rest are cargo moved between two nodes.
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from instances.model.arrays import Bools, Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from instances.model.structure import Structure
from oracle.network.chains import Chains, cheapest_production, suppliers
from oracle.network.paths import Paths


class Recipes(NamedTuple):
    """Recipe r makes `output[r]` from `first[r]` and `second[r]`. Shipment m wants `wanted[m]`."""

    items: int
    output: Ints
    first: Ints
    second: Ints
    wanted: Ints


def count_recipes(finder: Paths | Chains) -> int:
    """At most how many recipes `list_recipes` would consider."""
    destinations = len(np.unique(finder.network.destination))
    if isinstance(finder, Paths):
        return destinations * finder.network.link_count
    structure = finder.structure
    goods, steps = structure.good_count, _layers(structure)
    toward = sum(int(allowed.sum()) + len(finder.network.nodes) for allowed, _ in steps)
    return structure.arbitrageur_count + goods + (structure.reach != 1) * destinations * toward


def list_recipes(finder: Paths | Chains) -> Recipes:
    """The recipes that can play a part in some route that `finder` allows."""
    network = finder.network
    if isinstance(finder, Paths):
        recipes = _by_destination(network)
    else:
        recipes = _by_market(network, finder.structure)
    # The solver needs a strict interior, so nothing may stay that is forced to zero.
    price = _prices(network, recipes, np.zeros(len(recipes.output)))[0]
    possible = np.isfinite(price[recipes.first] + price[recipes.second])
    output, first, second = (x[possible] for x in (recipes.output, recipes.first, recipes.second))
    used = suppliers(recipes.items, recipes.wanted, output, first, second)
    return recipes._replace(output=output[used], first=first[used], second=second[used])


def decompose(network: Network, recipes: Recipes, level: Floats) -> Routes:
    """Routes that together use the recipes at these levels, but for circulations and rounding."""
    level, left = level.copy(), network.amount * np.isin(recipes.wanted, recipes.output)
    noise = 1e-9 * network.amount.mean()
    flows: Counter[tuple[int, tuple[int, ...]]] = Counter()
    while left.any():
        # Each pass follows the recipes with the most left, and exhausts a recipe or a shipment.
        maker = _prices(network, recipes, np.minimum(noise / np.maximum(level, 1e-300), 1e9))[1]
        exhausted = level <= noise
        for shipment in np.flatnonzero(left).tolist():
            links, used = _unfold(network, recipes, maker, recipes.wanted[shipment])
            steps, times = np.unique(used, return_counts=True)
            room = (level[steps] / times).min()
            if exhausted[steps].any() or room > left[shipment] - noise:
                room = left[shipment]
            if room > noise or room == left[shipment]:
                flows[shipment, links] += room
                level[steps] -= room * times
                left[shipment] -= room
    return Routes.of((shipment, flow, links) for (shipment, links), flow in flows.items())


def _prices(network: Network, recipes: Recipes, fee: Floats) -> tuple[Floats, Ints]:
    price = np.where(np.arange(recipes.items) <= network.link_count, 0.0, np.inf)
    return cheapest_production(price, recipes.output, recipes.first, recipes.second, fee)


def _unfold(
    network: Network, recipes: Recipes, maker: Ints, item: int
) -> tuple[tuple[int, ...], list[int]]:
    """The links, in order, and the recipes that go into `item`."""
    links, used, waiting = [], [], [item]
    while waiting:
        item = waiting.pop()
        if item < network.link_count:
            links.append(int(item))
        elif item > network.link_count:
            used.append(maker[item])
            waiting += [recipes.second[maker[item]], recipes.first[maker[item]]]
    return tuple(links), used


def _by_destination(network: Network) -> Recipes:
    """Cargo goes from i to k by a link i → j and then, unless j is k, from j to k."""
    nothing, count = network.link_count, len(network.nodes)
    goals, row = np.unique(network.destination, return_inverse=True)
    goal, link = _steps(network, network.tail, network.head, goals)
    start = nothing + 1 + goal * count
    onward = np.where(network.head[link] == goals[goal], nothing, start + network.head[link])
    wanted = nothing + 1 + row * count + network.origin
    items = nothing + 1 + len(goals) * count
    return Recipes(items, start + network.tail[link], link, onward, wanted)


def _by_market(network: Network, structure: Structure) -> Recipes:
    """Carriers and arbitrageurs make goods. A trip is a good, or a good and the rest of a trip.

    There is a layer of trips for each step of a chain, counted from the last. The rest of a trip
    is in the layer before or, for a step that may be repeated, in its own.
    """
    nothing, count = network.link_count, len(network.nodes)
    base, source, target = nothing + 1, structure.source, structure.target
    parts = [
        (base + structure.link_good, np.arange(nothing), np.full(nothing, nothing)),
        (base + structure.output, base + structure.first, base + structure.second),
    ]
    goals, row = np.unique(network.destination, return_inverse=True)
    goal, good = _steps(network, source, target, goals, last=structure.reach == 1)
    ends, layer = target[good] == goals[goal], len(goals) * count
    for number, (allowed, repeats) in enumerate(_layers(structure)):
        trips = base + structure.good_count + number * layer
        start = trips + goal * count
        onward = np.where(ends, nothing, start - layer * (not repeats) + target[good])
        fits = allowed[good] & (ends | repeats | (number > 0))
        parts.append(((start + source[good])[fits], base + good[fits], onward[fits]))
        if number and structure.rank is not None:
            # A chain need not climb before it descends.
            skipping = trips + np.arange(layer)
            parts.append((skipping, np.full(layer, nothing), skipping - layer))
    output, first, second = map(np.concatenate, zip(*parts, strict=True))
    return Recipes(trips + layer, output, first, second, trips + row * count + network.origin)


def _layers(structure: Structure) -> list[tuple[Bools, bool]]:
    """From the end of a chain back, the goods of each step and whether it may be repeated."""
    stages = reversed(structure.stages)
    return [(allowed, most is None) for allowed, most in stages for _ in range(most or 1)]


def _steps(
    network: Network, tail: Ints, head: Ints, goals: Ints, last: bool = False
) -> tuple[Ints, Ints]:
    """The (goal, move) pairs in which a move may be a step, or the last step, toward a goal."""
    enters = (head == goals[:, None]) | (network.through[head] & (not last))
    goal, move = np.nonzero(enters & (tail != goals[:, None]) & (tail != head))
    return goal, move
