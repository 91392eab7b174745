"""Loss against decentralization: for all strategies at once, and network by network."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from reports.drawing.charts import Axis, Dots, Figure, Key, Line, Mark, View, in_series
from reports.drawing.scales import span
from reports.drawing.style import GUIDE, INK, Style
from reports.report import wording as words
from reports.report.sections.partial import curves
from reports.report.sections.partial.curves import LOSS, Measure, Styles
from reports.report.sections.partial.sets import NEAR, baselines, by_case, entry_note, leading
from reports.report.sections.selection import PAIR, figure_of, groups

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_LINES = 100
_WATCHED = Measure("goods_watched", Axis("Goods a shipper watches", log=True), 1)
_SELFISH = Style(INK, "dashed")
_ENOUGH = Key(f"{NEAR:.0%} above the optimum", GUIDE)
_ORACLE = {
    "bound": ("Proven bound, at reach 1", Style(INK, "dotted", "star", hollow=True)),
    "smallest": ("Oracle’s smallest set", Style(INK, marker="star")),
}


def overview(runs: DataFrame, styles: Styles) -> Figure:
    views = (_overview(name, leading(part), styles) for name, part in by_case(runs, "set"))
    return figure_of(
        "partial",
        "Loss against decentralization",
        "The loss is structural: the best that a set allows, by the oracle, against the system "
        "optimum. A set above the dashed line does worse than selfish routing with no carriers "
        "at all. Fewer arbitrageurs are no gain if shippers must then watch more goods; where "
        "they must, a second panel shows it. A set that ever left demand unserved is not drawn."
        + entry_note(runs)
        + " With demand curves, the loss is in surplus." * int(runs.surplus.count() > 0),
        filter(None, views),
    )


def _overview(name: str, runs: DataFrame, styles: Styles) -> View | None:
    drawn = curves.served(runs)
    if drawn.empty:
        return None
    networks = baselines(runs)
    x = curves.share_axis(drawn, networks.bound_10pct.median(), networks.smallest_10pct.median())
    marks = curves.curves(drawn, x, LOSS, styles)
    oracle = list(_oracle(networks, x))
    ends = span([*marks, *(mark for _, found in oracle for mark in found)], "x", log=True)
    guides = list(_guides(networks, ends))
    under, over = (
        [m for k, found in one for m in in_series(k.label, found)] for one in (guides, oracle)
    )
    marks = under + marks + over
    x = x.with_axis(span=ends)
    panels = [curves.panel("What is lost", marks, x, LOSS, 500)]
    if drawn.goods_watched.max() > 1.01 * drawn.goods_watched.min():
        watching = curves.curves(drawn, x, _WATCHED, styles)
        panels.append(curves.panel("What a shipper must know", watching, x, _WATCHED, 230))
    note = curves.sample_note(drawn)
    if left := runs.set.nunique() - drawn.set.nunique():
        note += f" Not drawn, for unserved demand: {words.counted(left, 'set')}."
    legend = [*curves.legend(drawn, styles), *(key for key, _ in [*oracle, *guides])]
    return View(name, panels, legend, note, stacked=True)


def _guides(networks: DataFrame, ends: tuple[float, float]) -> Iterator[tuple[Key, list[Mark]]]:
    if networks.selfish.notna().any():
        selfish = networks.selfish.median()
        key = Key(f"Selfish routing: {words.share(selfish)}", _SELFISH)
        yield key, [Line(ends, LOSS.drawn([selfish] * 2), _SELFISH, 1.4)]
    yield _ENOUGH, [Line(ends, [100 * NEAR] * 2, GUIDE, 1)]


def _oracle(networks: DataFrame, across: Measure) -> Iterator[tuple[Key, list[Mark]]]:
    """Only where it is known on every network, so that its medians are of the same ones."""
    for name, (label, style) in _ORACLE.items():
        shares = networks[[f"{name}_10pct", f"{name}_1pct"]].median(skipna=False)
        if shares.notna().any():
            x, y = across.drawn(shares), [10, 1]
            hover = [label] * len(shares)
            size = 12 if style.hollow else 8
            yield (
                Key(label, style, "both"),
                [Line(x, y, style, 1.4), Dots(x, y, style, size, hover)],
            )


def network_by_network(runs: DataFrame, styles: Styles) -> Figure:
    views = (_ladders(name, leading(part), styles) for name, part in by_case(runs, "set"))
    return figure_of(
        "partial-networks",
        "The networks behind the medians",
        f"A thin line is one of the first {_MOST_LINES} networks and seeds, and the thick one the "
        "median of all. A median can fall smoothly while single networks drop off a cliff.",
        filter(None, views),
        most=20,
    )


def _ladders(name: str, runs: DataFrame, styles: Styles) -> View | None:
    runs = curves.served(runs)
    parts = [
        (strategy, part)
        for strategy, part in groups(runs, "strategy")
        if 1 < part.set.nunique() < len(part) and part.structural_loss.max() > NEAR / 100
    ]
    if not parts:
        return None
    x = curves.share_axis(runs)
    drawn = {strategy: _ladder(part, x, styles[strategy]) for strategy, part in parts}
    every = [mark for marks in drawn.values() for mark in marks]
    x = x.with_axis(label="Must exist (%)", span=span(every, "x", True))
    y = LOSS.with_axis(label="Loss (%)", span=span(every, "y", True))
    guide = Line(span(every, "x", True), [100 * NEAR] * 2, GUIDE, 1, series=(_ENOUGH.label,))
    panels = [curves.panel(s, [guide, *m], x, y, 250) for s, m in drawn.items()]
    return View(name, panels, [_ENOUGH, *curves.crosses(runs)])


def _ladder(runs: DataFrame, across: Measure, style: Style) -> list[Mark]:
    first = runs.groupby(PAIR, sort=False).ngroup() < _MOST_LINES
    ordered = runs[first].sort_values([*PAIR, "share"])
    breaks = np.flatnonzero(~ordered.duplicated(PAIR))
    x, y = (np.insert(m.drawn(ordered[m.column]), breaks, math.nan) for m in (across, LOSS))
    faint = Line(x, y, Style(style.colour), 0.9, 0.45 if len(breaks) <= 20 else 0.22)
    crosses = list(curves.singles(runs, across, LOSS, style))[1:]
    return [faint, *crosses, *curves.curve(runs, across, LOSS, style)[1:]]
