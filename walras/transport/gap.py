"""The observer's measure of a transport market. No agent ever sees it.

It is written apart from the certificate on purpose: this one stops a run, the other verifies it.
"""

from __future__ import annotations

import math

import numpy as np

from instances.model.arrays import Floats
from instances.model.network import Network
from walras.transport.engine import Setup, State

# The share of a rent that rounding may hide in a route's price.
_ROUNDING = 2e-15


def measure(setup: Setup, state: State) -> float:
    """The largest of the relative gap, the cargo unaccounted for, and the errors in G0."""
    network, served = setup.network, np.isfinite(state.least)
    least = state.least if served.all() else np.where(served, state.least, 0.0)
    bound = scale = float(state.shipped @ least)
    excess, unbalanced, forgone = abs(state.paid - bound), state.unbalanced, 0.0
    demand = network.demand_at(least)
    if (curves := network.demand_curves) is not None:
        wanted = np.where(curves.varies & served, demand, state.shipped)
        forgone = min(ratio(*curves.forgone(state.shipped, state.least, network.amount)), 1.0)
        excess += float(np.abs(wanted - state.shipped) @ least)
        unbalanced += float(np.abs(wanted - state.shipped).sum())
        scale = float(np.maximum(wanted, state.shipped) @ least)
    cost, rents = network.total_cost(state.flow), total_rent(state)
    if state.rent is not None and rents:
        charged = state.rent > 0
        unsold = state.rent[charged] @ np.abs(network.limits - state.flow)[charged]
        excess += float(unsold) + _ROUNDING * rents
        # Where limits are just met, rents can be as high as one likes. They must excuse no error.
        worth = (
            0.0 if curves is None else np.maximum(wanted, state.shipped) @ (least * curves.varies)
        )
        scale = max(float(state.flow @ setup.prices.unit_cost(state.flow)), float(worth)) or rents
        unbalanced *= 1 + rents / scale
    # Without carriers, shippers pay the total cost, whatever costs they reckon with.
    turnover = max(state.paid, cost) if setup.has_carriers else cost + rents
    short = np.flatnonzero((state.misspent > 0) & served)
    bills = np.maximum(demand[short] * least[short], state.misspent[short])
    errors = [
        ratio(excess, scale),
        unbalanced and ratio(unbalanced, cargo_at_stake(network, state.shipped, state.least)),
        forgone,
        ratio(resource_balance(setup, state), turnover),
        ratio(state.expense - state.profit - cost, turnover),
        ratio(state.expense - turnover, turnover),
        ratio(state.profit + cost - turnover, turnover),
        state.mispriced,
        off_limits(network, state),
        np.max(state.misspent[short] / bills, initial=0.0),
    ]
    return float(np.max(errors))


def total_rent(state: State) -> float:
    return 0.0 if state.rent is None else float(state.flow @ state.rent)


def off_limits(network: Network, state: State) -> float:
    """The largest share by which a link is over its limit, or short of it and yet has a rent."""
    if network.limit is None or state.rent is None:
        return 0.0
    over, charged = state.flow / network.limit - 1, state.rent > 0
    share = state.rent[charged] / np.maximum(state.price, state.rent)[charged]
    return float(max(over.max(), np.minimum(-over[charged], share).max(initial=0.0)))


def cargo_at_stake(network: Network, shipped: Floats, least: Floats) -> float:
    """What is shipped, or has a route and is wanted at its `least` cost."""
    wanted = np.where(np.isinf(least), 0.0, network.demand_at(least))
    return float(np.maximum(wanted, np.minimum(shipped, network.amount)).sum())


def ratio(part: float, whole: float) -> float:
    """|part| ÷ whole, where nothing of nothing is 0."""
    return abs(part) / whole if whole > 0 else (math.inf if part else 0.0)


def imbalance(network: Network, flow: Floats, shipped: Floats) -> float:
    """The largest violation of flow conservation at a node."""
    nodes = len(network.nodes)
    left = np.bincount(network.tail, flow, nodes) - np.bincount(network.head, flow, nodes)
    sent = np.bincount(network.origin, shipped, nodes)
    received = np.bincount(network.destination, shipped, nodes)
    return float(np.abs(left - sent + received).max())


def resource_balance(setup: Setup, state: State) -> float:
    """The excess demand for G0. Without carriers to bid for it, the links take it directly."""
    used = 0.0 if setup.has_carriers else setup.network.total_cost(state.flow) + total_rent(state)
    return state.resource_demand + used
