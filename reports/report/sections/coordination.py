"""What a coordinator buys in each count, and each use of global knowledge."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from reports.drawing.charts import Key, Mark, View
from reports.drawing.style import PALETTE, Style, spare_colour
from reports.report import wording as words
from reports.report.document import BLANK, Block, Finding, Heading, Table
from reports.report.sections.bars import bar_panel, bars
from reports.report.sections.selection import (
    figure_of,
    flaws,
    groups,
    in_market_order,
    is_sound,
    only,
)
from reports.report.sections.twins import Twins, twins, unlike
from reports.report.sections.ways import stating_ways
from reports.report.statistics import FEWEST_SEEDS, INTERVAL_WORDS
from reports.report.wording import estimate_cell, number_cell, tally_cell, text_cell
from reports.study.results import StoredStudy

if TYPE_CHECKING:
    from pandas import DataFrame

_TIMING = ("schedule", "loss", "delay", "processes")
_KINDS = ("bid", "quote", "request", "payment", "dividend", "report", "turn", "search", "holding")
_COUNTS = ("bids", "messages", "numbers", "depth")
_FREE = {"schedule": "free"}
_MOST_BARS = 16


def blocks(results: StoredStudy) -> Iterator[Block]:
    # Studies that were stored without a depth still have it for their free runs.
    rows = in_market_order(results.rows.fillna({"depth": results.rows.elapsed}))
    pairs = [pair for pair in twins(rows, *_TIMING) if pair.runs.schedule.iloc[0] != "agent"]
    yield from _answer(pairs)
    yield (
        "In a coordinated market a scheduler chooses whose turn it is, from what the agents report "
        "to it. In a free market nobody does: each agent acts on the messages that reach it, late "
        "and out of order, and on its own timer."
    )
    paired = [variant for pair in pairs for variant in (pair.variant, pair.twin)]
    alone = rows[(rows.schedule == "free") & ~rows.variant.isin(paired)]
    names = dict(zip(rows.variant, stating_ways(rows).map(words.market_name), strict=True))
    yield _costs(pairs, alone, names)
    yield from unlike(pairs)
    compared = rows[rows.variant.isin([*paired, *alone.variant]) & (rows.messages_by_kind != "")]
    yield figure_of(
        "messages",
        "Messages by kind",
        "The mean over seeds. An agent sends a bid or a request to an auction, which answers with "
        "a quote. Payments and dividends carry profits to their owners. Reports and turns pass "
        "between the agents and a scheduler. A search brings a shipper a route, and a holding "
        "tells the shipper’s finder which links it uses. An ack confirms a message where some "
        "are lost.",
        (
            _view(case, runs, names)
            for case, runs in groups(compared, "case")
            if (runs.schedule != "agent").any()
        ),
    )
    yield _knowledge(rows[rows.messages.notna()])


def _answer(pairs: list[Twins]) -> Iterator[Finding]:
    free = [p for p in pairs if words.settings_in(only(p.variant, *_TIMING))[1] == _FREE]
    scored = [pair for pair in free if len(pair.ours)]
    if not scored:
        return
    spans = []
    for column in ("bids", "messages"):
        least, *_, most = sorted(2 * [pair.ratio(column).median for pair in scored])
        spans.append(" to ".join(dict.fromkeys(words.brief(r, 2) for r in (least, most))))
    good, total = sum(len(pair.ours) for pair in free), sum(len(pair.runs) for pair in free)
    points = [
        f"These are each market’s medians, over {words.counted(good, 'verified pair')} of runs."
    ]
    points += [f"In {total - good:,} more, one of the two is not verified."] * (good < total)
    if changed := [pair.ways for pair in scored if not pair.is_like_for_like]:
        changes = (f"{ours} against {theirs}" for ours, theirs in dict.fromkeys(changed))
        points.append(f"Some pairs also differ in their rules: {'; '.join(changes)}.")
    if planned := sum(int(words.has_planned_set(pair.ours.coordination).sum()) for pair in scored):
        points.append(f"In {planned:,}, both trade with a set that a planner chose beforehand.")
    if sizes := [size for pair in scored for size in pair.ours.link_count.dropna()]:
        points.append(f"The largest network has {words.counted(int(max(sizes)), 'link')}.")
    headline = f"With no coordinator, a market sends {spans[0]} times the bids and {spans[1]} "
    yield Finding(headline + "times the messages.", [" ".join(points)])


def _costs(pairs: list[Twins], alone: DataFrame, names: dict[str, str]) -> Table:
    body = [
        [
            text_cell(names[pair.variant]),
            tally_cell(pair.runs.verified.sum(), len(pair.runs)),
            *(
                cell
                for column in _COUNTS
                for cell in (
                    number_cell(pair.ours[column].median(), words.count),
                    estimate_cell(pair.ratio(column), words.times),
                )
            ),
        ]
        for pair in pairs
    ]
    for variant, runs in groups(alone, "variant"):
        medians = runs.loc[is_sound(runs), list(_COUNTS)].median()
        cells = (cell for value in medians for cell in (number_cell(value, words.count), BLANK))
        body.append([text_cell(names[variant]), tally_cell(runs.verified.sum(), len(runs)), *cells])
    titles = [name.capitalize() + ratio for name in _COUNTS for ratio in ("", " ÷ coordinated")]
    return Table(
        "coordination",
        "What coordination buys",
        "Each run is set against the coordinated one on the same instance and seed, if any. "
        f"Figures are medians over the pairs that are both verified, with {INTERVAL_WORDS}s "
        f"from {FEWEST_SEEDS} on. Rows may differ in their instances, so compare their ratios "
        "and not their counts.",
        [Heading("Market", "name"), *map(Heading, ("Verified", *titles))],
        body,
    ).trimmed()


def _view(case: str, rows: DataFrame, names: dict[str, str]) -> View:
    series = [runs for _, runs in groups(rows, "variant")][:_MOST_BARS]
    counts = [[json.loads(text) for text in runs.messages_by_kind] for runs in series]
    kinds = list(dict.fromkeys([*_KINDS, *(kind for runs in counts for c in runs for kind in c)]))
    means = np.array([[np.mean([c.get(k, 0) for c in runs]) for runs in counts] for k in kinds])
    ends = means.cumsum(axis=0)
    colours = [*PALETTE, *map(spare_colour, range(len(kinds)))]
    keys = {
        n: Key(kind, Style(colours[n]), "area") for n, kind in enumerate(kinds) if means[n].any()
    }
    marks: list[Mark] = [bars(ends[n] - means[n], ends[n], key) for n, key in keys.items()]
    totals = [words.count(n) + flaws(runs) for n, runs in zip(ends[-1], series, strict=True)]
    titles = [names[runs.variant.iloc[0]] for runs in series]
    panel = bar_panel("Until the run ended", "Messages", titles, marks, ends[-1], totals)
    return View(case, [panel], list(keys.values()))


def _knowledge(rows: DataFrame) -> Table:
    uses = rows.assign(use=rows.coordination.map(lambda text: text.split("; "))).explode("use")
    uses["market"] = uses.market.mask(uses.solver != "", "solver name=" + uses.solver)
    body = [
        [
            text_cell(use or "none"),
            text_cell(", ".join(dict.fromkeys(words.markets_of(runs.market, runs.schedule)))),
            number_cell(len(runs), words.count),
        ]
        for use, runs in groups(uses, "use")
    ]
    return Table(
        "global-knowledge",
        "Each use of global knowledge",
        "As the runs themselves name them. The observer, which only records and ends a run, is "
        "not one."
        + " A use that begins “the set” chose the arbitrageurs before the market opened, and says "
        "nothing of how they then trade." * bool(words.has_planned_set(rows.coordination).any()),
        [Heading("Use", "prose"), Heading("Markets", "prose"), Heading("Runs")],
        body,
    )
