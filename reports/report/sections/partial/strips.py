"""Sets one below the other, each with its single runs and their median along a line."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from reports.drawing.charts import Axis, Dots, Line, Mark, Panel
from reports.drawing.scales import rows_height
from reports.report import wording as words
from reports.report.sections.partial import curves
from reports.report.sections.partial.curves import Measure, Styles
from reports.report.sections.selection import median_of

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_SETS = 24

_JITTER = 0.27
_PLACE = Measure("place", Axis(), 1)


def strips(
    title: str, runs: DataFrame, sets: Sequence[str], x: Measure, styles: Styles, named: bool
) -> Panel:
    """A panel to the right of a `named` one leaves the names out."""
    runs = runs[["instance", "set", "strategy", "verified", x.column]]
    marks: list[Mark] = []
    for row, name in enumerate(sets):
        part = runs[runs.set == name]
        style, found = styles[part.strategy.iloc[0]], median_of(part, x.column)
        spread = np.linspace(-_JITTER, _JITTER, len(part) + 2)[1:-1]
        marks += curves.singles(part.assign(place=row + spread), x, _PLACE, style)
        median, low, high = x.drawn(found[:3])
        if not math.isnan(median):
            high = max(low, 100) if math.isnan(high) else high
            hover = f"Median: {words.with_interval(found, words.share)}"
            marks.append(Line([low, high], [row, row], style._replace(dash="solid")))
            marks.append(Dots([median], [row], style, 9, [hover]))
    axes = x.axis, Axis(names=sets, shared=not named)
    return Panel(title, marks, axes, rows_height(sets, 25) + 10)
