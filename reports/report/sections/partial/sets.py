"""The runs of partial sets, and how large a set each strategy needs on each network.

A *set* is one choice such as `backbone+random:0.25`. Its `strategy` is that choice at any size,
with the settings that change what a set allows, and its `rule` the strategy without the backbone.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.report import wording as words
from reports.report.sections.selection import (
    PAIR,
    SERIES,
    groups,
    is_short,
    on_common_instances,
    plainest,
)
from reports.report.sections.ways import WAYS, parameters_in

if TYPE_CHECKING:
    from pandas import DataFrame, Series

NEAR = 0.01
MOST_STRATEGIES = 16
BACKBONE = "backbone+"


def runs_of_sets(rows: DataFrame) -> DataFrame:
    """The arbitrageur runs on cases that have a partial set. Unserved demand is a loss of ∞."""
    rows = rows[rows.market == "arbitrageurs"]
    # A run that failed counts against its set, at the size that the set has in other runs.
    usual = rows.groupby(SERIES).arbitrageur_share.transform("median")
    rows = rows.assign(share=rows.arbitrageur_share.fillna(usual)).dropna(subset="share")
    rows = rows[rows.case.isin(rows.case[(rows.strategy != "all") | (rows.leave > 0)])]
    if rows.empty:
        return rows
    settings = {variant: words.settings_in(variant)[1] for variant in rows.variant.unique()}

    def named(*names: str) -> Series:
        found = [[f" {n}={given[n]}" for n in names if n in given] for given in settings.values()]
        texts = dict(zip(settings, map("".join, found), strict=True))
        return rows.variant.map(texts) if len(set(texts.values())) > 1 else rows.variant.str[:0]

    rules = (*WAYS, *parameters_in(settings))
    # One list of triples is no larger version of another.
    kind = rows.arbitrageurs.where(rows.strategy == "list", rows.strategy)
    strategy = kind + named("goods", "reach") + named(*rules)
    strategy += (rows.leave > 0).map({True: " leave", False: ""})
    # Where the oracle has no restricted optimum, a verified market has found it.
    loss = rows.structural_loss.fillna(rows.system_gap.where(rows.verified))
    return rows.assign(
        set=rows.arbitrageurs + named("goods", "reach", "leave", "leave_at") + named(*rules),
        strategy=strategy,
        rule=strategy.str.removeprefix(BACKBONE),
        chains=((rows.reach != 1) & rows.bids.notna()).groupby(strategy).transform("any"),
        structural_loss=loss.mask(is_short(rows), math.inf),
        unserved_share=(rows.unserved / rows.demand).where(is_short(rows), 0),
    )


def once_each(runs: DataFrame) -> DataFrame:
    """One run of each set on each network and seed: how agents bid does not change its optimum."""
    return plainest(runs, [*PAIR, "set"])


def leading(runs: DataFrame) -> DataFrame:
    """The first strategies. One that also ran with the backbone is taken only so."""
    names = list(runs.strategy.unique())
    kept = [name for name in names if BACKBONE + name not in names]
    return runs[runs.strategy.isin(kept[:MOST_STRATEGIES])]


def by_case(runs: DataFrame, compared: str) -> Iterator[tuple[str, DataFrame]]:
    """The cases together, as far as each value of `compared` ran on all, and then one by one."""
    together = on_common_instances(runs, compared)
    if together.case.nunique() > 1:
        yield f"{together.instance.nunique():,} networks together", together
        # Slow strategies are often run on fewer networks.
        tried = runs.groupby("instance")[compared].transform("nunique")
        fewer = runs[tried == runs[compared].nunique()]
        if fewer.case.nunique() > 1 and together[compared].nunique() < runs[compared].nunique():
            yield f"{fewer.instance.nunique():,} networks with every {compared}", fewer
    yield from groups(runs, "case")


def needs(runs: DataFrame) -> DataFrame:
    """For each network, seed and strategy, the run of the set that is enough.

    A set is enough if it and each larger one tried are verified within `NEAR` of the optimum. Of
    those, this takes the one whose shippers watch the fewest goods, and then the smallest. `need`
    is its share, or ∞ if none is enough, and `short` the largest share that was not.
    """
    keys = [runs[name] for name in (*PAIR, "strategy")]
    near = runs.verified & (runs.structural_loss <= NEAR)
    short = runs.share.where(~near, -1).groupby(keys).transform("max")
    scored = runs.assign(short=short, need=runs.share.where(runs.share > short, math.inf))
    watched = scored.goods_watched.where(scored.chains, 0).where(scored.need < math.inf)
    ranked = scored.assign(watched=watched).sort_values(["watched", "need"], kind="stable")
    return ranked.drop_duplicates([*PAIR, "strategy"]).sort_index()


def baselines(runs: DataFrame) -> DataFrame:
    """For each network, the loss of selfish routing, and the oracle's sets as shares."""
    networks = runs.groupby("instance", sort=False, as_index=False).first()
    sizes = ("smallest_1pct", "smallest_10pct", "bound_1pct", "bound_10pct")
    shares = {name: networks[name] / networks.full_count for name in sizes}
    return networks.assign(selfish=networks.price_of_anarchy - 1, **shares)
