"""Strategies against each other, two at a time, on the same networks and seeds."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from reports.report import wording as words
from reports.report.document import Cell, Heading, Table
from reports.report.sections.partial.sets import leading
from reports.report.sections.partial.tables import in_order_of_need
from reports.report.sections.selection import PAIR, samples
from reports.report.statistics import INTERVAL_WORDS, Estimate, SignTest, estimate, holm, sign_test
from reports.report.wording import estimate_cell, p_cell, text_cell

if TYPE_CHECKING:
    from pandas import DataFrame, Series

# The number after these names is no share of the full set.
_OTHER_SIZES = r"(?:^|\+)(?:greedy|entry|hierarchy|list):"
_SAME_LOSS = 1e-4
_METHOD = (
    f" Medians have their {INTERVAL_WORDS}s. p is the sign test’s, with Holm’s correction for "
    "the rows of this table. The seeds of one network count once, unless the networks are too few."
)


class _Match(NamedTuple):
    first: str
    second: str
    test: SignTest
    effect: Estimate


def _rivals(needed: DataFrame) -> Iterator[tuple[str, str]]:
    """Each two leading strategies, the better first, and each with itself without the backbone."""
    rows = needed[~needed.chains & ~needed.strategy.isin(["all", "none", "backbone"])]
    ranked = [name for name, _ in in_order_of_need(leading(rows))]
    yield from combinations(ranked, 2)
    rules, names = dict(zip(rows.strategy, rows.rule, strict=True)), set(rows.strategy)
    yield from ((name, rules[name]) for name in ranked if name != rules[name] in names)


def _paired(rows: DataFrame, first: str, second: str, on: list[str]) -> DataFrame:
    a, b = (rows[rows.strategy == name] for name in (first, second))
    return a.merge(b, on=on, suffixes=("", "_second"))


def _match(first: str, second: str, pairs: DataFrame, won: Series, effect: Series) -> _Match:
    test = sign_test(samples(pairs, won.astype(float)))
    return _Match(first, second, test, estimate(samples(pairs, effect)))


def by_need(needed: DataFrame) -> Table:
    rows, matches = needed[[*PAIR, "strategy", "need", "short"]], []
    for first, second in _rivals(needed):
        if len(pairs := _paired(rows, first, second, PAIR)) > 1:
            won = 1 * (pairs.need <= pairs.short_second) - 1 * (pairs.need_second <= pairs.short)
            ours = pairs.need.where(pairs.need < math.inf, pairs.short)
            theirs = pairs.need_second.where(pairs.need_second < math.inf, pairs.short_second)
            either = np.minimum(pairs.need, pairs.need_second) < math.inf
            matches.append(_match(first, second, pairs, won, (ours / theirs).where(either)))
    return _table(
        "partial-pairs",
        "Which strategy needs fewer arbitrageurs",
        "A strategy wins on a network only if it was enough at a size at which the other still "
        "fell short, so that trying finer sizes gains it nothing. In the ratio, one that was never "
        "enough counts with the largest size tried.",
        "First’s need ÷ second’s",
        words.times,
        matches,
    )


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
        matches,
    )


def _table(
    name: str,
    title: str,
    caption: str,
    effect: str,
    form: Callable[[float], str],
    matches: list[_Match],
) -> Table:
    body = [
        [
            *(text_cell(words.set_name(strategy)) for strategy in (match.first, match.second)),
            *(Cell(f"{n:,}", n) for n in (match.test.won, match.test.lost, match.test.level)),
            estimate_cell(match.effect, form),
            p_cell(p_value),
        ]
        for match, p_value in zip(matches, holm([m.test.p_value for m in matches]), strict=True)
    ]
    headings = [Heading("First", "name"), Heading("Second", "name")]
    headings += map(Heading, ("Won", "Lost", "Neither", effect, "p"))
    return Table(name, title, caption + _METHOD, headings, body).trimmed()
