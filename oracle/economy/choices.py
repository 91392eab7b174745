"""The best choices of all consumers and producers at given prices, in closed form."""

from __future__ import annotations

import numpy as np

from instances.model.arrays import Floats
from oracle.economy.tables import Tables

# Prices are near 1 here. This one stands in for 0 under a logarithm.
_ALMOST_FREE = 1e-120


def composite_inputs(tables: Tables, prices: Floats) -> Floats:
    """The cheapest inputs for one batch, by producer and good."""
    weights, s = tables.input_weights, tables.substitution[:, None]
    used = weights > 0
    log_costs = np.log(np.maximum(tables.markup * prices, _ALMOST_FREE))
    log_weights = np.log(np.where(used, weights, 1.0))
    # Inputs are in proportion to (d/p)^s, and scaled here until they make one batch.
    log_mix = s * (log_weights - log_costs)
    rho = 1 - 1 / np.where((s == 0) | (s == 1), 2.0, s)
    terms = np.where(used, log_weights + rho * log_mix, -np.inf)
    log_made = np.where(
        s == 1,
        (weights * log_mix).sum(axis=1, keepdims=True),
        np.logaddexp.reduce(terms, axis=1, keepdims=True) / rho,
    )
    return np.where(used & (s > 0), np.exp(np.minimum(log_mix - log_made, 300.0)), weights)


def best_levels(tables: Tables, revenue: Floats, cost: Floats) -> Floats:
    """The most profitable levels under decreasing returns, and 0 for the other producers."""
    r = np.where(tables.decreasing, tables.returns, 0.0)
    gain = r * tables.scale * revenue / np.maximum(cost, _ALMOST_FREE)
    return tables.decreasing * tables.scale * np.minimum(gain ** (r / (1 - r)), 1e100)


def budget_shares(tables: Tables, prices: Floats) -> Floats:
    """How the CES consumers divide their spending."""
    weights, s = tables.weights[tables.ces], tables.elasticity[tables.ces, None]
    logs = np.log(weights) + (1 - s) * np.log(np.maximum(prices, _ALMOST_FREE))
    terms = np.exp(logs - logs.max(axis=1, keepdims=True))
    return terms / terms.sum(axis=1, keepdims=True)


def bundles(tables: Tables, prices: Floats, income: Floats) -> Floats:
    """Each consumer's demand. It is infinite where no bundle is best."""
    demand = np.zeros_like(tables.weights)
    demand[tables.ces] = budget_shares(tables, prices) * income[tables.ces, None]
    demand /= np.maximum(prices, _ALMOST_FREE)
    if not prices.all():
        wanted, rigid = tables.weights > 0, tables.elasticity == 0
        endless = ~rigid | (tables.weights @ prices == 0)
        demand[wanted & endless[:, None] & (prices == 0)] = np.inf
    if not tables.ces.all():
        demand[~tables.ces] = quasi_linear_choice(tables, prices, income[~tables.ces])[0]
    return demand


def quasi_linear_choice(tables: Tables, prices: Floats, income: Floats) -> tuple[Floats, Floats]:
    """The quasi-linear consumers' bundles, and what one more unit of utility would cost each."""
    weights, s = tables.weights[~tables.ces], tables.elasticity[~tables.ces, None]
    power, exponential = tables.curve[:, None] == "power", tables.curve[:, None] == "exponential"

    def concave_part(util: Floats) -> tuple[Floats, Floats]:
        ratio = prices / (util[:, None] * weights)
        amounts = np.where(power, ratio**-s, np.where(exponential, -np.log(ratio), 1 - ratio))
        amounts = np.where(weights > 0, tables.scales * np.maximum(amounts, 0.0), 0.0)
        return amounts, income - np.where(prices > 0, amounts, 0.0) @ prices

    linear_price = prices[tables.linear_good]
    util = np.maximum(linear_price, _ALMOST_FREE)
    amounts, left = concave_part(util)
    short = left < 0
    if short.any():
        low, high = np.where(short, _ALMOST_FREE, util), util
        for _ in range(62):
            middle = np.sqrt(low * high)
            affordable = concave_part(middle)[1] >= 0
            low, high = np.where(affordable, middle, low), np.where(affordable, high, middle)
        util = np.where(short, low, util)
        amounts = concave_part(util)[0]
    rest = np.where(linear_price > 0, np.maximum(left, 0.0) / linear_price, np.inf)
    amounts[np.arange(len(util)), tables.linear_good] = rest
    return amounts, util
