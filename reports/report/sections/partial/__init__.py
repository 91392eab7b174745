"""What is lost when a market has only some of its arbitrageurs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.drawing.style import Style, strategy_styles
from reports.report import wording as words
from reports.report.document import Block
from reports.report.sections.partial import (
    conditions,
    dependence,
    losses,
    needs,
    pairs,
    tables,
    unseen,
)
from reports.report.sections.partial.answer import answer
from reports.report.sections.partial.sets import MOST_STRATEGIES, runs_of_sets
from reports.report.sections.selection import once_whatever_unseen
from reports.study.results import StoredStudy

if TYPE_CHECKING:
    from pandas import DataFrame


def is_the_subject(results: StoredStudy) -> bool:
    """Whether most runs are there to compare sets, so that the report should lead with them."""
    return 2 * len(runs_of_sets(results.rows)) > len(results.rows)


def blocks(results: StoredStudy) -> Iterator[Block]:
    every = runs_of_sets(results.rows)
    if every.empty:
        return
    drawn, every = needs.unseen(every), once_whatever_unseen(every)
    given = needs.given(every)
    runs, styles = given.runs, _styles(given.runs)
    tests = {demand.name: pairs.matches_of_need(demand.needed) for demand in (given, *drawn)}
    answers = [answer(demand, tests[demand.name]) for demand in drawn]
    yield from (finding for finding, _ in answers)
    yield unseen.figure(drawn, styles)
    yield unseen.table(drawn, [sets for _, sets in answers])
    yield answer(given, tests[""])[0]
    yield losses.overview(runs, styles)
    yield (
        "The paper guesses that a market degrades gracefully as arbitrageurs are left out. The "
        "oracle finds the restricted optimum, the best that a given set could do, so that a loss "
        "here is one that no bidding could mend." + _convergence(every)
    )
    if runs.planned.any():
        yield (
            "A planner-assisted set is chosen with global knowledge, such as an equilibrium of the "
            "whole network. A headline compares such sets only with each other."
        )
    if runs.rule.nunique() > MOST_STRATEGIES:
        yield f"Figures and pairs take the first {MOST_STRATEGIES} strategies; the tables have all."
    yield from tables.enough(given)
    yield losses.network_by_network(runs, styles)
    yield dependence.by_key([given, *drawn], styles)
    yield dependence.density(given.needed, styles)
    yield conditions.backbone(runs, styles)
    yield conditions.robustness(every, styles)
    yield pairs.by_need(tests.pop(""))
    yield pairs.by_unseen_need(tests)
    yield pairs.by_loss(runs, given.needed)
    yield tables.running_free(every)


def _styles(runs: DataFrame) -> dict[str, Style]:
    """A strategy that ran both ways is dashed and hollow without the backbone."""
    rules = dict(zip(runs.strategy, runs.rule, strict=True))
    plain = {rule: rule.removesuffix(words.PLANNED) for rule in rules.values()}
    looks = strategy_styles(plain.values())
    styles = {rule: looks[name] for rule, name in plain.items()}
    with_backbone = {rule for strategy, rule in rules.items() if strategy != rule}
    return {
        strategy: styles[rule]._replace(dash="dashed", hollow=True)
        if strategy in with_backbone
        else styles[rule]
        for strategy, rule in rules.items()
    }


def _convergence(runs: DataFrame) -> str:
    losses = runs.convergence_loss[runs.verified].abs().dropna()
    if losses.empty:
        return ""
    return f" No verified market ends further from it than {words.gap(losses.max())} of the cost."
