"""Sets that were chosen before the demand was known, scored on fresh draws of it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

from reports.drawing.charts import (
    Annotations,
    Axis,
    Figure,
    Key,
    Line,
    Mark,
    Panel,
    View,
    in_series,
)
from reports.drawing.scales import span
from reports.drawing.style import GUIDE, MUTED, Style
from reports.report import wording as words
from reports.report.document import Cell, Heading, Table
from reports.report.sections.partial import curves
from reports.report.sections.partial.curves import LOSS, Measure, Styles
from reports.report.sections.partial.details import unverified_draws
from reports.report.sections.partial.needs import MOST_STRANDED, UNSEEN_RULE, Demand
from reports.report.sections.partial.sets import NEAR, by_case, entry_note, leading, the_mark
from reports.report.sections.selection import (
    PAIR,
    figure_of,
    groups,
    median_of,
    on_common_instances,
    plainest,
    typical,
)
from reports.report.wording import alarm_cell, number_cell, text_cell

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_ROWS = 600
_LOSS = LOSS.with_axis(label="Loss (%)")
_STRANDED = Measure("unseen_stranded", Axis("Draws (%)", span=(0, 100)))
_ENOUGH = Key("The most that is enough", GUIDE)
_STRANDS = Key(
    f"Strands cargo in over {MOST_STRANDED:.0%} of draws", Style(MUTED, hollow=True), "dot"
)
# Each with its height, and the most that is enough.
_PANELS = (
    ("Loss on the median draw", _LOSS._replace(column="unseen_loss"), 270, NEAR),
    ("Loss that nine draws in ten stay within", _LOSS._replace(column="unseen_loss_q90"), 190, 0),
    ("Draws that strand cargo", _STRANDED, 170, MOST_STRANDED),
)
_COLUMNS: dict[str, tuple[str, Callable[[float], str]]] = {
    "share": ("Must exist", words.share),
    "active_share": ("Trade", words.share),
    "goods_watched": ("Goods watched", words.brief),
    "structural_loss": ("Loss, given", words.share),
    "unseen_loss": ("Loss, unseen", words.share),
    "unseen_loss_q90": ("90th percentile", words.share),
    "unseen_stranded": ("Draws stranded", words.share),
    "unseen_messages": ("Messages to answer", words.count),
}


def figure(demands: Sequence[Demand], styles: Styles) -> Figure:
    # A menu is cut short, so each setting's widest views come before any one's single instances.
    views = zip_longest(*(_views(demand, styles) for demand in demands))
    return figure_of(
        "partial-unseen",
        "How many must exist, for demand that is not yet known",
        "Each set is chosen first, and then scored on fresh draws of demand. A draw’s loss is the "
        "best that the set allows on the cargo that it serves, against the optimum for that "
        "cargo, so read it with the panel of stranded cargo, if there is one. A hierarchy loses "
        "nothing and never strands cargo, but its shippers watch more goods. To beat it, a set "
        "must lie to its left and under each dotted line."
        + max((entry_note(demand.runs) for demand in demands), default=""),
        (view for row in views for view in row if view),
        most=20,
    )


def _views(demand: Demand, styles: Styles) -> Iterator[View]:
    named_first = demand.runs.sort_values("family", key=lambda names: names != "", kind="stable")
    for name, runs in by_case(named_first, "set"):
        yield _view(name, demand.name, leading(runs.sort_index()), styles)


def _view(name: str, setting: str, runs: DataFrame, styles: Styles) -> View:
    x = curves.share_axis(runs)
    sets = [part for _, part in groups(runs, "set")]
    at = x.drawn([typical(part, "share").median for part in sets])
    ends = float(at.min()), max(float(at.max()), 100)
    x, mark = x.with_axis(span=ends), the_mark(runs)
    stranded = [median_of(one, "unseen_stranded") for one in sets]
    stranding = [one for one, s in zip(sets, stranded, strict=True) if s.median > MOST_STRANDED]
    is_any_stranded = any(s.median > 0 or s.high > 0 for s in stranded)
    shown = _PANELS if is_any_stranded else _PANELS[:-1]
    panels: list[Panel] = []
    for title, y, height, most in shown:
        marks = in_series(_ENOUGH.label, [Line(ends, [100 * most] * 2, GUIDE, 1.2)] * bool(most))
        marks += curves.curves(runs, x, y, styles, faint=False)
        for part in stranding if y is not _STRANDED else ():
            strategy = part.strategy.iloc[0]
            hollow = curves.curve(part, x, y, styles[strategy]._replace(hollow=True))[-1:]
            marks += in_series(_STRANDS.label, in_series(strategy, hollow))
        if y is not _STRANDED:
            y = y.with_axis(span=(y.axis.least, max(span(marks, "y", log=True)[1], 10)))
        if len(mark):
            upright = _marked(mark, x, y, styles, not panels)
            marks = in_series(mark.strategy.iloc[0], upright) + marks
        across = x if title == shown[-1][0] else x.with_axis(shared=True)
        panels.append(curves.panel(title, marks, across, y, height))
    legend = [*curves.legend(runs, styles), _ENOUGH, *[_STRANDS] * bool(stranding)]
    draws = words.counted(int(runs.unseen_draws.iloc[0]), "draw")
    notes = [
        curves.sample_note(runs, faint=False),
        f"Each has {draws}: {setting}.",
        *["Every set’s median share of draws that strand cargo is 0."] * (not is_any_stranded),
    ]
    note = " ".join([*notes, *unverified_draws(runs)])
    return View(f"{name}; {setting}", panels, legend, note, stacked=True)


def _marked(mark: DataFrame, x: Measure, y: Measure, styles: Styles, named: bool) -> list[Mark]:
    """An upright line at the hierarchy's share."""
    assert x.axis.span and y.axis.span
    style, at = styles[mark.strategy.iloc[0]], float(x.drawn(typical(mark, "share").median))
    top = y.axis.span[1]
    line = Line([at, at], y.axis.span, style._replace(dash="dashed"), 1.4)
    text = f"  {mark.set.iloc[0]}"
    if (watched := median_of(mark, "goods_watched").median) > 0:
        text += f": {words.brief(watched, 2)} goods watched"
    side = "right" if at < math.prod(x.axis.span) ** 0.5 else "left"
    return [line, *[Annotations([at], [top], [text + "  "], style.colour, 13, side, True)] * named]


def table(demands: Sequence[Demand], named: Sequence[Sequence[str]]) -> Table:
    """`named` has the sets of each demand's headline."""
    body = [
        [text_cell(demand.name), text_cell(name), *_cells(part)]
        for demand, leaders in zip(demands, named, strict=True)
        for block in _blocks(demand, leaders)
        for name, part in groups(block, "row")
    ]
    caption = (
        "Medians over the networks on which all of the first sets ran. Sets that ran on fewer "
        "follow, with their controls and the headline’s sets again on those networks. Shares are "
        "of the full set, and that of draws stranded is of all networks’ draws together. Only a "
        "free market answers a draw, from where it stood. "
        f"{UNSEEN_RULE} A run with a draw that is not verified counts as a loss of ∞."
    )
    caption += f" These are the first {_MOST_ROWS} of {len(body):,} rows." * (
        len(body) > _MOST_ROWS
    )
    names = ["Networks", "Enough in", *(title for title, _ in _COLUMNS.values())]
    headings = [Heading("Demand", "name"), Heading("Set", "name"), *map(Heading, names)]
    headings += map(Heading, ("Runs not verified", "Draws not verified"))
    title = "Each set on unseen demand"
    return Table("partial-unseen", title, caption, headings, body[:_MOST_ROWS]).trimmed()


def _blocks(demand: Demand, leaders: Sequence[str]) -> Iterator[DataFrame]:
    """Runs on common networks. A set's free runs have a `row` of their own, for their messages."""
    every, key = demand.every, [*PAIR, "set"]
    rows = every.assign(row=every.set + (every.schedule == "free").map({True: ", free", False: ""}))
    rows = plainest(rows, [*PAIR, "row"]).merge(demand.runs[[*key, "need"]], on=key)
    controls = rows.set.isin([*leaders, *the_mark(rows).set]) | (rows.arbitrageurs == "all")
    left = rows
    while len(left):
        block = on_common_instances(left, "row")
        left = left[~left.row.isin(block.row)]
        there = rows[rows.instance.isin(block.instance)]
        whole = there.groupby("row").instance.transform("nunique") == block.instance.nunique()
        again = there[whole & controls[there.index] & ~there.row.isin(left.row)]
        yield rows.loc[again.index.union(block.index)]


def _middle(runs: DataFrame, column: str) -> float:
    """A share of the arbitrageurs is one that a run held. A median would hide rare stranding."""
    if column == "unseen_stranded":
        return float(runs[column].mean())
    return (typical if column.endswith("share") else median_of)(runs, column).median


def _cells(runs: DataFrame) -> list[Cell]:
    enough = int((runs.near & (runs.need < math.inf)).sum())
    return [
        number_cell(runs.instance.nunique(), words.count),
        Cell(f"{enough:,} of {len(runs):,}", enough / len(runs)),
        *(number_cell(_middle(runs, name), form) for name, (_, form) in _COLUMNS.items()),
        alarm_cell((~runs.verified).sum()),
        alarm_cell(int(runs.unseen_unverified.sum())),
    ]
