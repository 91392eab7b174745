"""A strategy's curve: the medians of its sets, their intervals, and the networks behind them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from instances.model.arrays import Floats
from reports.drawing.charts import Axis, Dots, Key, Line, Mark, Panel, in_series
from reports.drawing.style import CROSS, UNVERIFIED, Style
from reports.report.sections.selection import NO_LOSS, groups, median_of, samples, typical
from reports.report.sections.trends import whiskers
from reports.report.statistics import FEWEST_SEEDS, INTERVAL_WORDS, Estimate

if TYPE_CHECKING:
    from pandas import DataFrame

Styles = Mapping[str, Style]

MOST_DOTS = 800


class Measure(NamedTuple):
    """A column on an axis, in units of 1 ÷ `scale`."""

    column: str
    axis: Axis
    scale: float = 100

    def with_axis(self, **changes: Any) -> Measure:
        return self._replace(axis=self.axis._replace(**changes))

    def drawn(self, values: ArrayLike) -> Floats:
        scaled = self.scale * np.asarray(values, float)
        return np.where(
            np.isinf(scaled), math.nan, np.maximum(scaled, self.axis.least or -math.inf)
        )


LOSS = Measure(
    "structural_loss", Axis("Cost above the system optimum (%)", True, least=100 * NO_LOSS)
)


def share_axis(runs: DataFrame, *others: float) -> Measure:
    """It starts a little below every median and the `others`, so that outliers take no room."""
    shares = np.append(runs.groupby("set").share.median(), others)
    least = float(f"{100 * shares[shares > 0].min(initial=1) / 1.7:.1g}")
    return Measure(
        "share", Axis("Arbitrageurs that must exist (% of the full set)", True, least=least)
    )


def curve(
    runs: DataFrame,
    x: Measure,
    y: Measure,
    style: Style,
    step: str = "set",
    label: str = "",
    middle: Callable[[DataFrame, str], Estimate] = median_of,
) -> list[Mark]:
    """A point for each value of `step`. An interval that reaches ∞ is drawn up to 100%."""
    runs = runs[list(dict.fromkeys(["instance", step, x.column, y.column]))].dropna()
    points = [
        (typical(part, x.column).median, label or name, middle(part, y.column))
        for name, part in groups(runs, step)
    ]
    if not points:
        return []
    at, names, found = zip(*sorted(points), strict=True)
    median, low, high, _ = map(y.drawn, zip(*found, strict=True))
    across, low = x.drawn(at), np.where(np.isnan(median), math.nan, low)
    hover = [f"{name}\nMedian of {one.size:,}" for name, one in zip(names, found, strict=True)]
    return [
        whiskers(across, low, np.where(np.isnan(high), np.maximum(low, 100), high), style),
        *[Line(across, median, style)] * (not x.axis.names),
        Dots(across, median, style, 9, hover),
    ]


def thinned(runs: DataFrame) -> DataFrame:
    """A seeded sample of very many runs, so that the page does not grow with the study."""
    return runs.sample(MOST_DOTS, random_state=0) if len(runs) > MOST_DOTS else runs


def singles(runs: DataFrame, x: Measure, y: Measure, style: Style) -> Iterator[Mark]:
    """Each run as a faint dot, or as a cross if it is not verified."""
    runs = runs[["set", "verified", x.column, y.column]]
    good, bad = thinned(runs[runs.verified]), runs[~runs.verified]
    faint = 0.3 if len(good) < 100 else 0.16
    yield Dots(x.drawn(good[x.column]), y.drawn(good[y.column]), Style(style.colour), 4, (), faint)
    if len(bad):
        hover = [f"{name}\nNot verified" for name in bad.set]
        cross = Style(style.colour, marker=CROSS)
        yield Dots(x.drawn(bad[x.column]), y.drawn(bad[y.column]), cross, 8, hover)


def curves(
    runs: DataFrame, x: Measure, y: Measure, styles: Styles, faint: bool = True
) -> list[Mark]:
    """Each strategy's curve, over all single runs. Without the `faint` ones, only the crosses."""
    parts = list(groups(runs, "strategy"))
    marks: list[Mark] = []
    for name, part in parts:
        marks += in_series(name, list(singles(part, x, y, styles[name]))[not faint :])
    # A strategy of one set would be hidden by the curves that start from it.
    for name, part in sorted(parts, key=lambda pair: pair[1].set.nunique() == 1):
        marks += in_series(name, curve(part, x, y, styles[name]))
    return marks


def panel(title: str, marks: list[Mark], x: Measure, y: Measure, height: int = 340) -> Panel:
    return Panel(title, marks, (x.axis, y.axis), height)


def legend(runs: DataFrame, styles: Styles) -> list[Key]:
    keys = [Key(name, styles[name], "both") for name in runs.strategy.unique()]
    return keys + crosses(runs)


def crosses(runs: DataFrame) -> list[Key]:
    return [Key("Unverified run", UNVERIFIED, "dot")] * (not runs.verified.all())


def served(runs: DataFrame) -> DataFrame:
    """The sets that served all demand every time. Of the others, the easy runs would remain."""
    return runs[runs.unserved_share.groupby(runs.set).transform("max") == 0]


def sample_note(runs: DataFrame, faint: bool = True) -> str:
    """What the medians are taken over. It stands under the figure, on paper too."""
    size = max(
        len(samples(part, part.share))
        for _, part in groups(runs[["instance", "set", "share"]], "set")
    )
    if size == 1:
        return "One run of each set, so there is no spread to show."
    unit = "networks" if runs.instance.nunique() >= size else "runs"
    dots = "; faint dots are single runs" * faint
    if size < FEWEST_SEEDS:
        return f"Medians of {size} {unit}, too few for an interval{dots}."
    return f"Medians of {size:,} {unit}, with {INTERVAL_WORDS}s{dots}."
