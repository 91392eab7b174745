"""The whole problem as one cvxpy program: flow conservation, and a convex cost per link.

The system equilibrium minimizes total cost and the user equilibrium Beckmann's objective. Each is
the sum over links of the integral of the price that supports it, less any demand curves' benefit.
"""

from __future__ import annotations

from dataclasses import replace

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from instances import deadline
from instances.errors import InputError
from instances.model.arrays import Bools, Floats, Ints
from instances.model.costs import CostTable
from instances.model.network import Network
from instances.model.routes import Routes
from oracle.network.chains import Chains
from oracle.network.multipliers import Multipliers, Prices
from oracle.network.paths import Paths
from oracle.network.recipes import count_recipes, decompose, list_recipes
from oracle.solver import minimize, summing

MOST_VARIABLES = 100_000


def direct_routes(prices: Prices, finder: Paths | Chains, guess: Floats) -> Routes | None:
    """The program's answer as routes, if it has one. `guess`, any link flows, sets its units.

    If the `prices` are `Multipliers`, the program keeps to the limits and sets those to its duals.
    """
    curves = prices.curves if isinstance(prices, Multipliers) else prices
    network, size = finder.network, count_recipes(finder)
    if size > MOST_VARIABLES:
        raise InputError(
            f"the direct program for {network.name} would have up to {size:,} variables, over "
            f"the limit of {MOST_VARIABLES:,}; use the method 'routes'"
        )
    recipes = list_recipes(finder)
    flow_unit = network.total_demand / len(np.unique(network.destination))
    cost_unit = float(guess @ curves.constant or curves.integral(guess).sum()) / 1000
    if not len(recipes.output) or not 0 < cost_unit < np.inf:
        return None

    def count(item: Ints) -> csr_array:
        return summing(item, recipes.items)

    used, made = count(recipes.first) + count(recipes.second), np.unique(recipes.output)
    moved, lost = _demand(network, np.isin(recipes.wanted, made))
    demand = count(recipes.wanted)[made] @ cp.multiply(network.amount / flow_unit, moved)
    level = cp.Variable(len(recipes.output), nonneg=True)
    balance = (count(recipes.output) - used)[made] @ level == demand
    to_flow, limits = used[: network.link_count] * flow_unit, []
    if isinstance(prices, Multipliers):
        limits.append(cp.multiply(1 / prices.limit, to_flow[prices.links] @ level) <= 1)
    objective = _objective(curves, to_flow, level, cost_unit)
    value = minimize(
        objective + lost / cost_unit,
        [balance, *limits, *(share <= 1 for share in moved.variables())],
        level,
        1e-12,
    )
    deadline.check()
    if value is None or moved.value is None or not np.isfinite(value).all():
        return None
    if isinstance(prices, Multipliers) and (dual := limits[0].dual_value) is not None:
        prices.multiplier = np.nan_to_num(np.maximum(dual, 0.0)) * cost_unit / prices.limit
    shipped = network.amount * np.clip(moved.value, 0.0, 1.0)
    return decompose(replace(network, amount=shipped), recipes, value * flow_unit)


def _demand(network: Network, served: Bools) -> tuple[cp.Expression, cp.Expression]:
    """The share of each shipment that moves, and the benefit that is lost, up to a constant."""
    curves, lost = network.demand_curves, cp.Constant(0.0)
    if curves is None or not len(chosen := np.flatnonzero(curves.varies & served)):
        return cp.Constant(np.ones(len(served))), lost
    curves, amount = curves[chosen], network.amount[chosen]
    share = cp.Variable(len(chosen), nonneg=True)
    if (at := curves.is_linear).any():
        lost += (curves.max_price * amount / 2)[at] @ cp.square(1 - share[at])
    for elasticity in np.unique(curves.elasticity[~curves.is_linear]):
        at, power = curves.elasticity == elasticity, 1 - 1 / elasticity
        area = cp.power(share[at], power) / power if abs(power) > 1e-2 else cp.log(share[at])
        lost -= (curves.base_price * amount)[at] @ area
    return 1 - summing(chosen, len(served)) @ (1 - share), lost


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
