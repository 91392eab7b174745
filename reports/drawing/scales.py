"""The ends and ticks of an axis, so that the page and the printed figure agree on them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reports.drawing.charts import Areas, Axis, Bars, Mark, Panel
from reports.drawing.overlap import nested
from reports.drawing.style import WASH
from reports.drawing.text import brief, power_of_ten, shorten_apart, wrap

# The pixels from one line of text to the next, and those that a wide letter takes.
LINE, LETTER = 16, 7.4
_NAME_WIDTH, _LONGEST_NAME = 36, 100  # letters


class Scale(NamedTuple):
    """`ends` run from left to right, or from bottom to top. Values at `least` may be smaller."""

    ends: tuple[float, float]
    ticks: Sequence[float]
    labels: Sequence[str]
    least: float | None = None


def scales(panel: Panel) -> tuple[Scale, Scale]:
    x, y = panel.axes or (Axis(), Axis())
    across = _scale(x, span(panel.marks, "x", x.log))
    if x.names:
        across = across._replace(ends=(across.ends[1], across.ends[0]))
    if y.names and any(isinstance(mark, Bars) for mark in panel.marks):  # bars stand on their axis
        across = across._replace(ends=(0, across.ends[1]))
    return across, _scale(y, span(panel.marks, "y", y.log))


def row_names(names: Sequence[str]) -> list[str]:
    """Names as they stand beside an axis."""
    return [wrap(name, _NAME_WIDTH) for name in shorten_apart(names, _LONGEST_NAME)]


def rows_height(names: Sequence[str], least: int) -> int:
    """The pixels for a panel with a row for each name, of at `least` so many pixels."""
    lines = max((name.count("\n") + 1 for name in row_names(names)), default=1)
    return 60 + max(least, LINE * lines + 6) * len(names)


def layers(panel: Panel, x: Scale, y: Scale) -> list[Mark]:
    """The panel's marks, over a grey strip wherever values were raised to an axis's least."""
    (left, right), (bottom, top) = x.ends, y.ends
    corners = [(x.least**2 / left, top)] if x.least else []
    corners += [(right, y.least**2 / bottom)] if y.least else []
    strips = [Areas([left, a, a, left], [bottom, bottom, b, b], WASH) for a, b in corners]
    return [*strips, *nested(panel, x.ends, y.ends)]


def span(marks: Sequence[Mark], along: str, log: bool = False) -> tuple[float, float]:
    """The least and greatest of the marks' "x" or "y" that the axis can show."""
    values = np.concatenate([[], *(np.asarray(getattr(mark, along), float) for mark in marks)])
    values = values[np.isfinite(values) & ((values > 0) | (not log))]
    return (float(values.min()), float(values.max())) if len(values) else (1.0, 1.0)


def _round_numbers(low: float, high: float, most: int = 6) -> list[float]:
    """At most `most` + 1 evenly spaced round numbers between two that differ."""
    unit = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(unit * k for k in (1, 2, 5, 10, 20) if unit * k * most >= high - low)
    return [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _scale(axis: Axis, data: tuple[float, float]) -> Scale:
    if axis.names:
        names = row_names(axis.names)
        return Scale((len(names) - 0.4, -0.6), range(len(names)), names)
    low, high = axis.span or data
    if axis.least and low <= axis.least * (1 + 1e-9):
        return _with_least(_log_scale(axis.least, max(high, 10 * axis.least)), axis.least)
    if axis.ticks:
        low, high = min(low, *axis.ticks), max(high, *axis.ticks)
    scale = (_log_scale if axis.log else _linear_scale)(low, high)
    return Scale(scale.ends, axis.ticks, [*map(brief, axis.ticks)]) if axis.ticks else scale


def _with_least(scale: Scale, least: float) -> Scale:
    clear = least * (least / scale.ends[0]) ** 1.5
    above = [(t, label) for t, label in zip(scale.ticks, scale.labels, strict=True) if t > clear]
    ticks, labels = zip((least, f"≤ {brief(least)}"), *above, strict=True)
    return Scale(scale.ends, ticks, labels, least)


def _linear_scale(low: float, high: float) -> Scale:
    size = max(abs(low), abs(high)) or 1.0
    margin = 0.04 * (high - low) if high - low > 1e-4 * size else 0.1 * size
    ticks = _round_numbers(low - margin, high + margin)
    if size >= 1e7:
        labels = [brief(tick / 1e6, 6) + " M" * bool(tick) for tick in ticks]
    else:
        labels = [brief(tick, 6) for tick in ticks]
    return Scale((low - margin, high + margin), ticks, labels)


def _log_scale(low: float, high: float) -> Scale:
    low, high = math.log10(low), math.log10(high)
    margin = max(0.04 * (high - low), 0.1 - (high - low) / 2)
    low, high = low - margin, high + margin
    step = math.ceil((high - low) / 7)
    powers = [n for n in range(math.floor(low), math.ceil(high)) if n % step == 0]
    factors = (1,) if high - low > 2.2 else (1, 2, 5) if high - low > 0.9 else (1, 2, 3, 5, 7)
    ticks = [k * 10.0**n for n in powers for k in factors if low <= n + math.log10(k) <= high]
    if high - low < 0.5:
        ticks = _round_numbers(10**low, 10**high, 5)
    if len(factors) == 1 and (low < -3 or high > 6):
        labels = [power_of_ten(round(math.log10(tick))) for tick in ticks]
    else:
        labels = [brief(tick) for tick in ticks]
    return Scale((10**low, 10**high), ticks, labels)
