"""The rule of a shipper in the `waves` mechanism. Both engines call these functions.

The shipper treats each of its chains of goods as an offer, by the rule in `rule`, and clears these
offers against its own demand as an auction would. `chains` are the numbers of its `rows`. Its
`curve` is its amount, highest price, base price and elasticity.
"""

import math
from typing import Any

from instances.compiling.jit import subroutine
from instances.model.demand import quantity, tangent
from walras.transport.arbitrage.offers import (
    ANCHOR,
    LEVEL,
    MOST_GUESSES,
    has_moved,
    next_guess,
    share_out,
)
from walras.transport.arbitrage.waves.rule import VOLUME, adapt_damping, momentum
from walras.transport.arbitrage.waves.tuning import WavesTuning


def varies(curve: Any) -> bool:
    """Whether the demand responds to price."""
    return bool(curve[1] < math.inf or curve[3] > 0.0)


def any_moved(rows: Any, chains: Any, tolerance: float) -> bool:
    moved = False
    for n in chains:
        moved |= has_moved(rows[n], tolerance)
    return moved


def extrapolate(tuning: WavesTuning, rows: Any, chains: Any, curve: Any, shipped: float) -> float:
    """Shift each chain's cargo by its momentum. Returns the new total, or -1 if none has any."""
    total, moving = shipped, False
    for n in chains:
        shift = momentum(tuning, rows[n])
        rows[n][ANCHOR] += shift
        total, moving = total + shift, moving or shift != 0.0
    if not moving:
        return -1.0
    total = min(max(total, shipped / 2), curve[0]) if varies(curve) else shipped
    share_out(rows, chains, total)
    return total


@subroutine
def wanted(rows: Any, chains: Any, curve: Any) -> float:
    """The cargo at which the shipper's demand curve meets its chains' offers."""
    amount, shape = curve[0], (curve[1], curve[2], curve[3])
    if not varies(curve) or quantity(share_out(rows, chains, amount)[0], amount, *shape) == amount:
        return float(amount)
    if quantity(share_out(rows, chains, 0.0)[0], amount, *shape) == 0.0:
        return 0.0
    guess, low, high = 0.0, 0.0, amount
    for n in chains:
        guess += rows[n][LEVEL]
    guess, step = guess if 0.0 < guess <= amount else amount / 2, math.inf
    for _ in range(MOST_GUESSES):
        price, slope = share_out(rows, chains, guess)
        worth, fall = tangent(guess, price, amount, shape)
        better, low, high = next_guess(guess, price, worth, slope + fall, low, high)
        if better == guess:
            break
        # Steps that do not shrink give way to halving, as in Brent's method.
        better = better if abs(better - guess) <= step / 2 else (low + high) / 2
        guess, step = better, abs(better - guess)
    return guess


def divide_cargo(
    tuning: WavesTuning,
    rows: Any,
    chains: Any,
    total: float,
    shipped: float,
    amount: float,
    tolerance: float,
) -> float:
    """Divide a new `total` among the chains, and adapt each one's damping. Returns their stake.

    The volume that scales the damping is the shipper's `amount`, but at most twice what it ships.
    Demand that is priced out says nothing about how steep the roads are.
    """
    price, volume = share_out(rows, chains, total)[0], min(2.0 * max(total, shipped), amount)
    stake = 0.0
    for n in chains:
        if volume > 0.0:
            rows[n][VOLUME] = volume
        stake += adapt_damping(tuning, rows[n], price, volume, tolerance)
    return stake + price * abs(total - shipped)
