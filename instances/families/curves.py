"""Demand curves for the shipments of a family's network."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from instances.errors import InputError
from instances.model.arrays import Floats
from instances.model.demand import DemandCurves
from instances.model.network import Network

# The free-flow time of an average link in the road families.
BASE_PRICE = 10.0


def with_demand_curves(
    network: Network,
    *,
    max_price: float | None,
    elasticity: float | None,
    base_price: float | None,
    varying: float | None,
    seed: int | None,
) -> Network:
    """Give a share `varying` of the shipments linear curves, constant elasticity, or half each.

    A seed varies each shipment's `max_price` or `base_price` by up to a half.
    """
    if base_price is not None and elasticity is None:
        raise InputError("base_price goes with an elasticity")
    if max_price is None and elasticity is None:
        if varying is not None:
            raise InputError("varying goes with a max_price or an elasticity")
        return network
    # A stream of its own, so that the links and amounts stay as they were.
    rng, count = np.random.default_rng([seed or 0, 1]), network.shipment_count
    factor: Floats = np.ones(count) if seed is None else rng.uniform(0.5, 1.5, count).round(4)
    place = rng.permutation(count)
    varies = place < (count if varying is None else round(varying * count))
    linear = varies & (max_price is not None) & ((elasticity is None) | (place % 2 == 0))
    power = varies & ~linear
    curves = DemandCurves(
        np.where(linear, (max_price or 0.0) * factor, np.inf),
        np.where(power, (base_price or BASE_PRICE) * factor, 1.0),
        np.where(power, elasticity or 0.0, 0.0),
    )
    return replace(network, demand_curves=curves)
