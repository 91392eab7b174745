"""The observer's measure of a transport market. No agent ever sees it.

It is written apart from the certificate on purpose: this one stops a run, the other verifies it.
"""

from __future__ import annotations

import math

import numpy as np

from instances.model.arrays import Floats
from instances.model.network import Network
from walras.transport.engine import Setup, State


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
    cost = network.total_cost(state.flow)
    # Without carriers, shippers pay the total cost, whatever costs they reckon with.
    turnover = max(state.paid, cost) if setup.has_carriers else cost
    short = np.flatnonzero((state.misspent > 0) & served)
    bills = np.maximum(demand[short] * least[short], state.misspent[short])
    errors = [
        ratio(excess, scale),
        ratio(unbalanced, cargo_at_stake(network, state.shipped, state.least)),
        forgone,
        ratio(resource_balance(setup, state), turnover),
        ratio(state.expense - state.profit - cost, turnover),
        ratio(state.expense - turnover, turnover),
        ratio(state.profit + cost - turnover, turnover),
        state.mispriced,
        np.max(state.misspent[short] / bills, initial=0.0),
    ]
    return float(np.max(errors))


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
    """The excess demand for G0. Without carriers to bid for it, the links use it up directly."""
    used = 0.0 if setup.has_carriers else setup.network.total_cost(state.flow)
    return state.resource_demand + used
