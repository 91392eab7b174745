"""The runs of partial sets.

A *set* is one choice such as `backbone+random:0.25`. Its `strategy` is that choice at any size,
with the settings that change what a set allows, and its `rule` the strategy without the backbone.
All three names say if it is `planned`: chosen with global knowledge.

Its `share` is of the arbitrageurs that must exist. Where outsiders may enter, fewer are `present`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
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
_WHOLE_HIERARCHY = r"hierarchy(?::(?:1\.?0*|100%))?(?:@[\w-]+)?"


def runs_of_sets(rows: DataFrame) -> DataFrame:
    """The arbitrageur runs on cases that have a partial set. Unserved demand is a loss of ∞."""
    rows = rows[rows.market == "arbitrageurs"]
    # A run that failed counts against its set, at the size that the set has in other runs.
    shares = rows[["existing_share", "arbitrageur_share"]]
    shares = shares.fillna(rows.groupby(SERIES)[list(shares)].transform("median"))
    rows = rows.assign(share=shares.existing_share, present=shares.arbitrageur_share)
    rows = rows.dropna(subset="share")
    rows = rows[rows.case.isin(rows.case[(rows.strategy != "all") | (rows.leave > 0)])]
    if rows.empty:
        return rows
    settings = {variant: words.settings_in(variant)[1] for variant in rows.variant.unique()}

    def named(*names: str) -> Series:
        texts = {variant: _stated(given, names) for variant, given in settings.items()}
        return rows.variant.map(texts) if len(set(texts.values())) > 1 else rows.variant.str[:0]

    rules = (*WAYS, *parameters_in(settings))
    # One list of triples is no larger version of another.
    kind = rows.arbitrageurs.where(rows.strategy == "list", rows.strategy)
    strategy = kind + named("goods", "reach") + named(*rules)
    strategy += (rows.leave > 0).map({True: " leave", False: ""})
    planned = words.has_planned_set(rows.coordination) | kind.map(words.is_planner_assisted)
    planned = planned.groupby(strategy).transform("any")
    mark = planned.map({True: words.PLANNED, False: ""})
    strategy += mark
    # Where the oracle has no restricted optimum, a verified market has found it.
    loss = rows.structural_loss.fillna(rows.system_gap.where(rows.verified))
    return rows.assign(
        set=rows.arbitrageurs + named("goods", "reach", "leave", "leave_at") + named(*rules) + mark,
        strategy=strategy,
        rule=strategy.str.removeprefix(BACKBONE),
        planned=planned,
        enters=rows.strategy.str.contains(r"(?:^|\+)entry(?:$|\+)"),
        chains=((rows.reach != 1) & rows.bids.notna()).groupby(strategy).transform("any"),
        structural_loss=loss.mask(is_short(rows), math.inf),
        unserved_share=(rows.unserved / rows.demand).where(is_short(rows), 0),
    )


def _stated(settings: dict[str, str], names: Iterable[str]) -> str:
    """After `sampled:8`, its own `param.sampled.moved=0.2` is just `moved=0.2`."""
    own = f"param.{settings.get('arbitrageurs', '').rpartition('+')[2].partition(':')[0]}."
    return "".join(f" {n.removeprefix(own)}={settings[n]}" for n in names if n in settings)


def is_ranked(runs: DataFrame) -> Series:
    """Whether each run's strategy competes for the fewest arbitrageurs."""
    return ~(runs.chains | runs.enters | (runs.strategy == "all"))


def entry_note(runs: DataFrame) -> str:
    return " Under free entry the outsiders must exist too." * bool(runs.enters.any())


def the_mark(runs: DataFrame) -> DataFrame:
    """The runs of the first whole hierarchy, which loses nothing on any demand."""
    whole = runs[runs.arbitrageurs.str.fullmatch(_WHOLE_HIERARCHY)]
    return whole[whole.set.isin(whole.set[:1])]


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


def baselines(runs: DataFrame) -> DataFrame:
    """For each network, the loss of selfish routing, and the oracle's sets as shares."""
    networks = runs.groupby("instance", sort=False, as_index=False).first()
    sizes = ("smallest_1pct", "smallest_10pct", "bound_1pct", "bound_10pct")
    shares = {name: networks[name] / networks.full_count for name in sizes}
    return networks.assign(selfish=networks.price_of_anarchy - 1, **shares)
