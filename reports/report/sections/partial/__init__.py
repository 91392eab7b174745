"""What is lost when a market has only some of its arbitrageurs."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.report import wording as words
from reports.report.charts import Axis, Key, Line, Mark, Panel, View
from reports.report.document import Block, Cell, Heading, Table
from reports.report.sections.selection import (
    SPREAD_WORDS,
    figure_of,
    groups,
    is_short,
    ran,
    seeds_note,
)
from reports.report.sections.trends import trend
from reports.report.style import GUIDE, UNVERIFIED, Style, nth_style
from reports.report.wording import alarm_cell, counted, number_cell, tally_cell, text_cell
from reports.study.results import Results

if TYPE_CHECKING:
    from pandas import DataFrame

_NEAR = 0.01
_LEAST_LOSS, _LEAST_ERROR = 1e-4, 1e-12
_MEASURES = {
    "structural": ("Structural loss", Axis("Restricted over system optimum (%)", log=True)),
    "convergence": (
        "Convergence loss",
        Axis("Market’s distance from restricted optimum", log=True),
    ),
    "bids": ("Bids", Axis("Bids sent to auctions", log=True)),
}


def blocks(results: Results) -> Iterator[Block]:
    rows = _sets(ran(results.rows))
    if rows.empty:
        return
    styles = {plan: nth_style(n) for n, plan in enumerate(rows.plan.unique())}
    yield (
        "The paper guesses that a market degrades gracefully as arbitrageurs are left out. The "
        "oracle finds the restricted optimum, the best that a given set could do. That splits a "
        "run’s loss into a structural part, which no bidding could mend, and a convergence part."
    )
    yield figure_of(
        "partial",
        "Loss against the share of arbitrageurs",
        f"Medians, with bands from the {SPREAD_WORDS}. Structural loss is the oracle’s, and the "
        "other panels are of verified runs. Both losses are relative to the system optimum, and "
        f"are drawn no lower than {_LEAST_LOSS:.2%} and {words.brief(_LEAST_ERROR)}. A set that "
        "left demand unserved on any seed is not drawn.",
        (_view(case, runs, styles) for case, runs in groups(rows, "case") if runs.served.any()),
    )
    yield _table(rows)


def _sets(rows: DataFrame) -> DataFrame:
    """The arbitrageur runs on cases that have a partial set, with the columns to plot.

    A `plan` is a strategy with the other settings of its runs.
    """
    rows = rows[rows.market == "arbitrageurs"]
    rows = rows[rows.case.isin(rows.case[(rows.strategy != "all") | (rows.leave > 0)])]
    if rows.empty:
        return rows
    others = rows.variant.map(lambda text: re.sub(r"^\S+| arbitrageurs=\S+", "", text))
    series = [rows.case, rows.variant]
    return rows.assign(
        plan=rows.strategy + others,
        served=~is_short(rows).groupby(series).transform("any"),
        share=100 * rows.arbitrageur_share.groupby(series).transform("median"),
        structural=100 * rows.structural_loss.clip(lower=_LEAST_LOSS),
        convergence=rows.convergence_loss.abs().clip(lower=_LEAST_ERROR),
    )


def _view(case: str, rows: DataFrame, styles: dict[str, Style]) -> View:
    drawn = rows[rows.served]
    panels = []
    for measure, (title, axis) in _MEASURES.items():
        # How a market fared has no bearing on the best that its set allows.
        used = drawn.assign(verified=True) if measure == "structural" else drawn
        marks: list[Mark] = [
            mark
            for plan, runs in groups(used, "plan")
            for mark in trend(runs, "share", measure, styles[plan], plan)
        ]
        if measure == "structural":
            marks.insert(0, Line([0, 100], [100 * _NEAR] * 2, GUIDE, 1))
        panels.append(Panel(title, marks, (Axis("Arbitrageurs present (%)", span=(0, 100)), axis)))
    legend = [Key(plan, styles[plan], "both") for plan in drawn.plan.unique()]
    legend.append(Key(f"{_NEAR:.0%} above the optimum", GUIDE))
    if not drawn.verified.all():
        legend.append(Key("Unverified run", UNVERIFIED, "dot"))
    note = seeds_note(rows)
    if left := rows.variant[~rows.served].nunique():
        note += f" Not drawn, for unserved demand: {counted(left, 'set')}."
    return View(case, panels, legend, note)


def _table(rows: DataFrame) -> Table:
    body = []
    for (case, plan), runs in groups(rows, ["case", "plan"]):
        scored = runs.assign(system_gap=runs.system_gap.where(runs.verified, math.inf))[runs.served]
        measures = ["structural_loss", "system_gap", "bids"]
        sets = scored.groupby("share", as_index=False)[measures].median()
        smallest = sets.reindex([0]).iloc[0]
        enough = sets[sets.system_gap <= _NEAR].reset_index().reindex([0]).iloc[0]
        body.append(
            [
                text_cell(case),
                text_cell(plan),
                tally_cell(runs.verified.sum(), len(runs), stress=runs.served.all()),
                alarm_cell(is_short(runs).sum()),
                number_cell(smallest.share, _share),
                number_cell(smallest.structural_loss, words.percent),
                number_cell(enough.share, _share) if enough.share >= 0 else Cell("none"),
                number_cell(enough.bids, words.count),
            ]
        )
    names = ("Verified", "Left demand unserved", "Smallest set", "Its structural loss")
    return Table(
        "partial",
        "How few arbitrageurs are enough",
        "Sets are shares of all arbitrageurs, among those tried that served all demand on every "
        "seed. Figures are medians over seeds, where an unverified run never counts as within 1%.",
        [
            Heading("Instance", "name"),
            Heading("Strategy", "name"),
            *map(Heading, (*names, f"Smallest set within {_NEAR:.0%}", "Its bids")),
        ],
        body,
    ).trimmed()


def _share(share: float) -> str:
    return f"{share:.1f}%"
