"""How the need changes with the network's size, the density of demand, and a family's keys."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from reports.drawing.charts import Axis, Figure, Key, Mark, View, in_series
from reports.drawing.scales import span
from reports.drawing.style import INK, Style
from reports.drawing.text import shorten_apart
from reports.report import wording as words
from reports.report.sections.partial import curves
from reports.report.sections.partial.curves import LOSS, Measure, Styles
from reports.report.sections.partial.needs import Demand, enough_in_most, needs
from reports.report.sections.partial.sets import NEAR, baselines, is_ranked, leading, the_mark
from reports.report.sections.selection import figure_of, groups, typical
from reports.report.sections.varied import MOST_VIEWS, SIZE, Ladder, along, ladders, varied_keys
from reports.report.statistics import FEWEST_SEEDS, INTERVAL_WORDS
from reports.study.columns import FAMILY_KEY

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_PANELS = 9
_SHIPMENTS = FAMILY_KEY + "shipments"
_DENSITY = Measure("step", Axis("Pairs of nodes with a shipment (%)", log=True))
_NEED = Measure("need", Axis("Arbitrageurs that must exist (%)", log=True))
_LOST = LOSS._replace(column="lost").with_axis(label="Loss (%)")
_ORACLE = Style(INK, marker="star")
_NO_POINT = "A strategy has no point where half of the networks needed more than was tried."


class _Side(NamedTuple):
    """One demand's needs on a ladder, and there the runs of the sets whose losses are drawn."""

    title: str
    ladder: Ladder
    shown: DataFrame


def _need_marks(needed: DataFrame, x: Measure, styles: Styles) -> list[Mark]:
    """One run at a step gives no need."""
    needed = needed[["instance", "strategy", "step", "need"]]
    needed = needed[needed.groupby(["step", "strategy"]).need.transform("size") > 1]
    return [
        mark
        for strategy, runs in groups(needed, "strategy")
        for mark in in_series(
            strategy, curves.curve(runs, x, _NEED, styles[strategy], "step", strategy, typical)
        )
    ]


def density(needed: DataFrame, styles: Styles) -> Figure:
    rows = along(leading(needed[is_ranked(needed)]), _SHIPMENTS)
    rows = rows[rows.groupby(["case", "strategy"]).need.transform("size") > 1]
    share = rows.shipment_count / (rows.node_count * (rows.node_count - 1))
    rows = rows.assign(step=share.groupby(rows.case).transform("median"))
    rows = rows[rows.groupby(["held", "strategy"]).case.transform("nunique") > 1]
    medians = rows.groupby(["case", "strategy"]).need.transform("median")
    rows = rows[medians.groupby(rows.strategy).transform("min") < math.inf]
    lowest = min(rows.need.min(), baselines(rows).smallest_1pct.fillna(1).min())
    y = _NEED.with_axis(span=(max(100 * lowest, 0.1), 100))
    legend, panels = curves.legend(rows.assign(verified=True), styles), []
    oracle, label = _NEED._replace(column="smallest_1pct"), "Oracle’s smallest set"
    parts = dict(islice(groups(rows, "held"), _MOST_PANELS))
    for title, part in zip(shorten_apart(list(parts), 44), parts.values(), strict=True):
        marks = _need_marks(part, _DENSITY, styles)
        best = curves.curve(baselines(part), _DENSITY, oracle, _ORACLE, "step", label, typical)
        marks += in_series(label, best)
        panels.append(curves.panel(title, marks, _DENSITY, y, 290))
    legend += [Key(label, _ORACLE, "both")] * int(rows.smallest_1pct.count() > 0)
    note = f"Medians, with {INTERVAL_WORDS}s from {FEWEST_SEEDS} seeds on. {_NO_POINT}"
    return Figure(
        "partial-density",
        "The density of demand",
        f"The share of the full set that is enough to come within {NEAR:.0%} of the optimum, as "
        "the same layout carries more shipments.",
        [View("", panels, legend, note)] if panels else [],
    )


def by_key(demands: Sequence[Demand], styles: Styles) -> Figure:
    """The first of the `demands` is the given one, on which every set is scored."""
    keys = [SIZE, *varied_keys(demands[0].runs)]
    sides: dict[str, list[_Side]] = {}
    for demand in demands if keys[1:] else ():
        runs = demand.runs[is_ranked(demand.runs) | demand.runs.set.isin(the_mark(demand.runs).set)]
        runs = leading(runs)
        sets = [_shown(part) for _, part in groups(runs, "strategy")]
        title = demand.name.capitalize() or "Given demand"
        found = (one for one in ladders(needs(runs), keys, "strategy") if _has_needs(one))
        for ladder in islice(found, MOST_VIEWS + 1):
            steps = ladder.runs.groupby("instance").step.first()
            shown = runs[runs.set.isin(sets) & runs.strategy.isin(ladder.runs.strategy)]
            shown = shown[shown.instance.isin(steps.index)]
            shown = shown[shown.groupby("set").instance.transform("nunique") == len(steps)]
            side = _Side(title, ladder, shown.assign(step=shown.instance.map(steps)))
            sides.setdefault(ladder.name, []).append(side)
    figure = figure_of(
        "partial-keys",
        "The need against the network’s size and its family’s keys",
        "The first panels give the share that must exist, on the given demand and on any that is "
        "unseen, with a size chosen for each network. "
        "The others give the loss, on the cargo served, of one set of each strategy: the smallest "
        f"that is enough for that demand on most networks, or else the largest. {_NO_POINT}",
        (_view(name, found, styles) for name, found in sides.items()),
        MOST_VIEWS,
    )
    return replace(figure, choice="Key")


def _has_needs(ladder: Ladder) -> bool:
    return bool(ladder.runs.duplicated(["step", "strategy"]).any())


def _shown(runs: DataFrame) -> str:
    choice = enough_in_most(runs)
    return choice.set if choice else str(runs.groupby("set").share.median().idxmax())


def _view(name: str, sides: Sequence[_Side], styles: Styles) -> View:
    above, below = [], []
    mixes = list(dict.fromkeys(side.ladder.note for side in sides))
    notes = [f"Medians, with {INTERVAL_WORDS}s from {FEWEST_SEEDS} on.", *mixes * (len(mixes) == 1)]
    for title, ladder, shown in sides:
        x = Measure("step", ladder.axis, 1)
        sets = dict(groups(shown[["instance", "set", "strategy", "step", "lost"]], "set"))
        lost: list[Mark] = []
        for one, part in sets.items():
            strategy = part.strategy.iloc[0]
            lost += in_series(strategy, curves.curve(part, x, _LOST, styles[strategy], "step", one))
        above.append((title, _need_marks(ladder.runs, x, styles), x))
        below.append((title, lost, x))
        if sets:
            notes.append(f"{title}: losses of {words.listed([*sets]).replace(words.PLANNED, '')}.")
        notes += [ladder.note] * (len(mixes) > 1)
        if flawed := int((~shown.verified | (shown.unseen_unverified > 0)).sum()):
            notes.append(f"Of their runs, {flawed:,} or their draws are not verified.")
    panels = []
    for y, row in ((_NEED, above), (_LOST, below)):
        y = y.with_axis(span=span([mark for _, marks, _ in row for mark in marks], "y", True))
        panels += [curves.panel(title, marks, x, y, 270) for title, marks, x in row]
    strategies = dict.fromkeys(s for side in sides for s in side.ladder.runs.strategy.unique())
    return View(name, panels, [Key(s, styles[s], "both") for s in strategies], " ".join(notes))
