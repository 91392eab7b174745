"""How large a set each strategy needs: on the given demand, and on each kind of unseen demand."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from reports.report import wording as words
from reports.report.sections.partial.sets import NEAR, once_each
from reports.report.sections.selection import PAIR, UNSEEN, groups, typical
from reports.report.statistics import FEWEST_SEEDS

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_STRANDED = 0.1
UNSEEN_RULE = (
    f"A set is enough on a network if its median loss over the draws is within {NEAR:.0%} and at "
    f"most {MOST_STRANDED:.0%} of them strand cargo, and so for each larger one of its strategy."
)


class Demand(NamedTuple):
    """The runs that were scored on one kind of demand. The given demand has no `name`.

    `every` has all of them, each with its `lost` and whether that is `near` enough. `runs` has one
    for each set, network and seed, and `needed` one for each strategy: see `needs`.
    """

    name: str
    every: DataFrame
    runs: DataFrame
    needed: DataFrame


class Choice(NamedTuple):
    """A set, and the share that it held on the median network."""

    set: str
    share: float


def given(every: DataFrame) -> Demand:
    near = every.verified & (every.structural_loss <= NEAR)
    return _demand("", every.assign(lost=every.structural_loss, near=near))


def unseen(every: DataFrame) -> list[Demand]:
    """One for each setting of the measure. A loss that was not verified counts as ∞."""
    # The measure passes over networks with demand curves.
    fixed = every.surplus.isna().groupby(every.instance).transform("all")
    rows = every[fixed & every.unseen_draws.notna()]
    rows = rows.fillna({"unseen_loss": math.inf, "unseen_loss_q90": math.inf})
    near = rows.verified & (rows.unseen_loss <= NEAR) & (rows.unseen_stranded <= MOST_STRANDED)
    several = rows.unseen_draws.nunique() > 1
    return [
        _demand(f"spread {spread:g}, moved {moved:g}" + f", {draws:,.0f} draws" * several, part)
        for (draws, spread, moved), part in groups(
            rows.assign(lost=rows.unseen_loss, near=near), UNSEEN
        )
    ]


def _demand(name: str, every: DataFrame) -> Demand:
    runs = _with_needs(once_each(every))
    return Demand(name, every, runs, _smallest(runs))


def needs(runs: DataFrame) -> DataFrame:
    """For each network, seed and strategy, the run of the smallest set that is enough.

    A set is enough if it and each larger one tried are `near`. `need` is the share that must then
    exist, or ∞ if none is enough, and `short` the largest size that was not.
    """
    return _smallest(_with_needs(runs))


def _with_needs(runs: DataFrame) -> DataFrame:
    keys = [runs[name] for name in (*PAIR, "strategy")]
    short = runs.present.where(~runs.near, -1).groupby(keys).transform("max")
    return runs.assign(short=short, need=runs.share.where(runs.present > short, math.inf))


def _smallest(runs: DataFrame) -> DataFrame:
    ranked = runs.sort_values(["need", "present"], kind="stable")
    return ranked.drop_duplicates([*PAIR, "strategy"]).sort_index()


def enough_in_most(runs: DataFrame) -> Choice | None:
    """Of one strategy's runs, the smallest set that is enough on more than half of the networks."""
    runs = runs[[*PAIR, "set", "share", "need"]]
    few = runs.instance.nunique() < FEWEST_SEEDS
    units = runs.groupby(PAIR if few else "instance").ngroup().to_numpy()
    seeds = np.bincount(units[~runs.duplicated(PAIR)])
    enough, found = runs.need.to_numpy() < math.inf, []
    for name, at in runs.groupby("set", sort=False).indices.items():
        times = np.bincount(units[at], enough[at], len(seeds))
        if np.mean(2 * times > seeds) > 0.5:
            found.append(Choice(str(name), typical(runs.iloc[at], "share").median))
    return min(found, key=lambda choice: choice.share, default=None)


def in_order_of_need(needed: DataFrame) -> list[tuple[str, DataFrame]]:
    """The strategies by their median need. Those whose shippers chain goods come last."""
    parts = groups(needed, "strategy")
    return sorted(parts, key=lambda part: (part[1].chains.any(), typical(part[1], "need").median))


def need_words(need: float) -> str:
    return words.share(need) if need < math.inf else "more than tried"
