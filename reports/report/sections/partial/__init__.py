"""What is lost when a market has only some of its arbitrageurs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.drawing.style import Style, strategy_styles
from reports.report import wording as words
from reports.report.document import Block
from reports.report.sections.partial import conditions, losses, pairs, tables
from reports.report.sections.partial.answer import answer
from reports.report.sections.partial.sets import MOST_STRATEGIES, needs, once_each, runs_of_sets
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
    runs = once_each(every)
    needed, styles = needs(runs), _styles(runs)
    yield answer(runs, needed)
    yield losses.overview(runs, styles)
    yield (
        "The paper guesses that a market degrades gracefully as arbitrageurs are left out. The "
        "oracle finds the restricted optimum, the best that a given set could do, so that a loss "
        "here is one that no bidding could mend." + _convergence(every)
    )
    if runs.rule.nunique() > MOST_STRATEGIES:
        yield f"Figures and pairs take the first {MOST_STRATEGIES} strategies; the tables have all."
    yield from tables.enough(needed)
    yield losses.network_by_network(runs, styles)
    yield conditions.density(needed, styles)
    yield conditions.backbone(runs, styles)
    yield conditions.robustness(every, styles)
    yield pairs.by_need(needed)
    yield pairs.by_loss(runs, needed)
    yield tables.running_free(every)


def _styles(runs: DataFrame) -> dict[str, Style]:
    """A strategy that ran both ways is dashed and hollow without the backbone."""
    rules = dict(zip(runs.strategy, runs.rule, strict=True))
    styles = strategy_styles(rules.values())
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
