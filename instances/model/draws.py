"""Other demands around a network's own, on the same roads."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from numbers import Real

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from instances import deadline
from instances.errors import InputError
from instances.model.arrays import Ints
from instances.model.network import Network

SPREAD = 0.5
# Each with its meaning and its most. At a spread of 3, amounts commonly change twentyfold.
SETTINGS = {
    "spread": ("the deviation of the logarithm of each amount drawn", 3),
    "moved": ("the share of the cargo that goes to pairs drawn anew", 1),
}
# Draws that choose a set, and draws that score one, never share their random numbers.
CHOOSING, SCORING = 3, 4


def draw_demands(
    network: Network, seed: int, purpose: int, spread: float = SPREAD, moved: float = 0.0
) -> Iterator[Network]:
    """The network with one demand after another, without end.

    Each amount is multiplied by a lognormal factor of mean 1, whose logarithm has the deviation
    `spread`. The share `moved` of the cargo then goes to that share of as many pairs as there are
    shipments, drawn among all that join one of the origins to one of the destinations.
    """
    check_draws(spread=spread, moved=moved)
    if network.demand_curves is not None:
        raise InputError(f"other demands are drawn around a fixed one; {network.name} has curves")
    nodes, shipments = len(network.nodes), network.shipment_count
    possible = _joined_pairs(network) if moved else None
    for draw in count():
        random = np.random.default_rng([seed, purpose, draw])
        amount = network.amount * random.lognormal(-(spread**2) / 2, spread, shipments)
        if possible is None:
            yield replace(network, amount=amount)
            continue
        new = random.choice(possible, math.ceil(moved * shipments))
        size = random.choice(amount, len(new))
        amount = np.append((1 - moved) * amount, moved * amount.sum() * (size / size.sum()))
        keys = np.append(network.origin * nodes + network.destination, new)[amount > 0]
        pairs, pair = np.unique(keys, return_inverse=True)
        origin, destination = np.divmod(pairs, nodes)
        merged = np.bincount(pair, amount[amount > 0]).astype(float)
        yield replace(network, origin=origin, destination=destination, amount=merged)


def check_draws(**settings: object) -> None:
    """Refuse a `spread` or a `moved` that is out of range."""
    for name, value in settings.items():
        most = SETTINGS[name][1]
        if isinstance(value, bool) or not (isinstance(value, Real) and 0 <= float(value) <= most):
            raise InputError(f"{name} must be a number from 0 to {most}, not {value!r}")


def _joined_pairs(network: Network) -> Ints:
    """Each origin with each other destination that it reaches, as origin × nodes + destination."""
    nodes, destinations = len(network.nodes), np.unique(network.destination)
    # Links out of a zone start at a copy of it that no link enters.
    leaving = np.arange(nodes) + nodes * ~network.through
    ends = leaving[network.tail].astype(np.int32), network.head.astype(np.int32)
    graph = csr_array((np.ones(network.link_count), ends), shape=(2 * nodes,) * 2)
    pairs = []
    for origin in np.unique(network.origin):
        deadline.check()
        reached = breadth_first_order(graph, leaving[origin], return_predecessors=False)
        pairs.append(origin * nodes + np.intersect1d(destinations[destinations != origin], reached))
    return np.concatenate(pairs)
