"""What the distances between a network's nodes say of the unit of its links' lengths."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from statistics import median

from instances.readers.conventions.units import FOOT, KILOMETRE, METRE, MILE, Unit

Place = tuple[float, float]

_DEGREE = 111_195.0  # metres
# How much longer than straight lines links may be. Feet are too near metres for much leeway.
_WINDING = {METRE: 1.6, FOOT: 1.1, KILOMETRE: 1.6, MILE: 1.5}


def length_per_metre(
    links: Iterable[tuple[str, str, float]], places: Mapping[str, Place]
) -> float | None:
    """The median over (tail, head, length) links, if the coordinates are those of a map."""
    xs, ys = ([abs(place[n]) for place in places.values()] for n in (0, 1))
    in_degrees = max(xs, default=0) <= 180 and max(ys, default=0) <= 90
    # Whole degrees, and planes measured from a corner of the network, are sketches.
    if all(v.is_integer() for v in xs + ys) if in_degrees else max(xs + ys) < 10_000:
        return None
    ratios = []
    for tail, head, length in links:
        if tail in places and head in places:
            (x, y), (u, v) = places[tail], places[head]
            across = (x - u) * (math.cos(math.radians(y)) if in_degrees else 1)
            if straight := math.hypot(across, y - v) * (_DEGREE if in_degrees else 1):
                ratios.append(length / straight)
    return median(ratios) if ratios else None


def shown_unit(ratio: float | None) -> Unit | None:
    """The unit in which links would be as long as straight lines, or a little longer."""
    fits = (unit for unit, most in _WINDING.items() if ratio and 0.95 <= ratio * unit.size <= most)
    return next(fits, None)


def far_apart(one: Unit, other: Unit) -> bool:
    """Whether coordinates, which may be in metres or in feet, can tell two units apart."""
    return not 0.01 < one.size / other.size < 100
