"""The price of anarchy, and how total cost divides into expense and profit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.drawing.charts import Figure, Key, Line, Mark, View
from reports.drawing.style import BLUE, INK, ORANGE, SKY, Style
from reports.report import wording as words
from reports.report.document import Block, Heading, Table
from reports.report.sections.bars import bar_panel, bars
from reports.report.sections.selection import (
    NO_LOSS,
    SPREAD,
    SPREAD_WORDS,
    Run,
    examples,
    figure_of,
    is_sound,
)
from reports.report.statistics import FEWEST_SEEDS
from reports.report.wording import number_cell, text_cell
from reports.study.results import StoredStudy

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_BARS, _MOST_CASES = 16, 100
_COST, _PROFIT = Key("Total cost", Style(BLUE), "area"), Key("Profit", Style(SKY), "area")
_SELFISH = Key("User equilibrium", Style(ORANGE), "area")


def blocks(results: StoredStudy) -> Iterator[Block]:
    rows = results.rows[results.rows.kind == "network"]
    sound = rows[is_sound(rows)]
    # Where demand varies, a lower cost is no better, and surplus takes its place.
    cases = examples(sound[sound.surplus.isna()])
    chosen = cases[:_MOST_CASES]
    yield (
        "Shippers who pay average cost ignore the congestion that they cause others. Carriers "
        "charge marginal cost instead: shippers spend more, the excess comes back to them as "
        "profit, and the total cost falls."
    )
    yield figure_of(
        "accounts",
        "Expense, profit and total cost",
        "One verified run of each market. A whole bar is the shippers’ expense.",
        # One bar of one colour would only repeat the table.
        (_accounts(runs) for runs in chosen if len(runs) > 1 or _profit(runs[0])),
    )
    yield _table(chosen, len(cases))
    yield _surplus(examples(sound[sound.surplus.notna()])[:_MOST_CASES])
    yield _anarchy(
        rows[rows.surplus.isna()].dropna(subset="price_of_anarchy").drop_duplicates("instance")
    )


def _accounts(runs: list[Run]) -> View:
    cost, expense = [run.total_cost for run in runs], [run.expense for run in runs]
    labels = [
        f"{words.cost(run.total_cost)} + {words.cost(_profit(run))} = {words.cost(run.expense)}"
        for run in runs
    ]
    marks: list[Mark] = [bars([0] * len(runs), cost, _COST), bars(cost, expense, _PROFIT)]
    names = [words.market_name(run.variant) for run in runs]
    unit = "Units of the resource G0"
    panel = bar_panel("Total cost + profit = expense", unit, names, marks, expense, labels)
    return View(runs[0].instance, [panel], [_COST, _PROFIT])


def _profit(run: Run) -> float:
    """Without the digits that lie below those shown of the expense."""
    return run.profit if abs(run.profit) > 1e-6 * abs(run.expense) else 0.0


def _table(chosen: list[list[Run]], total: int) -> Table:
    body = [
        [
            text_cell(run.instance),
            text_cell(words.market_name(run.variant)),
            *(number_cell(value, words.cost) for value in (run.expense, _profit(run))),
            *(number_cell(value, words.cost) for value in (run.total_cost, run.target_cost)),
            number_cell(run.price_of_anarchy, lambda ratio: f"{ratio:.4f}"),
        ]
        for runs in chosen
        for run in runs
    ]
    caption = (
        "One verified run of each market, in units of G0. The oracle’s cost is for its target."
    )
    if total > len(chosen):
        caption += f" These are the first {len(chosen)} of {total:,} instances."
    headings = [Heading("Instance", "name"), Heading("Market", "name")]
    headings += map(Heading, ("Expense", "Profit", "Total cost", "Oracle’s cost"))
    return Table("costs", "Accounts", caption, [*headings, Heading("Price of anarchy")], body)


def _surplus(cases: list[list[Run]]) -> Table:
    amounts = ("demand", "shipped", "surplus", "target_surplus")
    body = [
        [
            text_cell(run.instance),
            text_cell(words.market_name(run.variant)),
            *(number_cell(getattr(run, name), words.cost) for name in amounts),
            number_cell(run.system_gap, words.percent),
        ]
        for runs in cases
        for run in runs
    ]
    names = ("Most demand", "Shipped", "Surplus", "Oracle’s surplus", "Surplus lost")
    return Table(
        "surplus",
        "Variable demand",
        "Surplus is the cargo’s worth to its shippers less its total cost, and the system optimum "
        "is the greatest surplus. Demand that is priced out is not unserved. The oracle’s surplus "
        "is for the market’s target.",
        [Heading("Instance", "name"), Heading("Market", "name"), *map(Heading, names)],
        body,
    )


def _anarchy(instances: DataFrame) -> Figure:
    caption = (
        "The user equilibrium’s total cost divided by the system optimum, both from the oracle. "
        f"For a family, the median over its seeds; from {FEWEST_SEEDS} on, a line spans the "
        f"{SPREAD_WORDS}."
    )
    if not (instances.price_of_anarchy > 1 + NO_LOSS).any():
        return Figure("anarchy", "", caption, [])
    ratios = instances.groupby("case", sort=False).price_of_anarchy.quantile(list(SPREAD)).unstack()
    few = instances.groupby("case").size() < FEWEST_SEEDS
    ratios = ratios.mask(few, ratios[0.5], axis=0)
    if len(ratios) > _MOST_BARS:
        caption += f" These are the {_MOST_BARS} highest of {len(ratios):,}."
    ratios = ratios.sort_values(0.5, ascending=False, kind="stable").head(_MOST_BARS)
    low, median, high = (100 * (ratios[q].to_numpy() - 1).clip(0) for q in SPREAD)
    places = range(len(ratios))
    labels = [f"{ratio:.4f} ({words.percent(ratio - 1)})" for ratio in ratios[0.5]]
    whiskers = [end for n in places for end in (low[n], high[n], math.nan)]
    marks: list[Mark] = [
        bars([0] * len(ratios), median, _SELFISH),
        Line(whiskers, [n for n in places for _ in range(3)], Style(INK), 1.2),
    ]
    unit = "Cost of selfish routing above the optimum (%)"
    panel = bar_panel("User cost ÷ system cost", unit, list(ratios.index), marks, high, labels)
    return Figure("anarchy", "The price of anarchy", caption, [View("", [panel])])
