"""A measure against a quantity that a study varies, as medians with their spread."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from reports.drawing.charts import Areas, Dots, Line, Mark
from reports.drawing.style import CROSS, Style
from reports.report.sections.selection import SPREAD
from reports.report.statistics import FEWEST_SEEDS
from reports.report.wording import brief, counted

if TYPE_CHECKING:
    from pandas import DataFrame


def whiskers(x: ArrayLike, low: ArrayLike, high: ArrayLike, style: Style) -> Line:
    ends = np.column_stack([low, high, np.full(np.shape(x), np.nan)])
    return Line(np.repeat(x, 3), ends.ravel(), style._replace(dash="solid"), 1.2, 0.6)


def trend(
    runs: DataFrame,
    x: str,
    y: str,
    style: Style,
    name: str,
    *,
    joined: bool = True,
) -> list[Mark]:
    """A point for the verified runs at each `x`, and a cross for each of the other runs."""
    runs = runs.dropna(subset=[x, y])
    good, bad = runs[runs.verified], runs[~runs.verified]
    marks: list[Mark] = []
    if len(good):
        values = good.groupby(x)[y]
        sizes = values.size()
        at = sizes.index.to_numpy()
        low, median, high = (values.quantile(q).to_numpy() for q in SPREAD)
        many = (sizes >= FEWEST_SEEDS).to_numpy()
        if joined and len(at) > 1 and many.all():
            marks.append(Areas([*at, *at[::-1]], [*low, *high[::-1]], style.colour, opacity=0.13))
        elif many.any():
            marks.append(whiskers(at[many], low[many], high[many], style))
        if joined:
            marks.append(Line(at, median, style))
        hover = [
            f"{name}\n{brief(value)} at {brief(a)}, from {counted(size, 'run')}"
            for a, value, size in zip(at, median, sizes, strict=True)
        ]
        marks.append(Dots(at, median, style, 7, hover))
    if len(bad):
        hover = [f"{name}\nnot verified"] * len(bad)
        marks.append(Dots(bad[x], bad[y], style._replace(marker=CROSS), 8, hover))
    return marks
