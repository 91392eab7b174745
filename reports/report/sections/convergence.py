"""The gap against each measure of effort, with its median and spread over seeds."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from instances.model.arrays import Floats
from reports.drawing.charts import (
    Areas,
    Axis,
    Dots,
    Figure,
    Key,
    Line,
    Mark,
    Panel,
    View,
    in_series,
)
from reports.drawing.scales import span
from reports.drawing.style import CROSS, GUIDE, PALETTE, UNVERIFIED, Style, market_styles
from reports.drawing.text import ASKED, READING
from reports.report import wording as words
from reports.report.document import Block
from reports.report.sections import selection
from reports.report.sections.selection import SPREAD, SPREAD_WORDS, flaws, groups
from reports.report.statistics import FEWEST_SEEDS
from reports.study.results import StoredStudy

if TYPE_CHECKING:
    from pandas import DataFrame

_POINTS = 48
_EFFORTS = {
    "bids": "Bids sent to auctions",
    "cycles": "Cycles (bids per agent)",
    "numbers": "Numbers sent",
    "depth": "Depth (message delays)",
}
_COLUMNS = ["run", "case", "variant", "market", "solver", "strategy", "equilibrium"]
_COLUMNS += ["verified", "tolerance", "unserved", "demand"]
_CAPTION = (
    "The error is the observer’s reading: the largest of the gap and the other relative errors "
    "that must vanish, such as cargo not yet delivered. It can therefore lie above the gap in the "
    f"tables. Lines are medians over seeds, and bands span the {SPREAD_WORDS}. Every run counts, "
    "verified or not, and keeps its last reading once it has ended. Readings under a tenth of the "
    "gap asked for are drawn at that level, in a grey strip."
)

Traces = dict[int, Floats]  # by run: a row for each effort that is drawn, and one of gaps


def blocks(results: StoredStudy) -> Iterator[Block]:
    efforts = ("bids", "cycles")
    rows, traces = _traced(results, results.rows, efforts)
    yield (
        "While a market runs, an observer measures how far it is from its equilibrium, and tells "
        "no agent. By default it ends the run once its reading is within the gap asked for."
    )
    views = (
        _view(f"{case}{name}", part, traces, efforts)
        for case, runs in groups(rows, "case")
        for name, part in _parts(selection.in_market_order(runs))
    )
    yield selection.figure_of("convergence", "Error against bids and cycles", _CAPTION, views)


def against_numbers_and_depth(results: StoredStudy, rows: DataFrame) -> Figure:
    """A view for each case. Where solvers ran, each equilibrium and gap has its own."""
    efforts = ("numbers", "depth")
    rows, traces = _traced(results, rows, efforts)

    def parts(runs: DataFrame) -> Iterator[tuple[str, DataFrame]]:
        if (runs.solver == "").all():
            return _parts(runs)
        runs = runs.assign(variant=[selection.without(name, "gap") for name in runs.variant])
        by = ["equilibrium", "tolerance"]
        targets = groups(runs.sort_values(by, kind="stable"), by)
        return ((f" · {target} · to {gap:g}", part) for (target, gap), part in targets)

    views = (
        _view(f"{case}{name}", part, traces, efforts)
        for case, runs in groups(rows, "case")
        for name, part in parts(runs)
    )
    return selection.figure_of("rivals", "Error against numbers and depth", _CAPTION, views)


def _traced(
    results: StoredStudy, rows: DataFrame, efforts: tuple[str, ...]
) -> tuple[DataFrame, Traces]:
    """Those of the runs that have a trace of these efforts, with their traces."""
    points = results.traces
    points = points[np.isfinite(points.gap) & (points[list(efforts)] > 0).all(axis=1)]
    values = points[[*efforts, "gap"]].to_numpy()
    traces = {run: values[at].T for run, at in points.groupby("run").indices.items()}
    return rows.loc[rows.run.isin(traces), _COLUMNS], traces


def _parts(runs: DataFrame) -> Iterator[tuple[str, DataFrame]]:
    """The runs, split by strategy and then by number, until the colours suffice."""
    most = len(PALETTE)
    if runs.variant.nunique() <= most:
        yield "", runs
        return
    swept = runs.groupby("strategy").variant.transform("nunique") > 2
    sets = runs.strategy.where(swept, "").mask(runs.market == "nash", "nash")
    for strategy, part in groups(runs.assign(set=sets), "set"):
        variants = part.variant.unique()
        for start in range(0, len(variants), most):
            place = f" · part {start // most + 1}" * (len(variants) > most)
            name = f" · {strategy}" * bool(strategy) + place
            yield name, part[part.variant.isin(variants[start : start + most])]


def _view(name: str, rows: DataFrame, traces: Traces, efforts: tuple[str, ...]) -> View:
    series = [runs for _, runs in groups(rows, "variant")]
    styles = market_styles([runs.solver.iloc[0] or runs.market.iloc[0] for runs in series])
    labels = [words.market_name(runs.variant.iloc[0]) + flaws(runs) for runs in series]
    targets = rows.tolerance.unique()
    least = targets.min() / 10
    panels = []
    for n, effort in enumerate(efforts):
        marks: list[Mark] = []
        for runs, style, title in zip(series, styles, labels, strict=True):
            paths = [(traces[r][n], abs(traces[r][-1]).clip(least)) for r in runs.run]
            marks += in_series(title, _series(paths, list(runs.verified), style, title))
        marks.sort(key=lambda mark: not isinstance(mark, Areas))
        guides = [Line(span(marks, "x"), [gap, gap], GUIDE, 1, series=(ASKED,)) for gap in targets]
        axes = Axis(_EFFORTS[effort], log=True), Axis(READING, log=True, least=least)
        panels.append(Panel(f"Against {effort}", [*guides, *marks], axes))
    legend = [*map(Key, labels, styles), Key(ASKED, GUIDE)]
    if not rows.verified.all():
        legend.append(Key("End of an unverified run", UNVERIFIED, "dot"))
    return View(name, panels, legend, selection.seeds_note(rows))


def _series(
    paths: list[tuple[Floats, Floats]], verified: list[bool], style: Style, name: str
) -> Iterator[Mark]:
    x, median = paths[0]
    if len(paths) > 1:
        x, (low, median, high) = quantile_paths(paths)
        if len(paths) >= FEWEST_SEEDS:
            yield Areas([*x, *x[::-1]], [*low, *high[::-1]], style.colour, opacity=0.16)
        # The median is not drawn on as a level line while the slower half finishes.
        drawn = x <= max(x[0], np.quantile([path[0][-1] for path in paths], 0.5, method="higher"))
        x, median = x[drawn], median[drawn]
    yield Line(x, median, style, hover=name)
    if 2 * sum(verified) > len(paths):
        yield Dots(x[-1:], median[-1:], style, 7, [f"{name}\nAt the end"])
    ends = [(x[-1], y[-1]) for (x, y), good in zip(paths, verified, strict=True) if not good]
    if ends:
        x, y = np.transpose(ends)
        yield Dots(x, y, style._replace(marker=CROSS), 9, [f"{name}\nEnded unverified"] * len(ends))


def quantile_paths(paths: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """Common x, and the quantiles of the paths' y there, read off straight lines in log-log."""
    start = max(x[0] for x, _ in paths)
    ends = np.quantile([x[-1] for x, _ in paths], [0.5, 0.9], method="higher").clip(start)
    grid = np.unique(np.append(np.geomspace(start, ends[1], _POINTS)[:-1], ends))
    heights = [np.interp(np.log(grid), np.log(x), np.log(y)) for x, y in paths]
    return grid, np.exp(np.quantile(heights, SPREAD, axis=0))
