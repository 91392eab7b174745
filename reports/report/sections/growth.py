"""How the effort of a market grows with the size of its instance."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from reports.report import wording as words
from reports.report.charts import Axis, Figure, Key, Panel, View
from reports.report.document import Block
from reports.report.sections.selection import SPREAD_WORDS, groups, in_market_order, is_short, ran
from reports.report.sections.trends import trend
from reports.report.style import PALETTE, UNVERIFIED, Style, market_styles
from reports.results import Results

if TYPE_CHECKING:
    from pandas import DataFrame

_MEASURES = {"bids": "Bids", "cycles": "Cycles", "seconds": "Solving time (seconds)"}
_SIZES = {
    "network": {"link_count": "Links", "shipment_count": "Shipments"},
    "economy": {"good_count": "Goods", "consumer_count": "Consumers"},
}


class _Ladder(NamedTuple):
    """Runs on instances that differ in one size, which is in their column `extent`."""

    family: str
    kind: str
    size: str
    runs: DataFrame


def blocks(results: Results) -> Iterator[Block]:
    rows = ran(results.rows)
    ladders = list(_ladders(in_market_order(rows[~is_short(rows)])))
    if not ladders:
        return
    markets = {
        variant: market
        for ladder in ladders
        for variant, market in zip(ladder.runs.variant, ladder.runs.market, strict=True)
    }
    caption = (
        f"Medians of verified runs, with bands from the {SPREAD_WORDS}. Instances of one size are "
        "pooled. Both scales are logarithmic, so a straight line is a power law."
    )
    if len(markets) > len(PALETTE):
        caption += f" These are the first {len(PALETTE)} of {len(markets)} variants."
    variants = list(markets)[: len(PALETTE)]
    styles = dict(zip(variants, market_styles([markets[name] for name in variants]), strict=True))
    legend = [Key(words.market_name(variant), style, "both") for variant, style in styles.items()]
    if not all(ladder.runs.verified.all() for ladder in ladders):
        legend.append(Key("Where an unverified run stopped", UNVERIFIED, "dot"))
    views = [
        View(name, [_panel(ladder, measure, styles) for ladder in ladders], legend)
        for measure, name in _MEASURES.items()
    ]
    yield Figure("growth", "Effort against size", caption, views, choice="Measure")


def _ladders(rows: DataFrame) -> Iterator[_Ladder]:
    for (kind, family), runs in groups(rows, ["kind", "family"]):
        for size in _SIZES[kind]:
            # A random family's size may change with the seed, which is no step in size.
            sized = runs.assign(extent=runs.groupby("case")[size].transform("median"))
            span = sized.groupby("variant").extent
            sized = sized[span.transform("max") > (1.2 if family else 3.9) * span.transform("min")]
            if len(sized):
                yield _Ladder(family, kind, size, sized)
                # A network's shipments mostly grow with its links, and would say nothing new.
                if kind == "network":
                    break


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
            joined=bool(ladder.family),
        )
    ]
    others = "Networks of no family" if ladder.kind == "network" else "Economies of no family"
    axes = Axis(_SIZES[ladder.kind][ladder.size], log=True), Axis(_MEASURES[measure], log=True)
    return Panel(ladder.family.capitalize() or others, marks, axes, 270)
