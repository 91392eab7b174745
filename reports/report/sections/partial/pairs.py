"""Strategies against each other, two at a time, on the same networks and seeds."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from reports.report import wording as words
from reports.report.document import Cell, Heading, Table
from reports.report.sections.partial.needs import UNSEEN_RULE, in_order_of_need
from reports.report.sections.partial.sets import is_ranked, leading
from reports.report.sections.selection import PAIR, samples
from reports.report.statistics import INTERVAL_WORDS, Estimate, SignTest, estimate, holm, sign_test
from reports.report.wording import estimate_cell, p_cell, text_cell

if TYPE_CHECKING:
    from pandas import DataFrame, Series

# The number after these names is no share of the full set.
_OTHER_SIZES = r"(?:^|\+)(?:greedy|entry|hierarchy|list|sampled):"
_SAME_LOSS = 1e-4
_METHOD = (
    f" Medians have their {INTERVAL_WORDS}s. p is the sign test’s, with Holm’s correction for "
    "the rows of {}. The seeds of one network count once, unless the networks are too few."
)
_NEED_RULE = (
    "A strategy wins on a network only if it was enough at a size at which the other still fell "
    "short, so that trying finer sizes gains it nothing. In the ratio, one that was never enough "
    "counts with the largest size tried."
)
_NEED_RATIO = "First’s need ÷ second’s"


class Match(NamedTuple):
    """`p_value` allows for the other matches of its kind."""

    first: str
    second: str
    test: SignTest
    effect: Estimate
    p_value: float = math.nan

    @property
    def outcome(self) -> tuple[str, str]:
        """The one that won more often, and the other."""
        ahead = self.test.won > self.test.lost
        return (self.first, self.second) if ahead else (self.second, self.first)


def _rivals(needed: DataFrame) -> Iterator[tuple[str, str]]:
    """Each two leading strategies, the better first, and each with itself without the backbone."""
    rows = needed[is_ranked(needed) & ~needed.strategy.isin(["none", "backbone"])]
    ranked = [name for name, _ in in_order_of_need(leading(rows))]
    yield from combinations(ranked, 2)
    rules, names = dict(zip(rows.strategy, rows.rule, strict=True)), set(rows.strategy)
    yield from ((name, rules[name]) for name in ranked if name != rules[name] in names)


def _paired(rows: DataFrame, first: str, second: str, on: list[str]) -> DataFrame:
    a, b = (rows[rows.strategy == name] for name in (first, second))
    return a.merge(b, on=on, suffixes=("", "_second"))


def _match(first: str, second: str, pairs: DataFrame, won: Series, effect: Series) -> Match:
    test = sign_test(samples(pairs, won.astype(float)))
    return Match(first, second, test, estimate(samples(pairs, effect)))


def _corrected(matches: list[Match]) -> list[Match]:
    p_values = holm([match.test.p_value for match in matches])
    return [match._replace(p_value=p) for match, p in zip(matches, p_values, strict=True)]


def matches_of_need(needed: DataFrame) -> list[Match]:
    rows, matches = needed[[*PAIR, "strategy", "need", "short"]], []
    for first, second in _rivals(needed):
        if len(pairs := _paired(rows, first, second, PAIR)) > 1:
            won = 1 * (pairs.need <= pairs.short_second) - 1 * (pairs.need_second <= pairs.short)
            ours = pairs.need.where(pairs.need < math.inf, pairs.short)
            theirs = pairs.need_second.where(pairs.need_second < math.inf, pairs.short_second)
            either = np.minimum(pairs.need, pairs.need_second) < math.inf
            matches.append(_match(first, second, pairs, won, (ours / theirs).where(either)))
    return _corrected(matches)


def by_need(matches: list[Match]) -> Table:
    title = "Which strategy needs fewer arbitrageurs to exist"
    return _table("partial-pairs", title, _NEED_RULE, _NEED_RATIO, words.times, {"": matches})


def by_unseen_need(matches: Mapping[str, list[Match]]) -> Table:
    """`matches` are by the name of their demand."""
    title, caption = "Which needs fewer for unseen demand", f"{UNSEEN_RULE} {_NEED_RULE}"
    return _table("partial-unseen-pairs", title, caption, _NEED_RATIO, words.times, matches)


def by_loss(runs: DataFrame, needed: DataFrame) -> Table:
    sized = runs[runs.set.str.contains(":") & ~runs.set.str.contains(_OTHER_SIZES)]
    sizes = sized.arbitrageurs.str.findall(r":([^+]+)").str.join(" ")
    rows, matches = sized[[*PAIR, "strategy", "structural_loss"]].assign(size=sizes), []
    for first, second in _rivals(needed):
        pairs = _paired(rows, first, second, [*PAIR, "size"])
        # Where both strand demand, ∞ − ∞ is no difference, and is left out.
        pairs["more"] = pairs.structural_loss - pairs.structural_loss_second
        pairs = pairs.dropna(subset="more").groupby(PAIR, as_index=False).more.mean()
        if len(pairs) > 1:
            won = 1 * (pairs.more < -_SAME_LOSS) - 1 * (pairs.more > _SAME_LOSS)
            matches.append(_match(first, second, pairs, won, pairs.more))
    return _table(
        "partial-equal-size",
        "Which strategy loses less at the same size",
        "On each network, the mean difference in loss over the sizes that both were given. "
        "Unserved demand is a loss of ∞.",
        "First’s loss − second’s",
        words.share,
        {"": _corrected(matches)},
    )


def _table(
    name: str,
    title: str,
    caption: str,
    effect: str,
    form: Callable[[float], str],
    matches: Mapping[str, list[Match]],
) -> Table:
    body = [
        [
            *map(text_cell, (demand, match.first, match.second)),
            *(Cell(f"{n:,}", n) for n in (match.test.won, match.test.lost, match.test.level)),
            estimate_cell(match.effect, form),
            p_cell(match.p_value),
        ]
        for demand, some in matches.items()
        for match in some
    ]
    headings = [Heading(text, "name") for text in ("Demand", "First", "Second")]
    headings += map(Heading, ("Won", "Lost", "Neither", effect, "p"))
    caption += _METHOD.format("each demand" if len(matches) > 1 else "this table")
    return Table(name, title, caption, headings, body).trimmed()
