"""Solvers against the markets that seek the same equilibrium, on the same instances and seeds."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from reports.report import wording as words
from reports.report.document import Cell, Finding, Heading, Table
from reports.report.sections.selection import PAIR, groups, is_sound, samples, without
from reports.report.statistics import (
    FEWEST_SEEDS,
    INTERVAL_WORDS,
    SignTest,
    estimate,
    holm,
    sign_test,
)
from reports.report.wording import estimate_cell, number_cell, p_cell, tally_cell, text_cell

if TYPE_CHECKING:
    from pandas import DataFrame

UNITS = {"numbers": "Fewest numbers", "depth": "Least depth"}
# Runs are comparable only if they were asked for the same gap.
GOAL = ["equilibrium", "tolerance"]
_CONTEST = [*PAIR, *GOAL]
_MOST_ROWS = 500


def answer(rows: DataFrame) -> Iterator[Finding]:
    """Who did best, where a solver and a market both ran."""
    contests = rows.assign(is_solver=rows.solver != "").groupby(_CONTEST).is_solver
    met = _marked(rows[contests.transform("nunique") == 2])
    met = met[met.groupby(_CONTEST).sound.transform("any")]
    if met.empty:
        return
    best = {unit: _leaders(met, unit) for unit in UNITS}
    points = []
    if not all(leaders.sound.all() for leaders in best.values()):
        points.append(
            "Undecided: a limit cut a run short while it had taken less than every verified run. "
            "A higher limit settles that."
        )
    elif len(best["depth"]) == 1 and not any(won.tied.any() for won in best.values()):
        fewest, least = (_name(won.variant.iloc[0]) for won in best.values())
        run, other = best["depth"].iloc[0], "" if least == fewest else f"{least} "
        yield Finding(
            f"Here {fewest} sent the fewest numbers, and {other}had the least depth.",
            [f"This is a single comparison, on {run.instance} to {words.gap(run.tolerance)}."],
        )
        return
    points.insert(
        0, "A contest is one instance, seed, equilibrium and gap. Only verified runs win."
    )
    for (target, gap), runs in groups(met, GOAL):
        here = {unit: leaders[leaders.run.isin(runs.run)] for unit, leaders in best.items()}
        count = words.counted(len(here["depth"]), "contest")
        goal = f"{words.EQUILIBRIA[target].capitalize()} to {words.gap(gap)}, {count}."
        points.append(" ".join([goal, *(f"{UNITS[u]}: {_winners(here[u])}." for u in UNITS)]))
    numbers, depth = (_market_wins(leaders) for leaders in best.values())
    yield Finding(
        f"Of {words.counted(len(best['depth']), 'contest')} with solvers, a market sends the "
        f"fewest numbers in {numbers}, and has the least depth in {depth}.",
        points,
    )


def _marked(rows: DataFrame) -> DataFrame:
    cut_short = rows.status.isin(["time_limit", "cycle_limit", "interrupted"])
    return rows.assign(sound=is_sound(rows), cut_short=cut_short)


def _leaders(rows: DataFrame, unit: str) -> DataFrame:
    """By contest, the run that took least. If a limit cut it short, the contest is undecided.

    It is `tied` if another took as little, and `by_markets` if no solver did.
    """
    rows = rows[rows.sound | rows.cut_short].sort_values([unit, "cut_short"], kind="stable")
    leaders = rows.drop_duplicates(_CONTEST)
    level = rows[rows.sound & (rows[unit] == rows.groupby(_CONTEST)[unit].transform("min"))]
    contests = level.assign(market=level.solver == "").groupby(_CONTEST)
    tied, by_markets = contests.variant.transform("nunique") > 1, contests.market.transform("all")
    return leaders.assign(
        tied=tied.reindex(leaders.index, fill_value=False),
        by_markets=by_markets.reindex(leaders.index, fill_value=False),
    )


def _winners(leaders: DataFrame) -> str:
    won = leaders[leaders.sound & ~leaders.tied].variant.value_counts()
    parts = [f"{_name(variant)} in {n:,}" for variant, n in won.head(3).items()]
    others = {"tied": leaders.tied.sum(), "undecided": (~leaders.sound).sum()}
    return words.listed([*parts, *(f"{end} in {n:,}" for end, n in others.items() if n)])


def _market_wins(leaders: DataFrame) -> str:
    others = {"tied": leaders.tied & ~leaders.by_markets, "undecided": ~leaders.sound}
    rest = ", ".join(f"{found.sum():,} {end}" for end, found in others.items() if found.any())
    return f"{leaders.by_markets.sum():,}" + f" ({rest})" * bool(rest)


def _name(variant: str) -> str:
    """The goal is stated beside it."""
    return words.market_name(without(variant, "gap", "equilibrium"))


def paired(rows: DataFrame) -> Table:
    pairs = list(_pairs(rows))
    tests = [[_fewer(both, unit) for unit in UNITS] for *_, both in pairs]
    p_values = iter(holm([test.p_value for pair in tests for test in pair]))
    body = []
    for (solver, market, both), pair in zip(pairs, tests, strict=True):
        good = both[both.sound & both.sound_market]
        cells = [text_cell(words.market_name(without(one, "gap"))) for one in (solver, market)]
        cells.append(number_cell(both.tolerance.iloc[0], words.gap))
        cells += [tally_cell(both[column].sum(), len(both)) for column in ("sound", "sound_market")]
        for unit, test in zip(UNITS, pair, strict=True):
            ratio = estimate(samples(good, good[unit] / good[f"{unit}_market"]))
            score = Cell(f"{test.won:,} to {test.lost:,}", test.won - test.lost)
            cells += [estimate_cell(ratio, words.times), score, p_cell(next(p_values))]
        body.append(cells)
    names = ["Gap asked for", "Solver verified", "Market verified"]
    for unit in UNITS:
        names += [f"{unit.capitalize()} ÷ market’s", f"Wins in {unit}", f"p, {unit}"]
    return Table(
        "solvers",
        "Each solver against each market",
        "Runs are paired on the same instance, seed, equilibrium and gap. A ratio is the median "
        f"over the pairs that are both verified, with its {INTERVAL_WORDS} from {FEWEST_SEEDS} on. "
        "Wins are the solver’s to the market’s. A run that a limit cut short loses only if it had "
        "already taken more than the other; any other unverified run loses. p is the sign test’s, "
        "with Holm’s correction.",
        [*(Heading(name, "name") for name in ("Solver", "Market")), *map(Heading, names)],
        body[:_MOST_ROWS],
    ).trimmed()


def _pairs(rows: DataFrame) -> Iterator[tuple[str, str, DataFrame]]:
    """Each solver's variant with each market's, and their runs side by side."""
    rows = _marked(rows)[[*_CONTEST, *UNITS, "variant", "solver", "sound", "cut_short"]]
    rows = rows.drop_duplicates([*_CONTEST, "variant"])
    rows = rows[rows.instance.isin(rows.instance[rows.solver != ""])]
    sides = (list(groups(rows[(rows.solver != "") == side], "variant")) for side in (True, False))
    for (solver, ours), (market, theirs) in product(*sides):
        if len(both := ours.merge(theirs, on=_CONTEST, suffixes=("", "_market"))):
            yield solver, market, both


def _fewer(both: DataFrame, unit: str) -> SignTest:
    """A run that a limit cut short would have needed at least what it took; a failed one, ∞."""
    ours, theirs = (
        both[unit + side].where(both[f"sound{side}"] | both[f"cut_short{side}"], np.inf)
        for side in ("", "_market")
    )
    won, lost = both.sound & (ours < theirs), both.sound_market & (theirs < ours)
    return sign_test(samples(both, won.astype(float) - lost.astype(float)))
