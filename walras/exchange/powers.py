"""Arithmetic for agents: powers that neither overflow nor divide by zero at any price."""

from __future__ import annotations

import math
from collections.abc import Mapping

# These stand in for a price of 0, and for the infinite demand that it may bring.
TINY, UNBOUNDED_DEMAND = 1e-100, 1e100
# Prices can therefore be at most this many orders of magnitude apart.
MOST_DIGITS = 100
# An agent does not bid again for a relative change below this.
RESOLUTION = 1e-14
_LOG_HUGE = 300.0


def exp(x: float) -> float:
    return math.exp(min(x, _LOG_HUGE))


def log(x: float) -> float:
    return math.log(max(x, TINY))


def power(base: float, exponent: float) -> float:
    try:
        return base**exponent
    except (OverflowError, ZeroDivisionError):
        return math.exp(_LOG_HUGE)


def softmax(logs: Mapping[str, float]) -> tuple[dict[str, float], float]:
    """Each term's share in the sum of the exponentials, and the logarithm of that sum."""
    top = max(logs.values())
    terms = {good: math.exp(x - top) for good, x in logs.items()}
    total = sum(terms.values())
    return {good: term / total for good, term in terms.items()}, top + math.log(total)
