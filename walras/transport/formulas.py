"""The formulas of carriers and routing shippers. Both engines call these, and hold no others."""

import math
from typing import NamedTuple

# One bit of a machine word marks each route that a shipper holds.
MOST_ROUTES = 62


class Temper(NamedTuple):
    """How a shipper's step changes when it regrets its last move, and when it does not."""

    shrink: float
    grow: float
    boldest: float


# Taking turns, a shipper gains by overshooting: others' moves will carry the price further.
IN_TURN = Temper(0.7, 1.3, 1.9)
# On prices that others may be answering too, it must never take more than its own step.
UNCOORDINATED = Temper(0.5, 1.15, 1.0)
UNDAMPED = Temper(1.0, 1.0, 1.0)


def term(coefficient: float, power: float, load: float) -> tuple[float, float]:
    """One rising term of a cost curve, coefficient × load ** power, and its derivative."""
    if power == 4.0:
        cube = coefficient * load * load * load
        return cube * load, 4.0 * cube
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


def next_step(step: float, regret: float, temper: Temper) -> float:
    """A shipper's step, given what its last move costs it at the going prices."""
    if regret > 0.0:
        return step * temper.shrink
    return min(step * temper.grow, temper.boldest) if regret < 0.0 else step


def shift(flow: float, saving: float, slope: float, step: float) -> float:
    """How much of a route's flow to move to one that is cheaper by `saving`.

    `slope` sums the quoted slopes of the goods that the two do not share. It only sizes the
    move: the shipper rests where the prices are equal, as a price taker does.
    """
    if saving <= 0.0:
        return 0.0
    most = flow * min(step, 1.0)
    return most if step * saving >= most * slope else step * saving / slope


def is_stale(stated: float, due: float, turnover: float, tolerance: float) -> bool:
    """Whether an agent's statement of G0 is far enough from the truth to send another."""
    return abs(due - stated) > tolerance * turnover
