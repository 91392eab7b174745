"""How few arbitrageurs are enough, and what a set costs in messages when it runs free."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.report import wording as words
from reports.report.document import BLANK, Cell, Heading, Table
from reports.report.sections.partial.sets import NEAR, by_case
from reports.report.sections.selection import groups, median_of, on_common_instances
from reports.report.statistics import FEWEST_SEEDS, INTERVAL_WORDS
from reports.report.wording import estimate_cell, number_cell, tally_cell, text_cell

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_ROWS = 600
_SHAPE = {
    "arbitrageur_count": "Present",
    "active_arbitrageurs": "Active",
    "goods_watched": "Goods watched",
    "longest_chain": "Longest chain",
    "bids": "Bids",
}


def enough(needed: DataFrame) -> Iterator[Table]:
    """For the networks together and then by instance. `needed` is as `needs` returns it."""
    (name, first), *others = by_case(needed, "strategy")
    yield _enough(
        "partial",
        f"How few arbitrageurs are enough: {name}",
        f"A set is enough if it and each larger one tried are verified within {NEAR:.0%} of the "
        "optimum. The need is the median share of the full set, with its "
        f"{INTERVAL_WORDS} from {FEWEST_SEEDS} networks or seeds on; where no set was enough it "
        "counts as ∞. The later columns are medians over the sets that were enough.",
        [("", first)],
    )
    repeated = [(case, part) for case, part in others if part.strategy.duplicated().any()]
    once = "Instances with one run of each set are only in the figures’ menus."
    caption = once * (len(repeated) < len(others))
    yield _enough("partial-instances", "The same by instance", caption, repeated)


def _enough(name: str, title: str, caption: str, cases: list[tuple[str, DataFrame]]) -> Table:
    body = [
        [text_cell(case), text_cell(words.set_name(strategy)), *_need(runs), _schedules(runs)]
        for case, part in cases
        for strategy, runs in in_order_of_need(part)
    ]
    if len(body) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS} of {len(body):,} rows."
    names = (f"Within {NEAR:.0%} in", "Share needed", "Times the oracle’s", *_SHAPE.values())
    headings = [Heading("Instance", "name"), Heading("Strategy", "name"), *map(Heading, names)]
    headings.append(Heading("Schedule", "name"))
    if len(schedules := {row[-1].text for row in body}) == 1:
        caption += f" The schedule is {schedules.pop()}."
        headings, body = headings[:-1], [row[:-1] for row in body]
    return Table(name, title, caption.strip(), headings, body[:_MOST_ROWS]).trimmed()


def in_order_of_need(needed: DataFrame) -> list[tuple[str, DataFrame]]:
    """The strategies by their median need. Those whose shippers chain goods come last."""
    parts = groups(needed, "strategy")
    return sorted(parts, key=lambda part: (part[1].chains.any(), part[1].need.median()))


def _schedules(runs: DataFrame) -> Cell:
    return text_cell(", ".join(map(words.schedule_name, runs.schedule.unique())))


def _need(runs: DataFrame) -> list[Cell]:
    good = runs[runs.need < math.inf]
    tally = Cell(f"{len(good):,} of {len(runs):,}", len(good) / len(runs))
    if len(runs) == 1:
        return [tally, Cell("one run is too few", tone="quiet"), *[BLANK] * (1 + len(_SHAPE))]
    need = median_of(runs, "need")
    if need.median == math.inf:
        return [tally, Cell("more than tried", tone="quiet"), *[BLANK] * (1 + len(_SHAPE))]
    distance = (runs.need * runs.full_count / runs.smallest_1pct)[~runs.chains].median()
    return [
        tally,
        estimate_cell(need, words.share),
        number_cell(distance, words.times),
        *(number_cell(good[column].median(), words.brief) for column in _SHAPE),
    ]


def running_free(runs: DataFrame) -> Table:
    free = on_common_instances(runs[runs.schedule == "free"], "set")
    measures = {"goods_watched": "Goods watched", "longest_chain": "Longest chain"}
    measures |= {"bids": "Bids", "messages": "Messages", "elapsed": "Elapsed"}
    body = [
        [
            text_cell(words.set_name(name)),
            tally_cell(part.verified.sum(), len(part)),
            number_cell(median_of(part, "share").median, words.share),
            estimate_cell(median_of(part, "structural_loss"), words.share),
            *(number_cell(part[column].median(), words.brief) for column in measures),
        ]
        for name, part in groups(free, "set")
    ]
    networks = words.counted(free.instance.nunique(), "network")
    names = ("Verified", "Share", "Loss", *measures.values())
    return Table(
        "partial-free",
        "Sets with no coordinator",
        f"Medians of all runs under the free schedule on {networks}. A message takes one unit of "
        "elapsed time on average.",
        [Heading("Set", "name"), *map(Heading, names)],
        body,
    ).trimmed()
