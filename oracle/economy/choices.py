"""The best choices of all consumers and producers at given prices, in closed form.

Nothing is clipped. A price of 0 gives the exact limit, and a choice that has no best, or that
overflows, is infinite or NaN. Callers silence numpy's warnings of these.
"""

from __future__ import annotations

import numpy as np

from instances.model.arrays import Floats
from oracle.economy.tables import Tables


def composite_inputs(tables: Tables, prices: Floats) -> tuple[Floats, Floats]:
    """The cheapest inputs for one batch, by producer and good, and their cost with taxes.

    With weights d and elasticity s, the cost is C = (Σ d^s p^(1−s))^(1/(1−s)), and an input is
    (d C / p)^s.
    """
    weights, costs = tables.input_weights, tables.markup * prices
    s, used = tables.substitution[:, None], weights > 0
    # Free inputs that can make a batch alone are mixed as if they had one price.
    free = used & (costs == 0)
    alone = free.any(axis=1, keepdims=True) & ((s > 1) | (free == used).all(axis=1, keepdims=True))
    used = np.where(alone, free, used)
    log_costs, log_weights = np.log(np.where(alone, 1.0, costs)), np.log(weights)
    terms = np.where(used, s * log_weights + (1 - s) * log_costs, -np.inf)
    log_cost = np.where(
        s == 1,
        np.where(used, weights * (log_costs - log_weights), 0.0).sum(axis=1, keepdims=True),
        np.logaddexp.reduce(terms, axis=1, keepdims=True) / (1 - s),
    )
    mix = np.where(used, np.exp(s * (log_weights + log_cost - log_costs)), 0.0)
    cost = np.where(s > 0, np.exp(log_cost) * ~alone, (weights * costs).sum(axis=1, keepdims=True))
    return np.where(s > 0, mix, weights), cost[:, 0]


def best_levels(tables: Tables, revenue: Floats, cost: Floats) -> Floats:
    """The most profitable levels under decreasing returns, and 0 for the other producers."""
    r = tables.returns
    best = tables.scale * (r * tables.scale * revenue / cost) ** (r / (1 - r))
    return np.where(tables.decreasing & (revenue > 0), best, 0.0)


def log_budget_shares(tables: Tables, prices: Floats) -> Floats:
    """How the CES consumers divide their spending, as logarithms."""
    weights, s = tables.weights[tables.ces], tables.elasticity[tables.ces, None]
    logs = np.where(weights > 0, np.log(weights) + (1 - s) * np.log(prices), -np.inf)
    logs -= logs.max(axis=1, keepdims=True)
    return logs - np.log(np.exp(logs).sum(axis=1, keepdims=True))


def bundles(tables: Tables, prices: Floats, income: Floats) -> Floats:
    """Each consumer's demand. It is infinite where no bundle is best."""
    weights, means = tables.weights[tables.ces], income[tables.ces, None]
    rigid, basket = tables.elasticity[tables.ces, None] == 0, (weights @ prices)[:, None]
    smooth = np.exp(log_budget_shares(tables, prices) - np.log(prices)) * means
    wanted = np.where(rigid, weights * (means / basket), smooth)
    demand = np.zeros_like(tables.weights)
    demand[tables.ces] = np.where(weights > 0, np.where(np.isnan(wanted), np.inf, wanted), 0.0)
    if not tables.ces.all():
        demand[~tables.ces] = quasi_linear_choice(tables, prices, income[~tables.ces])[0]
    return demand


def quasi_linear_choice(tables: Tables, prices: Floats, income: Floats) -> tuple[Floats, Floats]:
    """The quasi-linear consumers' bundles, and what one more unit of utility would cost each."""
    weights, s = tables.weights[~tables.ces], tables.elasticity[~tables.ces, None]
    power, exponential = tables.curve[:, None] == "power", tables.curve[:, None] == "exponential"

    def concave_part(utility_price: Floats) -> tuple[Floats, Floats]:
        ratio = prices / (utility_price[:, None] * weights)
        amounts = np.where(power, ratio**-s, np.where(exponential, -np.log(ratio), 1 - ratio))
        amounts = np.where(weights > 0, tables.scales * np.maximum(amounts, 0.0), 0.0)
        return amounts, income - np.where(prices > 0, amounts, 0.0) @ prices

    linear_price = prices[tables.linear_good]
    utility_price = linear_price
    amounts, left = concave_part(utility_price)
    short = left < 0
    if short.any():
        low, high = np.where(short, np.finfo(float).tiny, utility_price), utility_price
        for _ in range(64):
            middle = np.sqrt(low) * np.sqrt(high)
            affordable = concave_part(middle)[1] >= 0
            low, high = np.where(affordable, middle, low), np.where(affordable, high, middle)
        utility_price = np.where(short, low, utility_price)
        amounts = np.where(
            (income[:, None] > 0) | (prices == 0), concave_part(utility_price)[0], 0.0
        )
    rest = np.where(linear_price > 0, np.maximum(left, 0.0) / linear_price, np.inf)
    amounts[np.arange(len(utility_price)), tables.linear_good] = rest
    return amounts, utility_price
