"""The auctions of link goods, as arrays. Clearing one reads that good's entries and no others."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from instances.model.arrays import Floats, Ints
from instances.model.costs import CostTable
from walras.transport.kernels.jit import inline, kernel
from walras.transport.links import formulas

term, load_at = inline(formulas.term), inline(formulas.load_at)

# Columns of `Auctions.state`.
PRICE, SLOPE, DEMAND = range(3)
# Columns of `Auctions.curves`; (coefficient, power) pairs follow.
CONSTANT, SCALE, SOLD, TERMS = range(4)


class Auctions(NamedTuple):
    """Good g has the row `state[g]`, and the suppliers `curves[first[g] : first[g + 1]]`."""

    state: Floats
    first: Ints
    curves: Floats


def open_auctions(supply: CostTable, link_good: Ints) -> Auctions:
    """Auctions that hold each link's supply curve and no demand yet. Clear them before use."""
    terms = np.stack([supply.coefficient, supply.power], axis=2).reshape(len(link_good), -1)
    curves = np.column_stack([supply.constant, supply.scale, np.zeros(len(link_good)), terms])
    first = np.concatenate([[0], np.cumsum(np.bincount(link_good))])
    return Auctions(
        np.zeros((len(first) - 1, 3)), first, curves[np.argsort(link_good, kind="stable")]
    )


def link_flow(auctions: Auctions, link_good: Ints) -> Floats:
    flow = np.empty(len(link_good))
    flow[np.argsort(link_good, kind="stable")] = auctions.curves[:, SOLD]
    return flow


@inline
def ask(curves: Floats, row: int, supplied: float) -> tuple[float, float]:
    """A supplier's price for this much, and its slope."""
    load = supplied / curves[row, SCALE]
    price, slope = curves[row, CONSTANT], 0.0
    for column in range(TERMS, curves.shape[1], 2):
        value, rise = term(curves[row, column], curves[row, column + 1], load)
        price += value
        slope += rise
    return price, slope / curves[row, SCALE]


@inline
def supplied(curves: Floats, row: int, price: float, most: float) -> float:
    """What a supplier offers at a price, up to `most`."""
    margin = price - curves[row, CONSTANT]
    if margin <= 0.0:
        return 0.0
    amount, terms = most, 0
    for column in range(TERMS, curves.shape[1], 2):
        if curves[row, column] > 0.0:
            terms += 1
            alone = load_at(curves[row, column], curves[row, column + 1], margin)
            amount = min(amount, curves[row, SCALE] * alone)
    # Several terms make a polynomial, which is convex: Newton's steps fall to the answer.
    while terms > 1:
        asked, slope = ask(curves, row, amount)
        lower = amount - (asked - price) / slope
        if not lower < amount:
            break
        amount = lower
    return max(amount, 0.0)


@kernel
def _share_out(curves: Floats, begin: int, end: int, demand: float) -> tuple[float, float]:
    """Clear among parallel links by bisection, and balance within the last bracket."""
    low = high = math.inf
    for row in range(begin, end):
        low = min(low, curves[row, CONSTANT])
        high = min(high, ask(curves, row, demand)[0])
    high = high * (1.0 + 1e-15) + 1e-150
    while high - low > 8e-16 * high + 1e-150:
        price, offered = (low + high) / 2, 0.0
        for row in range(begin, end):
            offered += supplied(curves, row, price, 2 * demand)
        if offered < demand:
            low = price
        else:
            high = price
    below = above = response = 0.0
    for row in range(begin, end):
        below += supplied(curves, row, low, demand)
        above += supplied(curves, row, high, demand)
    share = (demand - below) / (above - below) if above > below else 0.0
    for row in range(begin, end):
        least = supplied(curves, row, low, demand)
        sold = least + share * (supplied(curves, row, high, demand) - least)
        # At a price of 0 the bracket's width is all that a rising curve would sell.
        curves[row, SOLD] = sold if sold > 1e-20 * demand else 0.0
        if curves[row, CONSTANT] <= high:
            response += 1.0 / ask(curves, row, curves[row, SOLD])[1]
    return low, 1.0 / response


@inline
def rebid(state: Floats, first: Ints, curves: Floats, good: int, change: float) -> None:
    """Take a change in one buyer's quantity. The last to leave must not leave rounding behind."""
    demand = state[good, DEMAND] + change
    state[good, DEMAND] = demand if abs(demand) > 1e-13 * abs(change) else 0.0
    clear(state, first, curves, good)


@inline
def clear(state: Floats, first: Ints, curves: Floats, good: int) -> None:
    row, demand = first[good], max(state[good, DEMAND], 0.0)
    if first[good + 1] == row + 1:
        curves[row, SOLD] = demand
        state[good, PRICE], state[good, SLOPE] = ask(curves, row, demand)
    else:
        state[good, PRICE], state[good, SLOPE] = _share_out(curves, row, first[good + 1], demand)
