"""The formulas of carriers and routing shippers. Both engines call these, and hold no others."""

import math

# Between searches, shippers trade until their excess cost is this share of what the search found.
SETTLED = 0.02
MOST_PASSES = 200
# One bit of a machine word marks each route that a shipper holds.
MOST_ROUTES = 62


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


def shift(flow: float, saving: float, slope: float) -> float:
    """How much of a route's flow to move to one that is cheaper by `saving`.

    `slope` sums the quoted slopes of the goods that the two do not share. It only sizes the
    step: the shipper rests where the prices are equal, as a price taker does.
    """
    if saving <= 0.0:
        return 0.0
    return flow if saving >= flow * slope else saving / slope
