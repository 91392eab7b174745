"""What a figure shows, said once, for `interactive` and `printed` to draw.

All text here is plain: each renderer escapes it for its own markup. Sizes are in CSS pixels.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from reports.drawing.style import INK, Style
from reports.drawing.text import brief


@dataclass(frozen=True)
class Line:
    """A line through the points, broken at each NaN."""

    x: ArrayLike
    y: ArrayLike
    style: Style
    width: float = 2
    opacity: float = 1


@dataclass(frozen=True)
class Dots:
    """Markers. With a size of 0 they are unseen, and only carry their hover text."""

    x: ArrayLike
    y: ArrayLike
    style: Style
    size: float = 8
    hover: Sequence[str] = ()
    opacity: float = 1


@dataclass(frozen=True)
class Areas:
    """Filled polygons, parted by NaN."""

    x: ArrayLike
    y: ArrayLike
    colour: str
    opacity: float = 1
    outline: str = ""


@dataclass(frozen=True)
class Annotations:
    """Text that is centred on the points, or with `side` "left" or "right" stands beside them."""

    x: ArrayLike
    y: ArrayLike
    text: Sequence[str]
    colour: str = INK
    size: float = 12
    side: str = "center"
    halo: bool = False  # a white edge, for text that may cross lines


Mark = Line | Dots | Areas | Annotations


class Axis(NamedTuple):
    """A scale. `names` label the positions 0, 1, 2 ... from the top or the left.

    `span` overrides the data, and `ticks` the round numbers.
    On a log scale, smaller values may have been raised to `least`, which is then marked as such.
    """

    label: str = ""
    log: bool = False
    span: tuple[float, float] | None = None
    names: Sequence[str] = ()
    least: float | None = None
    ticks: Sequence[float] = ()

    def name_of(self, position: float) -> str:
        return self.names[int(position)] if self.names else brief(position)


class Key(NamedTuple):
    """An entry of a legend, shown as a `line`, a `dot`, `both` or an `area`."""

    label: str
    style: Style
    shown_as: str = "line"


@dataclass(frozen=True)
class Panel:
    """One plot. Without axes it is a drawing, on equal scales."""

    title: str
    marks: Sequence[Mark]
    axes: tuple[Axis, Axis] | None = None
    height: int = 320
    zoom: bool = False


@dataclass(frozen=True)
class View:
    """Panels side by side, or `stacked`, under one legend."""

    name: str
    panels: Sequence[Panel]
    legend: Sequence[Key] = ()
    note: str = ""
    stacked: bool = False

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
