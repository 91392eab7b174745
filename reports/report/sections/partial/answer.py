"""The study of partial sets in a few sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.report import wording as words
from reports.report.document import Finding
from reports.report.sections.partial.sets import NEAR, baselines, by_case, leading
from reports.report.sections.partial.tables import in_order_of_need
from reports.report.sections.selection import groups, median_of
from reports.report.statistics import INTERVAL_WORDS

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_NAMED = 8


def answer(runs: DataFrame, needed: DataFrame) -> Finding:
    (name, compared), *others = by_case(needed, "strategy")
    runs = runs[runs.instance.isin(compared.instance)]
    parts = [part for part in in_order_of_need(leading(compared)) if len(part[1]) > 1]
    if not parts:
        return Finding("One run of each set cannot say how many arbitrageurs are enough.")
    routed = {s: part for s, part in parts if not part.chains.any() and s != "all"}
    reached = [s for s, part in routed.items() if median_of(part, "need").median < math.inf]
    best = next((s for s in reached if not words.is_planner_assisted(s)), None)
    missed = [s for s in routed if s not in (*reached, "backbone", "none")]
    place = name.removesuffix(" together")
    if best is None:
        unaided = " that needs no planner" * bool(reached)
        headline = f"No partial set{unaided} comes within {NEAR:.0%} of the optimum in most runs"
        headline += ", unless shippers chain goods" * any(part.chains.any() for _, part in parts)
    else:
        need = words.share(median_of(routed[best], "need").median)
        headline = f"With {need} of the arbitrageurs, chosen by {best}, the median run "
        networks = words.counted(compared.instance.nunique(), "network")
        headline += f"on {networks} comes within {NEAR:.0%} of the optimum"
    detail = [
        *_needs(place, {s: routed[s] for s in reached}, missed),
        *_elsewhere(others, set(compared.strategy), best),
        *_by_instance(needed[needed.strategy == best]),
        *_oracle(baselines(runs)),
        *_chaining([part for part in parts if part[1].chains.any()]),
        *_selfish(runs),
        *_stranded(runs),
    ]
    return Finding(headline + ".", detail)


def _needs(place: str, reached: dict[str, DataFrame], missed: list[str]) -> Iterator[str]:
    found = {words.set_name(name): median_of(part, "need") for name, part in reached.items()}
    named = [f"{name} {words.with_interval(need, words.share)}" for name, need in found.items()]
    if named:
        intervals = f", with {INTERVAL_WORDS}s" * any("(" in text for text in named)
        yield f"Median shares needed on {place}{intervals}: {', '.join(named[:_MOST_NAMED])}."
    if missed:
        names = [words.set_name(name) for name in missed[:_MOST_NAMED]]
        yield f"No size tried was enough in most runs for {words.listed(names)}."


def _elsewhere(
    cases: list[tuple[str, DataFrame]], named: set[str], best: str | None
) -> Iterator[str]:
    """The strategies that ran on fewer networks, where they all did, beside the best one."""
    for place, needed in cases[:1]:
        parts = [(s, part) for s, part in in_order_of_need(needed) if len(part) > 1]
        if any(strategy not in named for strategy, _ in parts):
            found = [
                f"{words.set_name(s)} {words.with_interval(median_of(part, 'need'), words.share)}"
                for s, part in parts
                if (s not in named or s == best) and not part.chains.any()
            ]
            if found:
                yield f"On {place}: {', '.join(found[:_MOST_NAMED])}."


def _by_instance(needed: DataFrame) -> Iterator[str]:
    medians = {case: part.need.median() for case, part in groups(needed, "case") if len(part) > 1}
    if len(set(medians.values())) > 1:
        least, *_, most = sorted(medians, key=medians.__getitem__)
        top = words.share(medians[most]) if medians[most] < math.inf else "more than was tried"
        yield (
            f"The need depends on the instance: {needed.strategy.iloc[0]} needs from "
            f"{words.share(medians[least])} on {least} to {top} on {most}."
        )


def _oracle(networks: DataFrame) -> Iterator[str]:
    smallest, bound = networks[["smallest_1pct", "bound_1pct"]].median(skipna=False)
    if smallest >= 0:
        proven = f", and proves that no less than {words.share(bound)} will" * bool(bound >= 0)
        found = words.share(smallest)
        yield f"On the median network, the oracle finds that {found} will do{proven}."


def _chaining(parts: list[tuple[str, DataFrame]]) -> Iterator[str]:
    found = [
        f"{name} with {words.share(part.need.median())} and "
        f"{words.brief(part.goods_watched.median(), 2)} goods watched"
        for name, part in parts[:_MOST_NAMED]
        if part.need.median() < math.inf and part.goods_watched.notna().all()
    ]
    if found:
        yield f"Sets whose shippers chain goods get there too: {words.listed(found)}."


def _selfish(runs: DataFrame) -> Iterator[str]:
    selfish = baselines(runs).selfish.median()
    excess = runs.structural_loss - (runs.price_of_anarchy - 1)
    worse = excess.groupby(runs.set).median().dropna() > 1e-4
    if len(worse):
        yield (
            f"Selfish routing loses {words.share(selfish)}, and beats {worse.sum():,} of the "
            f"{words.counted(len(worse), 'set')} in most runs."
        )


def _stranded(runs: DataFrame) -> Iterator[str]:
    unserved = runs.groupby("set").unserved_share
    if count := int((unserved.max() > 0).sum()):
        worst = unserved.mean().idxmax()
        yield (
            f"{words.counted(count, 'set')} left demand unserved on some network; {worst} left a "
            f"mean {words.share(unserved.mean().max())}."
        )
