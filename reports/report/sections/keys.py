"""How losses and efforts change with each key of a family that the study varies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from reports.drawing.charts import Axis, Key, Panel, View
from reports.drawing.style import INK, Style
from reports.report import wording as words
from reports.report.document import Block
from reports.report.sections.selection import (
    NO_LOSS,
    SERIES,
    SPREAD_WORDS,
    figure_of,
    groups,
    in_market_order,
    is_short,
    ran,
)
from reports.report.sections.trends import trend, variant_legend, variant_styles
from reports.report.sections.varied import MOST_VIEWS, Ladder, ladders, varied_keys
from reports.report.statistics import FEWEST_SEEDS
from reports.study.results import StoredStudy

_MEASURES = {
    "lost": ("Loss", Axis("Cost above the optimum (%)", log=True, least=100 * NO_LOSS)),
    "bids": ("Bids", Axis("Bids", log=True)),
    "messages": ("Messages", Axis("Messages", log=True)),
}
_ORACLE = Style(INK, marker="star")
_HEIGHT = 260


def blocks(results: StoredStudy) -> Iterator[Block]:
    if not (keys := varied_keys(results.rows)):
        return
    rows = in_market_order(ran(results.rows))
    # Of a series that ever left demand unserved, the easy seeds would remain.
    rows = rows[~rows.assign(short=is_short(rows)).groupby(SERIES).short.transform("any")]
    figure = figure_of(
        "keys",
        "Loss and effort against a family’s key",
        f"Medians of verified runs, with the {SPREAD_WORDS} of {FEWEST_SEEDS} runs or more. "
        "Within a view, every market ran on the same instances, and none left demand unserved."
        + " With demand curves, the loss is in surplus."
        * int(rows.surplus.count() > 0),
        map(_view, ladders(rows.assign(lost=100 * rows.system_gap), keys, "variant")),
        MOST_VIEWS,
    )
    yield replace(figure, choice="Key")


def _view(ladder: Ladder) -> View:
    styles = variant_styles(ladder.runs)
    runs = ladder.runs[ladder.runs.variant.isin(styles)]
    parts = list(groups(runs[["variant", "verified", "step", *_MEASURES]], "variant"))
    panels = []
    lossless = runs.lost.max() <= 100 * NO_LOSS
    for column, (title, axis) in _MEASURES.items():
        if column == "lost" and lossless:
            continue
        axes = ladder.axis, axis
        marks = [
            mark
            for variant, part in parts
            for mark in trend(
                part, "step", column, styles[variant], words.market_name(variant), axes=axes
            )
        ]
        panels += [Panel(title, marks, axes, _HEIGHT)] * bool(marks)
    legend = variant_legend(runs, styles)
    networks = runs.dropna(subset="price_of_anarchy").drop_duplicates("instance")
    if (networks.price_of_anarchy > 1 + NO_LOSS).any():
        # The oracle's answers are verified, whatever became of the runs.
        networks = networks.assign(verified=True)
        axes = ladder.axis, Axis("User cost ÷ system cost")
        marks = trend(networks, "step", "price_of_anarchy", _ORACLE, "Oracle", axes=axes)
        panels.insert(0 if lossless else 1, Panel("Price of anarchy", marks, axes, _HEIGHT))
        legend.append(Key("Oracle", _ORACLE, "both"))
    note, variants = ladder.note, ladder.runs.variant.nunique()
    note += f" No run lost more than {words.percent(NO_LOSS)}." * bool(lossless)
    note += f" These are the first {len(styles)} of {variants} variants." * (variants > len(styles))
    return View(ladder.name, panels, legend, note)
