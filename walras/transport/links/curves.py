"""Supply curves of links, and how they meet a fixed demand. Both engines call these.

A curve is one row: a list in the reference engine, and part of a table in the compiled one. At a
quantity x it asks

    constant + Σ coefficient × (x ÷ scale) ** power,

and, if the link has a limit, the rent that its auction has found; see `rents`.
"""

import math
from typing import Any

import numpy as np

from instances.compiling.jit import subroutine
from instances.model.arrays import Floats
from instances.model.costs import CostTable

# The columns of a row. (coefficient, power) follow. An auction fills in what the link has `SOLD`,
# and the `MULTIPLIER` and `PENALTY` of its rent.
CONSTANT, SCALE, SOLD, LINK, LIMIT, MULTIPLIER, PENALTY, TERMS = range(8)
_NEWTON_STEPS = 12


def curve_rows(costs: CostTable, links: Any = slice(None), limit: Floats | None = None) -> Floats:
    number = np.arange(len(costs.constant))[links]
    terms = np.stack([costs.coefficient[links], costs.power[links]], axis=2)
    none, limits = 0 * number, np.full(len(number), math.inf) if limit is None else limit[links]
    columns = costs.constant[links], costs.scale[links], none, number, limits, none, none
    return np.column_stack([*columns, terms.reshape(len(number), -1)])


def ask(curve: Any, supplied: float) -> tuple[float, float]:
    """The price asked for this much, and its rise per further unit."""
    price, slope = cost_at(curve, supplied)
    rent = rent_at(curve, supplied)
    return (price + rent, slope + curve[PENALTY]) if rent > 0.0 else (price, slope)


def cost_at(curve: Any, supplied: float) -> tuple[float, float]:
    """The price and its slope without any rent."""
    load, price, slope = supplied / curve[SCALE], curve[CONSTANT], 0.0
    # Most curves have one term, and are quicker without the loop.
    if len(curve) == TERMS + 2:
        value, rise = _term(curve[TERMS], curve[TERMS + 1], load)
        return price + value, rise / curve[SCALE]
    column = TERMS
    while column < len(curve):
        value, rise = _term(curve[column], curve[column + 1], load)
        price, slope, column = price + value, slope + rise, column + 2
    return price, slope / curve[SCALE]


def rent_at(curve: Any, supplied: float) -> float:
    """The part of the price for this much that is rent."""
    if not curve[PENALTY]:
        return 0.0
    return float(max(curve[MULTIPLIER] + curve[PENALTY] * (supplied - curve[LIMIT]), 0.0))


def count_numbers(curve: Any) -> int:
    """The numbers in its bid: the constant, any limit, and a scale and two for each term."""
    count = 0
    for column in range(TERMS, len(curve), 2):
        count += 2 * (curve[column] != 0.0)
    return 1 + count + (count > 0) + (curve[LIMIT] < math.inf)


@subroutine
def supplied(curve: Any, price: float, most: float) -> float:
    """The quantity that the curve offers at a price, up to `most`."""
    margin, amount, terms = price - curve[CONSTANT], most, 0
    if margin <= 0.0:
        return 0.0
    for column in range(TERMS, len(curve), 2):
        if curve[column] > 0.0:
            exponent = (math.log(margin) - math.log(curve[column])) / curve[column + 1]
            alone = curve[SCALE] * math.exp(exponent) if exponent < 700.0 else math.inf
            amount, terms = min(amount, alone), terms + 1
    if curve[PENALTY] and rent_at(curve, amount) > 0.0:
        return _with_rent(curve, price, amount)
    # Several terms make a polynomial, which is convex: Newton's steps fall to the answer.
    while terms > 1 and amount < math.inf:
        asked, slope = ask(curve, amount)
        lower = amount - (asked - price) / slope if slope > 0.0 else amount
        if not lower < amount:
            break
        amount = lower
    return max(amount, 0.0)


@subroutine
def _with_rent(curve: Any, price: float, most: float) -> float:
    """The quantity offered where a rent may hold it below `most`, by bracketed Newton steps."""
    at_constant_cost = curve[LIMIT] + (price - curve[CONSTANT] - curve[MULTIPLIER]) / curve[PENALTY]
    low, high = 0.0, max(min(most, at_constant_cost), 0.0)
    amount, steps = high, 0
    while True:
        asked, slope = ask(curve, amount)
        if asked > price:
            high = amount
        else:
            low = amount
        step = amount - (asked - price) / slope if slope > 0.0 else amount
        # Newton's steps can crawl, where the slope jumps or is capped. Bisection then ends it.
        steps += 1
        following = step if low < step < high and steps <= _NEWTON_STEPS else (low + high) / 2
        if step == amount or not low < following < high:
            return amount
        amount = following


def meet(curves: Any, demand: float) -> tuple[float, float]:
    """Clear these curves against a demand, and fill in `SOLD`. Returns the price and its slope."""
    if len(curves) > 1:
        return share_out(curves, demand)
    return sell(curves[0], demand)


def sell(curve: Any, demand: float) -> tuple[float, float]:
    """`meet` for a sole curve, which sells the whole demand."""
    curve[SOLD] = demand
    return ask(curve, demand)


@subroutine
def share_out(curves: Any, demand: float) -> tuple[float, float]:
    """`meet` for parallel links: bisect for the price at which their offers sum to the demand.

    Flat curves jump there, so the links' sales are interpolated within the last bracket. The slope
    is 1 ÷ Σ (1 ÷ slope) over the links that would sell at that price.
    """
    low = high = math.inf
    for curve in curves:
        low, high = min(low, _lowest(curve)), min(high, ask(curve, demand)[0])
    high = high * (1.0 + 1e-15) + 1e-150
    while high - low > 8e-16 * high + 1e-150:
        price = (low + high) / 2
        if _offered(curves, price, 2 * demand) < demand:
            low = price
        else:
            high = price
    below, above, response = _offered(curves, low, demand), _offered(curves, high, demand), 0.0
    share = (demand - below) / (above - below) if above > below else 0.0
    for curve in curves:
        least = supplied(curve, low, demand)
        sold = least + share * (supplied(curve, high, demand) - least)
        # At a price of 0 the bracket's width is all that a rising curve would sell.
        curve[SOLD] = sold if sold > 1e-20 * demand else 0.0
        if _lowest(curve) <= high:
            slope = ask(curve, curve[SOLD])[1]
            response += 1.0 / slope if slope > 0.0 else math.inf
    return low, 1.0 / response if response > 0.0 else math.inf


def _lowest(curve: Any) -> float:
    """The price of the curve's first unit."""
    return float(curve[CONSTANT] + rent_at(curve, 0.0))


def _offered(curves: Any, price: float, most: float) -> float:
    total = 0.0
    for curve in curves:
        total += supplied(curve, price, most)
    return total


def _term(coefficient: float, power: float, load: float) -> tuple[float, float]:
    """coefficient × load ** power, and its derivative."""
    if power == 4.0:
        cube = coefficient * load * load * load
        return cube * load, 4.0 * cube
    if power == 1.5:
        # Without the test of the coefficient, the compiler would take this root for every power.
        root = coefficient * math.sqrt(load if coefficient else 0.0)
        return root * load, 1.5 * root
    if power == 1.0 or not coefficient:
        return coefficient * load, coefficient
    if load > 1e-12 or power > 1.0:
        lower = coefficient * load ** (power - 1.0)
        return lower * load, power * lower
    # A power below 1 starts infinitely steep, which would bar the first step onto the link.
    return coefficient * load**power, coefficient * power * 1e-12 ** (power - 1.0)
