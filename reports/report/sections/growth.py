"""How the effort of a market grows with the size of its instance."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from instances.kinds import PLURALS
from reports.drawing.charts import Annotations, Axis, Figure, Panel, View
from reports.drawing.scales import span
from reports.drawing.style import MUTED, Style
from reports.drawing.text import shorten_apart
from reports.report import wording as words
from reports.report.document import Block
from reports.report.sections.selection import SPREAD_WORDS, groups, in_market_order, is_short, ran
from reports.report.sections.trends import trend, variant_legend, variant_styles
from reports.report.sections.varied import CONDITIONS, values_of
from reports.report.statistics import FEWEST_SEEDS
from reports.study.results import StoredStudy

if TYPE_CHECKING:
    from pandas import DataFrame

_MEASURES = {
    "bids": "Bids",
    "messages": "Messages",
    "numbers": "Numbers",
    "depth": "Depth",
    "cycles": "Cycles",
    "seconds": "Solving time (seconds)",
}
_SIZES = {
    "network": ("link_count", "shipment_count"),
    "economy": ("good_count", "consumer_count"),
    "program": ("good_count", "agent_count"),
}
_NOUNS = {size: size.replace("_count", "s") for sizes in _SIZES.values() for size in sizes}
_MOST_PANELS = 12


class _Ladder(NamedTuple):
    """Runs on instances that differ in one size, which is in their column `extent`."""

    title: str
    size: str
    runs: DataFrame


def blocks(results: StoredStudy) -> Iterator[Block]:
    rows = ran(results.rows)
    rows = in_market_order(rows[~is_short(rows)])
    ladders = list(_ladders(rows))
    if not ladders:
        return
    ladders, more = ladders[:_MOST_PANELS], len(ladders) > _MOST_PANELS
    drawn = rows.loc[[run for ladder in ladders for run in ladder.runs.index]]
    styles, variants = variant_styles(drawn), drawn.variant.nunique()
    caption = (
        f"Medians of verified runs, with bands from the {SPREAD_WORDS} of {FEWEST_SEEDS} runs or "
        "more. Instances of one size are pooled. On these log scales, a power law is straight."
    )
    caption += f" Only the first {_MOST_PANELS} panels are drawn." * more
    if variants > len(styles):
        caption += f" These are the first {len(styles)} of {variants} variants."
    legend = variant_legend(drawn, styles)
    views = [
        View(name, [_panel(ladder, measure, styles) for ladder in counted], legend)
        for measure, name in _MEASURES.items()
        if (counted := [ladder for ladder in ladders if ladder.runs[measure].notna().any()])
    ]
    yield Figure("growth", "Effort against size", caption, views, choice="Measure")


def _ladders(rows: DataFrame) -> Iterator[_Ladder]:
    # Congestion, say, changes the effort too, so each of its values has a panel of its own.
    rows = rows.assign(other=values_of(rows, CONDITIONS))
    for (kind, family, other), runs in groups(rows, ["kind", "family", "other"]):
        title = (family.capitalize() or f"Named {PLURALS[kind]}") + f" ({other})" * bool(other)
        first, second = _SIZES[kind]
        if kind != "network" and family:
            found = [_held(runs, title, first, second), _held(runs, title, second, first)]
            if any(found):
                yield from filter(None, found)
                continue
        if ladder := _ladder(runs, title, first) or _ladder(runs, title, second):
            yield ladder


def _held(runs: DataFrame, title: str, size: str, other: str) -> _Ladder | None:
    """The ladder in one size, at the value of the other where it has the most steps."""
    value = runs.groupby(other)[size].nunique().idxmax()
    return _ladder(runs[runs[other] == value], f"{title}, {value:,.0f} {_NOUNS[other]}", size)


def _ladder(runs: DataFrame, title: str, size: str) -> _Ladder | None:
    # A random family's size may change with the seed, which is no step in size.
    runs = runs.assign(extent=runs.groupby("case")[size].transform("median"))
    extents = runs.groupby("variant").extent
    least_ratio = 1.2 if runs.family.iloc[0] else 4
    runs = runs[extents.transform("max") >= least_ratio * extents.transform("min")]
    return _Ladder(title, size, runs) if len(runs) else None


def _panel(ladder: _Ladder, measure: str, styles: dict[str, Style]) -> Panel:
    marks = [
        mark
        for variant, runs in groups(ladder.runs[ladder.runs.variant.isin(styles)], "variant")
        for mark in trend(
            runs,
            "extent",
            measure,
            styles[variant],
            words.market_name(variant),
            joined=bool(runs.family.iloc[0]),
        )
    ]
    x, y = Axis(_NOUNS[ladder.size].capitalize(), log=True), Axis(_MEASURES[measure], log=True)
    if not ladder.runs.family.iloc[0]:
        tops = ladder.runs.groupby("case")[["extent", measure]].max()
        low, high = span(marks, "y", log=True)
        lift = max(high / low, 2) ** 0.08
        names = shorten_apart(list(tops.index), 24)
        marks.append(Annotations(tops.extent, tops[measure] * lift, names, MUTED, 11))
        x = x._replace(span=(tops.extent.min() / 1.5, tops.extent.max() * 1.5))
    return Panel(ladder.title, marks, (x, y), 280)
