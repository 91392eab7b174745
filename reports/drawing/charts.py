"""What a figure shows, said once, for `interactive` and `printed` to draw.

All text here is plain: each renderer escapes it for its own markup. Sizes are in CSS pixels.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reports.drawing.style import CROSS, GUIDE, INK, UNVERIFIED, Style
from reports.drawing.text import brief


@dataclass(frozen=True)
class _Points:
    """`series` has the labels of the legend's entries that show and hide a mark."""

    x: ArrayLike
    y: ArrayLike
    series: tuple[str, ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class Line(_Points):
    """A line through the points, broken at each NaN. `hover` names it to one who points at it."""

    style: Style
    width: float = 2
    opacity: float = 1
    hover: str = ""


@dataclass(frozen=True)
class Dots(_Points):
    """Markers. With a size of 0 they are unseen, and only carry their hover text.

    The page adds each axis's label and value to that text.
    """

    style: Style
    size: float = 8
    hover: Sequence[str] = ()
    opacity: float = 1


@dataclass(frozen=True)
class Areas(_Points):
    """Filled polygons, parted by NaN."""

    colour: str
    opacity: float = 1
    outline: str = ""


@dataclass(frozen=True)
class Bars(_Points):
    """Level bars from `starts` to `x`, in the rows `y`. `hover` says what they measure."""

    starts: ArrayLike
    colour: str
    hover: str


@dataclass(frozen=True)
class Annotations(_Points):
    """Text that is centred on the points, or with `side` "left" or "right" stands beside them."""

    text: Sequence[str]
    colour: str = INK
    size: float = 12
    side: str = "center"
    halo: bool = False  # a white edge, for text that may cross lines


Mark = Line | Dots | Areas | Bars | Annotations


def in_series(label: str, marks: Iterable[Mark]) -> list[Mark]:
    """The marks, tied to the legend's entry with this label."""
    return [replace(mark, series=(*mark.series, label)) for mark in marks]


class Axis(NamedTuple):
    """A scale. `names` label the positions 0, 1, 2 ... from the top or the left.

    `span` overrides the data, and `ticks` the round numbers.
    On a log scale, smaller values may have been raised to `least`, which is then marked as such.
    A `shared` axis leaves its label and its names to a neighbouring panel.
    """

    label: str = ""
    log: bool = False
    span: tuple[float, float] | None = None
    names: Sequence[str] = ()
    least: float | None = None
    ticks: Sequence[float] = ()
    shared: bool = False

    def name_of(self, position: float) -> str:
        return self.names[int(position)] if self.names else brief(position)


class Key(NamedTuple):
    """An entry of a legend, shown as a `line`, a `dot`, `both` or an `area`."""

    label: str
    style: Style
    shown_as: str = "line"

    def covers(self, mark: Mark) -> bool:
        """The entry for unverified runs covers the crosses of every series."""
        if self.style == UNVERIFIED:
            return isinstance(mark, Dots) and mark.style.marker == CROSS
        return self.label in mark.series


@dataclass(frozen=True)
class Panel:
    """One plot. Without axes it is a drawing, on equal scales."""

    title: str
    marks: Sequence[Mark]
    axes: tuple[Axis, Axis] | None = None
    height: int = 320

    @property
    def is_empty(self) -> bool:
        """Whether it has no point to draw, apart from those of its guides."""
        marks = (m for m in self.marks if not (isinstance(m, Line) and m.style == GUIDE))
        points = (np.asarray([mark.x, mark.y], float) for mark in marks)
        return not any(np.isfinite(both).all(axis=0).any() for both in points)


@dataclass(frozen=True)
class View:
    """Panels side by side, or `stacked`, under one legend.

    `terms` explains, on the page, the words that a reader meets only by choosing this view.
    """

    name: str
    panels: Sequence[Panel]
    legend: Sequence[Key] = ()
    note: str = ""
    stacked: bool = False
    terms: Sequence[tuple[str, str]] = ()

    @property
    def columns(self) -> int:
        if self.stacked:
            return 1
        return 2 if len(self.panels) == 4 else min(len(self.panels), 3)


@dataclass(frozen=True)
class Figure:
    """Views of one kind, say one an instance. The page shows one at a time, chosen by `choice`."""

    name: str
    title: str
    caption: str
    views: Sequence[View]
    choice: str = "Instance"
