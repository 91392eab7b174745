"""How a set that was chosen for one problem fares on a changed one, with nobody entering.

The changes depend on the network and the seed alone, so every set meets the same ones.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from instances.model.arrays import Floats
from instances.model.network import Network
from instances.model.structure import Structure
from reports.run.plain import Record
from reports.study.rescoring import Problem, optimum, score, served

# A shift multiplies each amount by a lognormal factor, and gives some shipments another origin.
_SCATTER, _MOVED = 0.5, 0.2
# Links to try before concluding that none can close without cutting some shipment off.
_TRIES = 20


def columns(network: Network, structure: Structure, seed: int) -> Record:
    """A set's loss and unserved share under each change; none if demand varies with the price."""
    if network.demand_curves is not None:
        return {}
    row: Record = {}
    for name, changed in _changes(Problem(network), seed).items():
        if changed is not None:
            row[f"{name}_loss"], row[f"{name}_unserved"] = score(changed, structure)
    return row


def shift_demand(network: Network, seed: int) -> Network:
    """The same total demand, otherwise spread. A fifth of the shipments draw a new origin."""
    random, count = np.random.default_rng([seed, 1]), network.shipment_count
    amount = network.amount * random.lognormal(0.0, _SCATTER, count)
    drawn = replace(network, origin=random.choice(np.unique(network.origin), count))
    moved = (random.random(count) < _MOVED) & (drawn.origin != network.destination)
    origin = np.where(moved & served(drawn), drawn.origin, network.origin)
    pairs, pair = np.unique(origin * len(network.nodes) + network.destination, return_inverse=True)
    origin, destination = np.divmod(pairs, len(network.nodes))
    merged = np.bincount(pair, amount) * (network.total_demand / amount.sum())
    return replace(network, origin=origin, destination=destination, amount=merged)


def close_link(network: Network, flow: Floats, seed: int) -> Network | None:
    """Without one link, drawn in proportion to its `flow` among those that can be spared."""
    used = np.flatnonzero(flow > 0)
    luck = np.random.default_rng([seed, 2]).exponential(size=network.link_count)
    for link in used[np.argsort(luck[used] / flow[used])][:_TRIES]:
        tail, head = np.delete(network.tail, link), np.delete(network.head, link)
        curves = network.curves[:link] + network.curves[link + 1 :]
        if curves and served(rest := replace(network, tail=tail, head=head, curves=curves)).all():
            return rest
    return None


@lru_cache(maxsize=32)
def _changes(problem: Problem, seed: int) -> dict[str, Network | None]:
    network, flow = problem.network, optimum(problem, None).flow
    return {"shifted": shift_demand(network, seed), "closed": close_link(network, flow, seed)}
