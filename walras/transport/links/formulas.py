"""Formulas of cost curves, steps and accounts. Both engines call these, and hold no others."""

import math
from typing import Any

# Under `free`, the mean time between a finder's or a carrier's looks: at first, and at most.
FIRST_WAIT, LONGEST_WAIT = 20.0, 100.0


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


def next_step(step: float, promise: float, regret: float) -> float:
    """A shipper's step after a move that promised a saving, and now looks like a loss of `regret`.

    A perfect step leaves prices equal and no regret. One that overshoots by half is too long.
    """
    return step * 0.5 if regret > 0.5 * promise else min(step * 1.15, 1.0)


def is_stale(stated: Any, due: Any, turnover: Any, tolerance: float) -> Any:
    """Whether an agent's statement of G0 is far enough off to send another. Arrays work too."""
    return abs(due - stated) > tolerance * turnover


def is_due(stated: float, due: float, last: float, turnover: float, tolerance: float) -> bool:
    """Whether a statement is stale, and has moved by at most half its error since the `last` look.

    One that still moves faster would be stale again at once.
    """
    return bool(is_stale(stated, due, turnover, tolerance)) and (
        2.0 * abs(due - last) <= abs(due - stated)
    )


def next_wait(wait: float) -> float:
    """The time until the next such look. It grows, since prices move most at the start."""
    return min(wait + 5.0, LONGEST_WAIT)


def jittered(wait: float, draw: float) -> float:
    """A time with this mean, by a uniform `draw`, so that agents fall out of step."""
    return wait * (0.5 + draw)
