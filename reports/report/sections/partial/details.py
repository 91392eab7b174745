"""The sentences under a headline."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.report import wording as words
from reports.report.sections.partial.needs import (
    UNSEEN_RULE,
    Demand,
    in_order_of_need,
    need_words,
)
from reports.report.sections.partial.sets import baselines, by_case, is_ranked, leading, the_mark
from reports.report.sections.selection import PAIR, groups, median_of, on_common_instances, typical
from reports.report.sections.varied import SIZE, ladders
from reports.report.statistics import INTERVAL_WORDS
from reports.study.columns import FAMILY_KEY

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_NAMED, _MOST_FOLLOWED = 8, 3
_TRENDS = {SIZE: "nodes", FAMILY_KEY + "congestion": "congestion"}


def points(demand: Demand, leaders: list[str], missed: list[str]) -> list[str]:
    """`leaders` are the strategies of the headline, and `missed` those with no set enough."""
    (place, compared), *others = by_case(demand.needed, "strategy")
    runs = demand.runs[demand.runs.instance.isin(compared.instance)]
    common = [
        *_needs(place.removesuffix(" together"), compared, missed),
        *_elsewhere(others, set(compared.strategy), leaders),
        *_trends(demand, leaders),
        *_entry(demand),
        *_chaining(runs),
    ]
    if demand.name:
        return [UNSEEN_RULE, *common, *unverified_draws(demand.every)]
    return [
        *common,
        *_by_instance(demand.needed[demand.needed.strategy.isin(leaders[:1])]),
        *_oracle(baselines(runs)),
        *_selfish(runs),
        *_stranded(runs),
    ]


def _ranked(needed: DataFrame) -> dict[str, str]:
    """Each strategy that has a need, in their order, with the words for it."""
    parts = in_order_of_need(needed[is_ranked(needed)])
    found = {strategy: typical(part, "need") for strategy, part in parts if len(part) > 1}
    return {
        strategy: f"{strategy} {words.with_interval(need, words.share)}"
        for strategy, need in found.items()
        if need.median < math.inf
    }


def _needs(place: str, needed: DataFrame, missed: list[str]) -> Iterator[str]:
    if named := list(_ranked(leading(needed)).values())[:_MOST_NAMED]:
        intervals = f", with {INTERVAL_WORDS}s" * any("(" in text for text in named)
        yield (
            "With a size chosen for each network, the median shares that must exist on "
            f"{place}{intervals}: {', '.join(named)}."
        )
    if missed:
        yield f"No size tried was enough in most runs for {words.listed(missed[:_MOST_NAMED])}."


def _elsewhere(
    cases: list[tuple[str, DataFrame]], named: set[str], leaders: list[str]
) -> Iterator[str]:
    """The strategies that ran on fewer networks, where they all did, beside the leaders."""
    for place, needed in cases[:1]:
        found = {s: text for s, text in _ranked(needed).items() if s not in named or s in leaders}
        if found.keys() - named:
            yield f"On {place}: {', '.join(list(found.values())[:_MOST_NAMED])}."


def _trends(demand: Demand, leaders: list[str]) -> Iterator[str]:
    """What the leaders need, and the hierarchy holds, as the networks grow or fill."""
    needed, mark = demand.needed, the_mark(demand.runs)
    followed = [(s, needed[needed.strategy == s], "need") for s in leaders[:_MOST_FOLLOWED]]
    followed += [(name, part, "share") for name, part in groups(mark, "set")]
    for key, noun in _TRENDS.items():
        found: dict[str, list[str]] = {}
        for name, runs, column in followed:
            if ladder := next(ladders(runs, [key], "strategy"), None):
                steps = {step: typical(part, column) for step, part in ladder.runs.groupby("step")}
                # One run at a step gives no need.
                if min(step.size for step in steps.values()) > 1:
                    shares = words.listed([need_words(step.median) for step in steps.values()])
                    at = words.listed([ladder.axis.name_of(step) for step in steps])
                    found.setdefault(at, []).append(f"{name} {shares}")
        for at, texts in found.items():
            where = f"With {at} {noun}" if key == SIZE else f"At {noun} {at}"
            yield f"{where}, the median shares that must exist are: {'; '.join(texts)}."


def _entry(demand: Demand) -> Iterator[str]:
    """Those who trade under free entry, beside its control."""
    runs = demand.every[demand.every.verified & demand.every.active_share.notna()]
    for name, entry in list(groups(runs[runs.enters], "set"))[:_MOST_FOLLOWED]:
        whole = runs[(runs.arbitrageurs == "all") & ~(runs.leave > 0)]
        whole = whole.sort_values("schedule", key=lambda names: names != "free", kind="stable")
        on = [*PAIR, "goods"]
        both = entry.drop_duplicates(on).merge(
            whole.drop_duplicates(on), on=on, suffixes=("", "_all")
        )
        shown = both if len(both) else entry
        text = (
            f"Under {name} every arbitrageur must exist, since outsiders watch prices. On "
            f"{words.counted(shown.instance.nunique(), 'network')} a median "
            f"{words.share(typical(shown, 'active_share').median)} trade; "
        )
        if both.empty:
            yield text + "the control, all, has no verified run there."
            continue
        control = words.share(typical(both, "active_share_all").median)
        text += f"under all, with no entry rule, {control} do."
        answered = both.dropna(subset=["unseen_messages", "unseen_messages_all"])
        if demand.name and len(answered):
            ours, theirs = (
                words.count(median_of(answered, f"unseen_messages{side}").median)
                for side in ("", "_all")
            )
            text += f" It answers a draw in a median {ours} messages, and all in {theirs}."
        yield text


def _chaining(runs: DataFrame) -> Iterator[str]:
    sets = groups(on_common_instances(runs[runs.chains & ~runs.enters], "set"), "set")
    found = [
        f"{name} with {words.share(typical(part, 'share').median)} and "
        f"{words.brief(median_of(part, 'goods_watched').median, 2)} goods watched"
        for name, part in sets
        if typical(part, "need").median < math.inf and part.goods_watched.notna().all()
    ]
    if found:
        yield f"Sets whose shippers chain goods are enough: {'; '.join(found[:_MOST_NAMED])}."


def unverified_draws(runs: DataFrame) -> Iterator[str]:
    if count := int((runs.unseen_unverified > 0).sum()):
        yield (
            f"{words.counted(count, 'run')} had draws that are not verified, "
            f"{runs.unseen_unverified.sum():,.0f} in all. Such a run is not enough, and its "
            "unseen loss counts as ∞."
        )


def _by_instance(needed: DataFrame) -> Iterator[str]:
    cases = groups(needed[["case", "instance", "need"]], "case")
    medians = {case: typical(part, "need").median for case, part in cases if len(part) > 1}
    if len(set(map(need_words, medians.values()))) > 1:
        least, *_, most = sorted(medians, key=medians.__getitem__)
        yield (
            f"The need depends on the instance: {needed.strategy.iloc[0]} needs from "
            f"{words.share(medians[least])} on {least} to {need_words(medians[most])} on {most}."
        )


def _oracle(networks: DataFrame) -> Iterator[str]:
    if networks.smallest_1pct.notna().all():
        found, bound = (typical(networks, f"{n}_1pct").median for n in ("smallest", "bound"))
        proven = f", and proves that no less than {words.share(bound)} will"
        proven *= bool(networks.bound_1pct.notna().all())
        yield f"On the median network, the oracle finds that {words.share(found)} will do{proven}."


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
