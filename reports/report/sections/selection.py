"""Which runs a table or a figure may use, and how they are grouped.

A *series* is the runs of one case and variant, which differ only in their seeds.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from statistics import median_high
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from reports.drawing.charts import Figure, View
from reports.report.statistics import FEWEST_SEEDS, Estimate, estimate
from reports.report.wording import MARKETS, settings_in

if TYPE_CHECKING:
    from pandas import DataFrame, Series

Run = Any  # a row of results, with its columns as attributes

SERIES = ["case", "variant"]
PAIR = ["instance", "seed"]
UNSEEN = ["unseen_draws", "unseen_spread", "unseen_moved"]
RULES = ("policy", "arbitrageur_rule", "carrier", "auction")
SPREAD = (0.1, 0.5, 0.9)
SPREAD_WORDS = "10th to 90th percentile"
MOST_VIEWS = 40
# A smaller share of the optimum is too little to draw, or to call a loss.
NO_LOSS = 1e-4


def ran(rows: DataFrame) -> DataFrame:
    """The runs that left a state behind, converged or not."""
    return rows[rows.bids.notna()]


def is_short(runs: DataFrame | Run) -> Series:
    """Whether a run, or each run, left more demand unserved than rounding explains."""
    return runs.unserved > 1e-6 * runs.demand


def is_sound(rows: DataFrame) -> Series:
    """Whether each run is verified and shipped everything. Only such runs may be ranked."""
    return rows.verified & ~is_short(rows)


def groups(rows: DataFrame, by: str | list[str]) -> Iterator[tuple[Any, DataFrame]]:
    """Groups in the order in which the study first names them."""
    return iter(rows.groupby(by, sort=False))


def in_market_order(rows: DataFrame) -> DataFrame:
    places = {market: n for n, market in enumerate(MARKETS)}
    return rows.sort_values("market", key=lambda markets: markets.map(places), kind="stable")


def plainest(rows: DataFrame, by: list[str]) -> DataFrame:
    """Of the runs that agree in `by`, the one with the fewest changed settings."""
    changes = rows.variant.str.count("=")
    return rows.loc[changes.sort_values(kind="stable").index].drop_duplicates(by).sort_index()


def once_whatever_unseen(rows: DataFrame) -> DataFrame:
    """One of the runs that differ only in their unseen demand. If any is not verified, that one."""
    drawn = rows.loc[rows.unseen_draws.notna(), [*PAIR, "variant", "verified"]]
    again = drawn.sort_values("verified", kind="stable").duplicated([*PAIR, "variant"])
    return rows.drop(again.index[again])


def without(variant: str, *names: str) -> str:
    """The variant with these settings at their defaults."""
    market, settings = settings_in(variant)
    return " ".join([market, *(f"{k}={v}" for k, v in settings.items() if k not in names)])


def only(variant: str, *names: str) -> str:
    """The variant with all other settings at their defaults."""
    return without(variant, *(settings_in(variant)[1].keys() - names))


def on_common_instances(rows: DataFrame, by: str) -> DataFrame:
    """The most that can be compared: some values of `by`, on instances where they all ran."""
    ran_on = {name: frozenset(runs) for name, runs in rows.groupby(by, sort=False).instance}
    blocks = {
        some: [name for name, instances in ran_on.items() if some <= instances]
        for some in dict.fromkeys(ran_on.values())
    }
    if not blocks:
        return rows
    best = max(blocks, key=lambda some: (len(some) * (len(blocks[some]) - 1), len(some)))
    return rows[rows.instance.isin(best) & rows[by].isin(blocks[best])]


def samples(runs: DataFrame, values: Series) -> Series:
    """A value for each instance, whose seeds are alike. With few instances, one for each run."""
    instances = runs.instance.nunique()
    if instances < FEWEST_SEEDS or instances == len(runs):
        return values
    return values.groupby(runs.instance, sort=False).median()


def median_of(runs: DataFrame, column: str) -> Estimate:
    return estimate(samples(runs, runs[column]))


def typical(runs: DataFrame, column: str) -> Estimate:
    """As `median_of`, but of two middle values the larger, so that it is one that a run had."""
    seeds: dict[str, list[float]] = {}
    for instance, value in zip(runs["instance"].tolist(), runs[column].tolist(), strict=True):
        if not math.isnan(value):
            seeds.setdefault(instance, []).append(value)
    few = len(seeds) < FEWEST_SEEDS
    values = list(chain(*seeds.values()) if few else map(median_high, seeds.values()))
    return estimate(values)._replace(median=median_high(values or [math.nan]))


def each(rows: DataFrame) -> list[Run]:
    """The rows as objects. `itertuples` is slow to start on this many columns."""
    names = list(rows.columns)
    return [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in rows.to_numpy(object)]


def examples(rows: DataFrame) -> list[list[Run]]:
    """For each case's first instance, a run of each market: a sound one, plainly set if any is."""
    first = rows[rows.instance == rows.groupby("case").instance.transform("first")]
    cases: dict[str, dict[str, Run]] = {case: {} for case in first.case}
    runs = each(first.assign(flawed=~is_sound(first)))
    for run in sorted(runs, key=lambda run: (run.flawed, _departures(run))):
        cases[run.case].setdefault(run.market, run)
    return [[found[market] for market in MARKETS if market in found] for found in cases.values()]


def _departures(run: Run) -> tuple[bool, int]:
    return run.equilibrium == "restricted", run.variant.count(" ")


def flaws(rows: DataFrame) -> str:
    """What a legend must add to the name of these runs."""
    amounts = {"not verified": (~rows.verified).sum(), "with unserved demand": is_short(rows).sum()}
    found = [
        words if len(rows) == 1 else f"{amount} of {len(rows)} {words}"
        for words, amount in amounts.items()
        if amount
    ]
    return ": " + ", ".join(found) if found else ""


def flaw(run: Run) -> str:
    """The same for one run."""
    return ": not verified" if not run.verified else ": unserved demand" * bool(is_short(run))


def seeds_note(rows: DataFrame) -> str:
    sizes = rows.groupby(SERIES).size()
    if sizes.max() == 1:
        return "One seed, so there is no spread to show."
    fewest = f"{sizes.min():,} to " if sizes.min() < sizes.max() else ""
    few = f" A band needs {FEWEST_SEEDS}." * int(sizes.min() < FEWEST_SEEDS)
    return f"Each series has {fewest}{sizes.max():,} seeds.{few}"


def figure_of(
    name: str, title: str, caption: str, views: Iterable[View], most: int = MOST_VIEWS
) -> Figure:
    """A figure of the first views. The page's size must not grow with the study's."""
    first = list(islice(views, most + 1))
    if len(first) > most:
        caption += f" Only the first {most} are drawn; the stored results hold the rest."
    return Figure(name, title, caption, first[:most])
