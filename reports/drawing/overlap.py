"""Markers that fall on one spot are drawn as rings around each other, so that none is hidden."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reports.drawing.charts import Dots, Mark, Panel

# Pixels: a plot's usual width, the distance at which markers coincide, and each ring's growth.
_WIDTH, _NEAR, _RING = 450, 3.5, 5
# The rings of a large pile are thinner, so that together they grow by no more than this.
_ALL_RINGS = 20

Ends = tuple[float, float]


class _Marker(NamedTuple):
    """One `point` of the panel's mark `layer`, and where it is in pixels."""

    layer: int
    point: int
    place: complex


def nested(panel: Panel, x: Ends, y: Ends) -> list[Mark]:
    """The panel's marks, with each covered marker enlarged and moved under those that cover it."""
    dots = {
        layer: mark
        for layer, mark in enumerate(panel.marks)
        if isinstance(mark, Dots) and mark.size and mark.opacity == 1
    }
    if not panel.axes or len(dots) < 2:
        return list(panel.marks)
    sizes: dict[tuple[int, int], float] = {}
    for pile in _piles(_markers(panel, dots, x, y)):
        above: dict[object, float] = {}
        ring = min(_RING, _ALL_RINGS / (len({_look(dots[one.layer]) for one in pile}) - 1 or 1))
        for layer, point, _ in sorted(pile, key=lambda one: (dots[one.layer].size, -one.layer)):
            mark = dots[layer]
            size = max([mark.size, *(other + ring for other in above.values())])
            size = above.setdefault(_look(mark), size)
            if size > mark.size:
                sizes[layer, point] = size
    if not sizes:
        return list(panel.marks)
    rings = [
        replace(_part(dots[layer], [point]), size=size) for (layer, point), size in sizes.items()
    ]
    kept = [
        _part(mark, [n for n in range(np.size(mark.x)) if (layer, n) not in sizes])
        for layer, mark in dots.items()
    ]
    others = [mark for layer, mark in enumerate(panel.marks) if layer not in dots]
    return [*others, *sorted([*rings, *kept], key=lambda mark: -mark.size)]


def _look(mark: Dots) -> tuple[object, ...]:
    """Markers that agree in this need not be told apart."""
    return mark.series[:1], mark.style.colour, mark.style.marker


def _markers(panel: Panel, dots: dict[int, Dots], x: Ends, y: Ends) -> list[_Marker]:
    assert panel.axes
    found = []
    for layer, mark in dots.items():
        shares = []
        for values, ends, axis in zip((mark.x, mark.y), (x, y), panel.axes, strict=True):
            with np.errstate(all="ignore"):
                at = np.append(np.asarray(values, float), ends)
                at = np.log(at) if axis.log else at
                shares.append((at[:-2] - at[-2]) / (at[-1] - at[-2]))
        found += [
            _Marker(layer, point, complex(_WIDTH * across, panel.height * up))
            for point, (across, up) in enumerate(zip(*shares, strict=True))
            if np.isfinite(across) and np.isfinite(up)
        ]
    return found


def _piles(markers: list[_Marker]) -> list[list[_Marker]]:
    """Each pile is a marker and the later ones that are near it."""
    places, left = np.array([one.place for one in markers]), np.ones(len(markers), bool)
    piles = []
    for n, first in enumerate(markers):
        if left[n]:
            near = np.flatnonzero(left & (abs(places - first.place) < _NEAR))
            left[near] = False
            piles.append([markers[other] for other in near])
    return piles


def _part(mark: Dots, points: list[int]) -> Dots:
    x, y = np.asarray(mark.x, float)[points], np.asarray(mark.y, float)[points]
    return replace(mark, x=x, y=y, hover=[mark.hover[n] for n in points if len(mark.hover)])
