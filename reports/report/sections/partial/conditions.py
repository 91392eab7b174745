"""What the answer depends on: the backbone, and nothing changing."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reports.drawing.charts import Axis, Figure, Panel, View
from reports.report.sections.partial import curves
from reports.report.sections.partial.curves import LOSS, Measure, Styles
from reports.report.sections.partial.sets import (
    BACKBONE,
    by_case,
    once_each,
)
from reports.report.sections.partial.strips import MOST_SETS, strips
from reports.report.sections.selection import figure_of

if TYPE_CHECKING:
    from pandas import DataFrame

_UNSERVED = Measure("unserved_share", Axis("Demand unserved (%)"))
_CHANGES = {"shifted": "Other demand: ", "closed": "A busy link closed: "}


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
