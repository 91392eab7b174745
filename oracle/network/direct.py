"""The whole problem as one cvxpy program: flow conservation, and a convex cost per link.

The system equilibrium minimizes total cost and the user equilibrium Beckmann's objective. Each is
the sum over links of the integral of the price that supports it.
"""

from __future__ import annotations

import time

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from instances.errors import InputError
from instances.model.arrays import Floats, Ints
from instances.model.costs import CostTable
from instances.model.routes import Routes
from oracle.network.chains import Chains
from oracle.network.paths import Paths
from oracle.network.recipes import count_recipes, decompose, list_recipes
from oracle.network.solver import minimize

MOST_VARIABLES = 100_000


def direct_routes(
    prices: CostTable, finder: Paths | Chains, guess: Floats, deadline: float
) -> Routes | None:
    """The program's answer as routes, if it has one. `guess`, any link flows, sets its units."""
    network, size = finder.network, count_recipes(finder)
    if size > MOST_VARIABLES:
        raise InputError(
            f"the direct program for {network.name} would have up to {size:,} variables, over "
            f"the limit of {MOST_VARIABLES:,}; use the method 'routes'"
        )
    recipes = list_recipes(finder)
    flow_unit = network.total_demand / len(np.unique(network.destination))
    cost_unit = float(guess @ prices.constant or prices.integral(guess).sum()) / 1000
    if not len(recipes.output) or not 0 < cost_unit < np.inf:
        return None

    def count(item: Ints) -> csr_array:
        entries = np.ones(len(item)), (item, np.arange(len(item)))
        return csr_array(entries, shape=(recipes.items, len(item)))

    used, made = count(recipes.first) + count(recipes.second), np.unique(recipes.output)
    demand = np.bincount(recipes.wanted, network.amount, recipes.items) / flow_unit
    level = cp.Variable(len(recipes.output), nonneg=True)
    balance = (count(recipes.output) - used)[made] @ level == demand[made]
    objective = _objective(prices, used[: network.link_count] * flow_unit, level, cost_unit)
    value = minimize(objective, [balance], level, 1e-12, deadline)
    if value is None or not np.isfinite(value).all() or time.perf_counter() >= deadline:
        return None
    return decompose(network, recipes, value * flow_unit)


def _objective(
    prices: CostTable, to_flow: csr_array, level: cp.Variable, unit: float
) -> cp.Expression:
    total = (prices.constant @ to_flow / unit) @ level
    link, term = np.nonzero((prices.coefficient > 0) & (to_flow.sum(axis=1) > 0)[:, None])
    degree = prices.power[link, term] + 1
    weight = prices.coefficient[link, term] * prices.scale[link] / degree / unit
    # Inside the power, a weight keeps the cone's entries near 1 even if it is 1e-70.
    inside = weight ** (1 / degree) / prices.scale[link]
    for power in np.unique(degree):
        alike = degree == power
        load = cp.multiply(inside[alike], to_flow[link[alike]] @ level)
        total += cp.sum(cp.power(load, power))
    return total
