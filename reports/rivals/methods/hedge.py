"""Hedge, or multiplicative weights, over routes (Krichene, Drighès and Bayen, 2015).

Each shipment is split among its known routes by shares w. With C a route's cost, C̄ = Σ w C and
the loss ℓ = η (C − min C) ÷ C̄, each step sets

    w ← w exp(−ℓ) ÷ Σ w exp(−ℓ).

A share of 0 cannot grow. So every few steps an origin searches for its cheapest routes, and raises
the share of each to at least min(1, Σ w ℓ), which vanishes at the equilibrium.

For a search an origin needs every link's cost, and otherwise those of the links that it uses. It
tells a link its cargo there. Neither is sent again unless it has changed.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from instances.model.arrays import Floats
from reports.rivals.methods.actors import Actors, RoundTrips
from reports.rivals.methods.pool import Pool, padded
from reports.rivals.step import Step
from walras.tuning import Value

if TYPE_CHECKING:
    from reports.rivals.problem import Problem

VALUES = {
    "step": Value("η, the learning rate"),
    "period": Value("the steps from one search for routes to the next", 1),
}
# A route whose share falls below this is forgotten.
_LEAST_SHARE = 1e-10


def hedge(problem: Problem, step: float = 2.0, period: int = 16) -> Iterator[Step]:
    network = problem.network
    pool, trips = Pool(network), RoundTrips(Actors(network))
    price = problem.cost(np.zeros(network.link_count))
    share: Floats = np.ones(len(pool.add(problem.cheapest_routes(price))))
    searched = True
    for k in count():
        routes = replace(pool.routes, flow=share * network.amount[pool.routes.shipment])
        flow = trips.exchange(price, routes, to_all=searched)
        yield trips.step(flow, routes)

        price, searched = problem.cost(flow), k % period < 1
        best = pool.add(problem.cheapest_routes(price)) if searched else None
        owner, cost = pool.routes.shipment, pool.routes.cost(price)
        share, least = padded(share, len(owner)), np.full(network.shipment_count, np.inf)
        np.minimum.at(least, owner, cost)
        mean = np.bincount(owner, share * cost)[owner]
        loss = step * (cost - least[owner]) / np.where(mean > 0, mean, 1.0)
        if best is not None:
            regret = np.minimum(np.bincount(owner, share * loss), 1.0)
            share[best] = np.maximum(share[best], regret)
        # The cap keeps a shipment's weights from all rounding to 0.
        share *= np.exp(-np.minimum(loss, 500.0))
        kept = share > _LEAST_SHARE * np.bincount(owner, share)[owner]
        pool.keep(kept)
        share = share[kept] / np.bincount(owner, share * kept)[owner[kept]]
