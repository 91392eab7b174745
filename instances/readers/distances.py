"""Distances on a network's map, and what they say of the unit of its links' lengths."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from statistics import median

from instances.readers.conventions.maps import DEGREES, TRUE_METRES
from instances.readers.conventions.units import FOOT, KILOMETRE, METRE, MILE, Unit

Place = tuple[float, float]

_DEGREE = 111_195.0  # metres
_NUMBER = r"(-?\d{1,12}(?:\.\d*)?(?:[eE]-\d{1,2})?)"
_POINT = re.compile(rf"[(,]\s*{_NUMBER}\s+{_NUMBER}")
# How much longer than straight lines links may be. Feet are too near metres for much leeway.
_WINDING = {METRE: 1.6, FOOT: 1.1, KILOMETRE: 1.6, MILE: 1.5}


def crs_name(text: str) -> str:
    """`32633`, `epsg:32633` and their like as `EPSG:32633`. Other names stay as they are."""
    if not re.search(r"[^\W\d]", text):
        text = re.sub(r"\.0$|\W", "", text)
    code = re.fullmatch(r"(?i)(?:.{0,40}epsg[:/ ]+(?:[\d.]+[:/])?)?(\d{4,6})", text.strip())
    return f"EPSG:{code[1]}" if code else text.strip()


def could_be_degrees(places: Iterable[Sequence[float]]) -> bool:
    return all(abs(x) <= 180 and abs(y) <= 90 for x, y in places)


def _is_sketch(places: Mapping[str, Place], in_degrees: bool) -> bool:
    """Whole degrees, and planes measured from a corner of the network, are no map."""
    values = (abs(value) for place in places.values() for value in place)
    return all(v.is_integer() for v in values) if in_degrees else max(values) < 10_000


def _straight(start: Place, end: Place, in_degrees: bool) -> float:
    (x, y), (u, v) = start, end
    if not in_degrees:
        return math.hypot(x - u, y - v)
    across = math.remainder(x - u, 360) * math.cos(math.radians((y + v) / 2))
    return math.hypot(across, y - v) * _DEGREE


class Ruler:
    """Measures links, if the coordinates are known to be degrees or true metres."""

    def __init__(self, places: Mapping[str, Place], crs: str) -> None:
        self.in_degrees = could_be_degrees(places.values()) and not re.search(TRUE_METRES, crs)
        if crs or not self.in_degrees:
            self.known = bool(re.search(DEGREES if self.in_degrees else TRUE_METRES, crs))
        else:
            self.known = not _is_sketch(places, in_degrees=True)

    def length(self, geometry: str, ends: Sequence[Place | None]) -> float | None:
        """Metres along a line in well-known text, or else straight between the `ends`."""
        points = [end for end in ends if end]
        if not self.known or len(points) < 2:
            return None
        straight = _straight(points[0], points[1], self.in_degrees)
        drawn = [(float(x), float(y)) for x, y in _POINT.findall(geometry)]
        # A line in other coordinates than its nodes' does not join them.
        if len(drawn) < 2 or min(self._along([drawn[0], end]) for end in points) > straight + 1:
            return straight
        return self._along(drawn)

    def _along(self, points: Sequence[Place]) -> float:
        return sum(_straight(*step, self.in_degrees) for step in pairwise(points))


def length_per_metre(
    links: Iterable[tuple[str, str, float]], places: Mapping[str, Place]
) -> float | None:
    """The median over (tail, head, length) links, if the coordinates are those of a map."""
    in_degrees = could_be_degrees(places.values())
    if _is_sketch(places, in_degrees):
        return None
    ratios = []
    for tail, head, length in links:
        placed = tail in places and head in places
        if placed and (straight := _straight(places[tail], places[head], in_degrees)):
            ratios.append(length / straight)
    return median(ratios) if ratios else None


def shown_unit(ratio: float | None) -> Unit | None:
    """The unit in which links would be as long as straight lines, or a little longer."""
    fits = (unit for unit, most in _WINDING.items() if ratio and 0.95 <= ratio * unit.size <= most)
    return next(fits, None)


def far_apart(one: Unit, other: Unit) -> bool:
    """Whether coordinates, which may be in metres or in feet, can tell two units apart."""
    return not 0.01 < one.size / other.size < 100
