"""What the answer depends on: the density of demand, the backbone, and nothing changing."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING

from reports.drawing.charts import Axis, Figure, Key, Panel, View
from reports.drawing.style import INK, Style
from reports.drawing.text import shorten
from reports.report.sections.partial import curves
from reports.report.sections.partial.curves import LOSS, Measure, Styles
from reports.report.sections.partial.sets import (
    BACKBONE,
    NEAR,
    baselines,
    by_case,
    leading,
    once_each,
)
from reports.report.sections.partial.strips import MOST_SETS, strips
from reports.report.sections.selection import figure_of, groups
from reports.report.statistics import FEWEST_SEEDS, INTERVAL_WORDS

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_PANELS = 9
_SHIPMENTS = re.compile(r",shipments=\d+|(?<=:)shipments=\d+,|:shipments=\d+$")
_DENSITY = Measure("density", Axis("Pairs of nodes with a shipment (%)", log=True))
_NEED = Measure("need", Axis("Arbitrageurs needed (%)", log=True))
_UNSERVED = Measure("unserved_share", Axis("Demand unserved (%)"))
_ORACLE = Style(INK, marker="star")
_CHANGES = {"shifted": "Other demand: ", "closed": "A busy link closed: "}


def density(needed: DataFrame, styles: Styles) -> Figure:
    """`needed` is as `needs` returns it."""
    rows = leading(needed[(needed.family != "") & ~needed.chains & (needed.strategy != "all")])
    rows = rows[rows.groupby(["case", "strategy"]).need.transform("size") > 1]
    rows = rows.assign(
        density=rows.shipment_count / (rows.node_count * (rows.node_count - 1)),
        layout=rows.case.map(lambda case: _SHIPMENTS.sub("", case)),
    )
    rows = rows[rows.groupby(["layout", "strategy"]).case.transform("nunique") > 1]
    medians = rows.groupby(["case", "strategy"]).need.transform("median")
    rows = rows[medians.groupby(rows.strategy).transform("min") < math.inf]
    lowest = min(rows.need.min(), baselines(rows).smallest_1pct.fillna(1).min())
    y = _NEED.with_axis(span=(max(100 * lowest, 0.1), 100))
    legend, panels = curves.legend(rows.assign(verified=True), styles), []
    for layout, part in list(groups(rows, "layout"))[:_MOST_PANELS]:
        marks = [
            mark
            for strategy, runs in groups(part, "strategy")
            for mark in curves.curve(runs, _DENSITY, _NEED, styles[strategy], "case")
        ]
        oracle = _NEED._replace(column="smallest_1pct")
        marks += curves.curve(baselines(part), _DENSITY, oracle, _ORACLE, "case")
        panels.append(curves.panel(shorten(layout, 44), marks, _DENSITY, y, 290))
    legend += [Key("Oracle’s smallest set", _ORACLE, "both")] * int(rows.smallest_1pct.count() > 0)
    note = (
        f"Medians, with {INTERVAL_WORDS}s from {FEWEST_SEEDS} seeds on. A strategy has no point "
        "where half of the networks needed more than was tried."
    )
    return Figure(
        "partial-density",
        "The density of demand",
        f"The share of the full set that is enough to come within {NEAR:.0%} of the optimum, as "
        "the same layout carries more shipments.",
        [View("", panels, legend, note)] if panels else [],
    )


def backbone(runs: DataFrame, styles: Styles) -> Figure:
    twice = runs.groupby(["case", "rule"]).strategy.transform("nunique") > 1
    stranded = runs.groupby(["case", "set"]).unserved_share.transform("max") > 0
    shown = runs.set[stranded | twice & (runs.strategy == runs.rule)]
    runs = runs[runs.set.isin([*shown, *(BACKBONE + shown)])]
    return figure_of(
        "partial-unserved",
        "Unserved demand, and the backbone",
        "The backbone gives each shipment one route, and so hides what a set would strand by "
        "itself. A run that left demand unserved has no dot on the right, and counts in the "
        "median as a loss of ∞.",
        (_backbone(name, part, styles) for name, part in by_case(runs, "set")),
        most=20,
    )


def _backbone(name: str, runs: DataFrame, styles: Styles) -> View:
    sets = sorted(runs.set.unique(), key=lambda spec: (spec.removeprefix(BACKBONE), len(spec)))
    panels = _pair("", runs, sets, _UNSERVED, LOSS, styles)
    return _view(name, runs, panels)


def robustness(runs: DataFrame, styles: Styles) -> Figure:
    tried = once_each(runs[runs.shifted_unserved.notna() | runs.closed_unserved.notna()])
    return figure_of(
        "partial-robustness",
        "A set chosen for one day, on another",
        "Each set is chosen for the network as it is, and then scored by the oracle with the "
        "demand drawn again, or with a busy link closed. Read the panels in pairs: the loss is "
        "only on the demand that is still served, against the optimum for that demand.",
        (_robustness(name, part, styles) for name, part in by_case(tried, "set")),
        most=20,
    )


def _robustness(name: str, runs: DataFrame, styles: Styles) -> View:
    panels = []
    for change, title in _CHANGES.items():
        unserved = _UNSERVED._replace(column=f"{change}_unserved")
        loss = LOSS._replace(column=f"{change}_loss")
        panels += _pair(title, runs, list(runs.set.unique()), unserved, loss, styles)
    return _view(name, runs, panels)


def _pair(
    when: str, runs: DataFrame, sets: list[str], unserved: Measure, loss: Measure, styles: Styles
) -> list[Panel]:
    most = max(100 * runs[unserved.column].fillna(0).max(), 1)
    sides = {"unserved demand": unserved.with_axis(span=(0, most)), "loss": loss}
    return [
        strips(f"{when}{title}".capitalize(), runs, sets[:MOST_SETS], x, styles, x is not loss)
        for title, x in sides.items()
    ]


def _view(name: str, runs: DataFrame, panels: list[Panel]) -> View:
    note = curves.sample_note(runs)
    if runs.set.nunique() > MOST_SETS:
        note += f" These are the first {MOST_SETS} of {runs.set.nunique()} sets."
    return View(name, panels, curves.crosses(runs), note)
