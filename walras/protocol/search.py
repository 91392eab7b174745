"""Bracketed search for the zero crossing of one falling curve.

Library root finders return a point. An auction needs the last bracket too, to share out a jump,
and must cope with curves that are infinite on one side or zero over a stretch.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

_RESOLUTION = 4e-16
_TINY, _HUGE = 1e-150, 1e150


class Crossing(NamedTuple):
    """A bracket with curve(low) ≥ 0 > curve(high), or the bound at which the search gave up."""

    low: float
    high: float
    found: bool


def crossing(
    curve: Callable[[float], float], start: float, least: float = 0.0, most: float = math.inf
) -> Crossing:
    """Where `curve` turns negative, searching outward from `start` within [least, most].

    On a stretch where the curve is zero this is the stretch's upper end.
    """
    most = min(most, _HUGE)
    near = min(max(start, least), most)
    at_near = curve(near)
    rising = at_near >= 0
    factor = 1.25
    while True:
        if near == (most if rising else least):
            return Crossing(near, near, False)
        if rising:
            far = min(near * factor or 1.0, most)
        else:
            far = max(near / factor if near > _TINY * factor else 0.0, least)
        at_far = curve(far)
        if (at_far >= 0) != rising:
            break
        near, at_near, factor = far, at_far, min(factor * factor, _HUGE)
    if rising:
        return _narrow(curve, near, at_near, far, at_far)
    return _narrow(curve, far, at_far, near, at_near)


def _narrow(
    curve: Callable[[float], float], low: float, at_low: float, high: float, at_high: float
) -> Crossing:
    """Secant steps through the two newest points, and bisection when they are too slow."""
    (x0, y0), (x1, y1) = (low, at_low), (high, at_high)
    older = old = math.inf
    while high - low > 2 * _RESOLUTION * high and high > _TINY:
        trial = x1 - y1 * (x1 - x0) / (y1 - y0) if y1 != y0 else math.nan
        if low <= trial <= high and abs(trial - x1) < older / 2 and math.isfinite(y0):
            # Staying off the ends closes the bracket once the secant has arrived.
            margin = _RESOLUTION * high
            trial = min(max(trial, low + margin), high - margin)
            older, old = old, abs(trial - x1) if abs(trial - x1) > 2 * margin else 0.0
        else:
            wide = high > 4 * low
            trial = math.sqrt(max(low, _TINY / 4) * high) if wide else (low + high) / 2
            older = old = high - low
        value = curve(trial)
        x0, y0, x1, y1 = x1, y1, trial, value
        if value >= 0:
            low = trial
        else:
            high = trial
    return Crossing(low, high, True)
