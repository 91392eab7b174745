"""A measure against a quantity that a study varies, as medians with their spread."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reports.report.charts import Areas, Dots, Line, Mark
from reports.report.sections.selection import SPREAD
from reports.report.style import Style
from reports.report.wording import brief, counted

if TYPE_CHECKING:
    from pandas import DataFrame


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
        if joined and len(at) > 1:
            marks.append(Areas([*at, *at[::-1]], [*low, *high[::-1]], style.colour, opacity=0.13))
            marks.append(Line(at, median, style))
        else:
            marks += [Line([a, a], ends, style, 1) for a, *ends in zip(at, low, high, strict=True)]
        hover = [
            f"{name}\n{brief(value)} at {brief(a)}, from {counted(size, 'run')}"
            for a, value, size in zip(at, median, sizes, strict=True)
        ]
        marks.append(Dots(at, median, style, 7, hover))
    if len(bad):
        hover = [f"{name}\nnot verified"] * len(bad)
        marks.append(Dots(bad[x], bad[y], style._replace(marker="x"), 8, hover))
    return marks
