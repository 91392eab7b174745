"""The paper's Tables 1 and 2 and its cycle counts, beside the runs on its network."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.report import wording as words
from reports.report.document import BLANK, Block, Cell, Heading, Table
from reports.report.sections.selection import SPREAD, SPREAD_WORDS, Run, groups, is_sound, without
from reports.report.statistics import FEWEST_SEEDS
from reports.report.wording import number_cell, tally_cell, text_cell
from reports.study.results import StoredStudy

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_LINKS = ("1→2", "2→1", "2→3", "2→4", "3→1", "3→4", "4→2")
# As printed: total cost, expense, profit, and the links' prices.
_TABLE_1 = {
    "system": "1136 1514 378 40.0 35.7 22.1 35.7 13.6 13.6 40.0",
    "user": "1143 1143 0 30.0 27.1 16.3 27.1 10.7 10.7 30.0",
}
_TABLE_2 = {
    "basic": ("E + 1 = 8", "M = 2 [O(E)]", "–", "–"),
    "carriers": ("E + 1 = 8", "M = 2 [O(E)]", "E = 7 [2]", "–"),
    "arbitrageurs": ("O(V²)", "M = 2 [2]", "E = 7 [2]", "O(VE) [3]"),
}
_CYCLES = (36, 72)
_PRICING = {"system": "Marginal cost", "user": "Average cost"}
_SOURCE = Cell("Wellman (1993)", "Wellman (1993)", "quiet")


def blocks(results: StoredStudy) -> Iterator[Block]:
    rows = results.rows[(results.rows.instance == "harker") & (results.rows.solver == "")]
    if rows.empty or not _is_the_papers(results):
        return
    rows = rows[rows.equilibrium.isin(_TABLE_1)]
    sound = rows[is_sound(rows) & (rows.market != "arbitrageurs") | _is_complete(rows)]
    length = [len(without(variant, "gap")) for variant in sound.variant]
    plainest = sound.assign(length=length).sort_values(["length", "tolerance"], kind="stable")
    yield (
        "Wellman’s network has V = 4 locations, E = 7 links and M = 2 shipments of 10 units. "
        "The figures that he printed stand in grey, above ours from verified runs."
    )
    yield _equilibria(results, plainest.drop_duplicates("market"))
    yield _sizes(plainest.drop_duplicates(["market", "good_count"]))
    yield _cycles(rows[rows.market == "carriers"])


def _is_the_papers(results: StoredStudy) -> bool:
    """A user's own network may have the same name."""
    drawing, oracle = results.network("harker"), results.oracle
    if drawing is None:
        return False
    links = tuple(
        f"{a}→{b}" for a, b in zip(drawing.links["from"], drawing.links["to"], strict=True)
    )
    optimum = oracle.total_cost[(oracle.instance == "harker") & (oracle.equilibrium == "system")]
    return links == _LINKS and math.isclose(optimum.sum(), 7950 / 7, rel_tol=1e-8)


def _is_complete(rows: DataFrame) -> Series:
    return is_sound(rows) & (rows.strategy == "all") & (rows.reach == 1) & ~(rows.leave > 0)


def _equilibria(results: StoredStudy, runs: DataFrame) -> Table:
    body = []
    for target, printed in _TABLE_1.items():
        ours = list(runs[runs.equilibrium == target].itertuples())
        pricing = text_cell(_PRICING[target])
        if ours:
            body.append([pricing, _SOURCE, *(Cell(n, float(n), "quiet") for n in printed.split())])
        for run in ours:
            values = (run.total_cost, run.expense, run.profit, *results.links(run.run).price)
            cells = (Cell(f"{round(value, 2) + 0.0:.2f}", float(value)) for value in values)
            body.append([pricing, text_cell(f"Ours, {run.market}"), *cells])
    names = ("Total cost", "Expense", "Profit", *(f"Price {link}" for link in _LINKS))
    return Table(
        "paper-equilibria",
        "Equilibria (the paper’s Table 1)",
        "In units of the resource G0. Marginal cost gives the system equilibrium, and average "
        "cost the user equilibrium. The paper prints 16.3 for the price of 2→3 where its own cost "
        "function gives 115/7 = 16.43, and its profit is a difference of rounded figures.",
        [Heading("Pricing", "name"), Heading("Source", "name"), *map(Heading, names)],
        body,
    )


def _sizes(runs: DataFrame) -> Table:
    body = []
    for market, printed in _TABLE_2.items():
        ours = list(runs[runs.market == market].itertuples())
        model = text_cell(words.MARKETS[market])
        if ours:
            body.append([model, _SOURCE, *(Cell(text, tone="quiet") for text in printed)])
        body += [[model, text_cell(_structure(run)), *_counts(run)] for run in ours]
    names = ("Goods", "Shippers", "Carriers", "Arbitrageurs")
    return Table(
        "paper-sizes",
        "Goods and agents (the paper’s Table 2)",
        "In brackets, the mean number of goods on which an agent bids. Goods include G0.",
        [Heading("Market", "name"), Heading("Source", "name"), *map(Heading, names)],
        body,
    )


def _structure(run: Run) -> str:
    if run.market != "arbitrageurs":
        return "Ours"
    return "Ours, by the paper’s rule" if run.goods == "all" else "Ours, toward destinations only"


def _counts(run: Run) -> list[Cell]:
    agents = (
        (run.shipment_count, run.goods_per_shipper),
        (run.carrier_count, run.goods_per_carrier),
        (run.arbitrageur_count, run.goods_per_arbitrageur),
    )
    return [
        number_cell(run.good_count, words.count),
        *(
            Cell(f"{n:.0f} [{words.brief(goods)}]", float(n)) if n > 0 else BLANK
            for n, goods in agents
        ),
    ]


def _cycles(rows: DataFrame) -> Table:
    body = [
        [
            text_cell(f"Ours, {runs.policy.iloc[0]} policy" + _other_settings(variant)),
            text_cell(words.schedule_name(runs.schedule.iloc[0])),
            tally_cell(runs.verified.sum(), len(runs)),
            *_spread(runs.cycles_to_10pct),
            *_spread(runs.cycles_to_1pct),
        ]
        for variant, runs in groups(rows[is_sound(rows) | ~rows.verified], "variant")
    ]
    printed = [cell for n in _CYCLES for cell in (Cell(str(n), n, "quiet"), BLANK)]
    names = ("Verified", "Cycles to 10%", "Spread", "Cycles to 1%", "Spread")
    return Table(
        "paper-cycles",
        "Cycles until every flow stays near the optimum, with carriers",
        f"Median and {SPREAD_WORDS} over all seeds; a run that never got there counts as ∞. "
        "Only random bids, where a random agent sends one bid at a time, are the paper’s schedule. "
        "The paper also auctions G0, which takes more cycles; our rows fix its price unless they "
        "say numeraire=none.",
        [Heading("Source", "name"), Heading("Schedule", "name"), *map(Heading, names)],
        [[_SOURCE, text_cell(words.schedule_name("bid"), "quiet"), BLANK, *printed], *body]
        if body
        else [],
    ).trimmed()


def _other_settings(variant: str) -> str:
    rest = [word for word in variant.split()[1:] if not word.startswith(("policy=", "schedule="))]
    return f" ({' '.join(rest)})" if rest else ""


def _spread(cycles: Series) -> list[Cell]:
    every = cycles.fillna(math.inf)
    low, high = (words.cycles(every.quantile(q, interpolation="nearest")) for q in SPREAD[::2])
    spread = Cell(f"{low} to {high}") if low != high and len(every) >= FEWEST_SEEDS else BLANK
    return [number_cell(every.median(), words.cycles), spread]
