"""The formulas of carriers and routing shippers. Both engines call these, and hold no others."""

import math
from typing import Any

# One bit of a machine word marks each route that a shipper holds.
MOST_ROUTES = 62
# Changes that cancel to within this share of their size are rounding, and are not bid.
NOISE = 1e-12


def term(coefficient: float, power: float, load: float) -> tuple[float, float]:
    """One rising term of a cost curve, coefficient × load ** power, and its derivative."""
    if power == 4.0:
        cube = coefficient * load * load * load
        return cube * load, 4.0 * cube
    if power == 1.5:
        root = coefficient * math.sqrt(load)
        return root * load, 1.5 * root
    if power == 1.0:
        return coefficient * load, coefficient
    if load > 1e-12 or power > 1.0:
        lower = coefficient * load ** (power - 1.0)
        return lower * load, power * lower
    # A power below 1 starts infinitely steep, which would bar the first step onto the link.
    return coefficient * load**power, coefficient * power * 1e-12 ** (power - 1.0)


def load_at(coefficient: float, power: float, value: float) -> float:
    """The load at which a term has this value."""
    exponent = math.log(value / coefficient) / power
    return math.exp(exponent) if exponent < 700.0 else math.inf


def is_cheaper(new_route: float, held_route: float) -> bool:
    """Whether a route's price is lower by more than rounding."""
    return new_route < held_route * (1.0 - 4e-15)


def next_step(step: float, promise: float, regret: float) -> float:
    """A shipper's step after a move that promised a saving, and now looks like a loss of `regret`.

    A perfect step leaves prices equal and no regret. One that overshoots by half is too long.
    """
    return step * 0.5 if regret > 0.5 * promise else min(step * 1.15, 1.0)


def shift(flow: float, saving: float, slope: float, step: float) -> float:
    """How much of a route's flow to move to one that is cheaper by `saving`.

    `slope` sums the quoted slopes of the goods that the two do not share. It only sizes the
    move: the shipper rests where the prices are equal, as a price taker does.
    """
    if saving <= 0.0:
        return 0.0
    return step * (flow if saving >= flow * slope else saving / slope)


def bearable(share: float, flow: float, drift: float) -> float:
    """The share of its drift that a shipper can repeat before this route runs empty."""
    return flow / -drift if share * -drift > flow else share


def repeated(share: float, flow: float, drift: float) -> float:
    """The change in a route's flow when that share is repeated; rounding leaves nothing behind."""
    return -flow if share * -drift >= flow * (1.0 - NOISE) else share * drift


def is_stale(stated: Any, due: Any, turnover: Any, tolerance: float) -> Any:
    """Whether an agent's statement of G0 is far enough off to send another. Arrays work too."""
    return abs(due - stated) > tolerance * turnover
