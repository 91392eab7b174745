"""How few arbitrageurs are enough, and what a set costs in messages when it runs free."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.report import wording as words
from reports.report.document import BLANK, Cell, Heading, Table
from reports.report.sections.partial.needs import Demand, enough_in_most, in_order_of_need
from reports.report.sections.partial.sets import NEAR, by_case, entry_note
from reports.report.sections.selection import PAIR, groups, median_of, on_common_instances, typical
from reports.report.statistics import FEWEST_SEEDS, INTERVAL_WORDS
from reports.report.wording import estimate_cell, number_cell, tally_cell, text_cell

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_ROWS = 600
_SHAPE = {
    "existing_count": "Number that exist",
    "active_arbitrageurs": "Number that trade",
    "goods_watched": "Goods watched",
    "longest_chain": "Longest chain",
    "bids": "Bids",
}


def enough(demand: Demand) -> Iterator[Table]:
    """For the networks together and then by instance."""
    (name, first), *others = by_case(demand.needed, "strategy")
    yield _enough(
        "partial",
        f"How few arbitrageurs are enough: {name}",
        f"A set is enough if it and each larger one tried are verified within {NEAR:.0%} of the "
        "optimum. The need is the smallest such set on each network, or ∞ if there is none. This "
        f"gives its median share of the full set, with the {INTERVAL_WORDS} from {FEWEST_SEEDS} "
        "networks or seeds on, and the smallest one set that is enough on most networks. The "
        "later columns are medians over the smallest sets that were enough. Of those that exist, "
        "only some trade." + entry_note(demand.runs),
        [("", first)],
        demand.runs,
    )
    repeated = [(case, part) for case, part in others if part.strategy.duplicated().any()]
    once = "Instances with one run of each set are only in the figures’ menus."
    caption = once * (len(repeated) < len(others))
    yield _enough("partial-instances", "The same by instance", caption, repeated, demand.runs)


def _enough(
    name: str, title: str, caption: str, cases: list[tuple[str, DataFrame]], runs: DataFrame
) -> Table:
    tried = dict(groups(runs[[*PAIR, "strategy", "set", "share", "need"]], "strategy"))
    body = [
        [text_cell(case), text_cell(strategy), *_need(needed, tried[strategy]), _schedules(needed)]
        for case, part in cases
        for strategy, needed in in_order_of_need(part)
    ]
    if len(body) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS} of {len(body):,} rows."
    names = (f"Within {NEAR:.0%} in", "Must exist", "Times the oracle’s")
    headings = [Heading("Instance", "name"), Heading("Strategy", "name"), *map(Heading, names)]
    headings += [Heading("Enough on most", "name"), *map(Heading, ("Trade", *_SHAPE.values()))]
    headings.append(Heading("Schedule", "name"))
    if len(schedules := {row[-1].text for row in body}) == 1:
        caption += f" The schedule is {schedules.pop()}."
        headings, body = headings[:-1], [row[:-1] for row in body]
    return Table(name, title, caption.strip(), headings, body[:_MOST_ROWS]).trimmed()


def _schedules(runs: DataFrame) -> Cell:
    return text_cell(", ".join(map(words.schedule_name, runs.schedule.unique())))


def _need(runs: DataFrame, tried: DataFrame) -> list[Cell]:
    good = runs[runs.need < math.inf]
    tally = Cell(f"{len(good):,} of {len(runs):,}", len(good) / len(runs))
    need = typical(runs, "need")
    if len(runs) == 1 or need.median == math.inf:
        why = "one run is too few" if len(runs) == 1 else "more than tried"
        return [tally, Cell(why, tone="quiet"), *[BLANK] * (3 + len(_SHAPE))]
    smallest = runs.smallest_1pct.where(runs.smallest_1pct > 0)
    distance = (runs.need * runs.full_count / smallest)[~runs.chains].median()
    choice = enough_in_most(tried[tried.instance.isin(runs.instance)])
    count = good.arbitrageur_count * (good.share / good.present).where(good.enters, 1)
    shape = good.assign(existing_count=count)[list(_SHAPE)].median()
    return [
        tally,
        estimate_cell(need, words.share),
        number_cell(distance, words.times),
        Cell(f"{choice.set} ({words.share(choice.share)})", choice.share) if choice else BLANK,
        number_cell(typical(good, "active_share").median, words.share),
        *(number_cell(value, words.brief) for value in shape),
    ]


def running_free(runs: DataFrame) -> Table:
    free = on_common_instances(runs[runs.schedule == "free"], "set")
    measures = {"goods_watched": "Goods watched", "longest_chain": "Longest chain"}
    measures |= {"bids": "Bids", "messages": "Messages", "elapsed": "Elapsed"}
    body = [
        [
            text_cell(name),
            tally_cell(part.verified.sum(), len(part)),
            *(number_cell(typical(part, n).median, words.share) for n in ("share", "active_share")),
            estimate_cell(median_of(part, "structural_loss"), words.share),
            *(number_cell(part[column].median(), words.brief) for column in measures),
        ]
        for name, part in groups(free, "set")
    ]
    networks = words.counted(free.instance.nunique(), "network")
    names = ("Verified", "Must exist", "Trade", "Loss", *measures.values())
    return Table(
        "partial-free",
        "Sets with no coordinator",
        f"Medians of all runs under the free schedule on {networks}. A message takes one unit of "
        "elapsed time on average. Shares are of the full set. Under free entry the outsiders must "
        "exist too, so set those who trade beside those who trade under all.",
        [Heading("Set", "name"), *map(Heading, names)],
        body,
    ).trimmed()
