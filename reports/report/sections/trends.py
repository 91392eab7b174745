"""A measure against a quantity that a study varies, as medians with their spread."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from reports.drawing.charts import Areas, Axis, Dots, Key, Line, Mark, in_series
from reports.drawing.style import CROSS, PALETTE, UNVERIFIED, Style, market_styles
from reports.report.sections.selection import SPREAD
from reports.report.statistics import FEWEST_SEEDS
from reports.report.wording import counted, market_name

if TYPE_CHECKING:
    from pandas import DataFrame

_NUMBERS = Axis(), Axis()


def variant_styles(runs: DataFrame) -> dict[str, Style]:
    """For as many of the first variants as there are colours."""
    first = runs.drop_duplicates("variant").head(len(PALETTE))
    return dict(zip(first.variant, market_styles(list(first.market)), strict=True))


def variant_legend(runs: DataFrame, styles: dict[str, Style]) -> list[Key]:
    keys = [Key(market_name(variant), style, "both") for variant, style in styles.items()]
    stopped = Key("Where an unverified run stopped", UNVERIFIED, "dot")
    return keys + [stopped] * (not runs.verified.all())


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
    axes: tuple[Axis, Axis] = _NUMBERS,
) -> list[Mark]:
    """A point for the verified runs at each `x`, and a cross for each of the other runs.

    `name` is their label in the legend.
    """
    runs = runs[[x, y, "verified"]].dropna()
    good, bad = runs[runs.verified], runs[~runs.verified]
    marks: list[Mark] = []
    joined, least = joined and not axes[0].names, axes[1].least or -np.inf
    if len(good):
        steps, values = good[x].to_numpy(), good[y].to_numpy()
        at, sizes = np.unique(steps, return_counts=True)
        found = np.transpose([np.quantile(values[steps == a], SPREAD) for a in at])
        low, median, high = np.maximum(found, least)
        many = sizes >= FEWEST_SEEDS
        if joined and len(at) > 1 and many.all():
            marks.append(Areas([*at, *at[::-1]], [*low, *high[::-1]], style.colour, opacity=0.13))
        elif many.any():
            marks.append(whiskers(at[many], low[many], high[many], style))
        if joined:
            marks.append(Line(at, median, style))
        hover = [f"{name}\nMedian of {counted(size, 'run')}" for size in sizes]
        marks.append(Dots(at, median, style, 7, hover))
    if len(bad):
        hover = [f"{name}\nNot verified"] * len(bad)
        marks.append(
            Dots(bad[x], np.maximum(bad[y], least), style._replace(marker=CROSS), 8, hover)
        )
    return in_series(name, marks)
