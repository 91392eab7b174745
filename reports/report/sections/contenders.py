"""Other rules for agents and auctions against the default ones, and what each group paid."""

from __future__ import annotations

import math
from collections.abc import Iterator

from reports.report import wording as words
from reports.report.document import BLANK, Block, Cell, Heading, Table
from reports.report.sections.selection import RULES, SERIES, groups, is_sound, median_of
from reports.report.sections.twins import Twins, across_engines, twins, unlike
from reports.report.sections.ways import USUAL, WAYS, parameters_in
from reports.report.statistics import FEWEST_SEEDS, INTERVAL_WORDS, holm
from reports.report.wording import estimate_cell, number_cell, p_cell, tally_cell, text_cell
from reports.study.results import StoredStudy

_MOST_ROWS = 500


def blocks(results: StoredStudy) -> Iterator[Block]:
    rows = results.rows[results.rows.solver == ""]
    pairs = {pair.variant: pair for pair in twins(rows, *RULES)}
    for pair in twins(rows, *parameters_in(rows.variant.unique())):
        pairs.setdefault(pair.variant, pair)
    caveats = [*unlike(pairs.values()), *across_engines(pairs.values())]
    for pair in twins(rows, *WAYS):
        if pair.ways[1] in USUAL and not pair.is_like_for_like:
            pairs.setdefault(pair.variant, pair)
    yield _against_defaults(list(pairs.values()))
    yield from caveats
    if (results.rows.groups != "").any():
        yield _mixes(results)


def _against_defaults(pairs: list[Twins]) -> Table:
    tests = [pair.fewer("bids") for pair in pairs]
    body = [
        [
            text_cell(words.market_name(pair.variant)),
            tally_cell(pair.runs.verified.sum(), len(pair.runs)),
            number_cell(pair.ours.bids.median(), words.count),
            number_cell(pair.theirs.bids.median(), words.count),
            estimate_cell(pair.ratio("bids"), words.times),
            *(Cell(f"{n:,}", n) for n in (test.won, test.lost)),
            p_cell(p_value),
            *(estimate_cell(pair.ratio(unit), words.times) for unit in ("numbers", "depth")),
        ]
        for pair, test, p_value in zip(pairs, tests, holm([t.p_value for t in tests]), strict=True)
    ]
    names = ("Verified", "Bids", "Default’s bids", "Paired ratio", "Fewer in", "More in", "p")
    return Table(
        "contenders",
        "Each rule against the default",
        "Runs are paired on the same instance, seed and other settings. A rule is set against the "
        "default rule, a parameter against its default, and a mechanism or a search against waves "
        "or finder. Figures are medians over "
        f"the pairs that are both verified, with {INTERVAL_WORDS}s from {FEWEST_SEEDS} on. p is "
        "the sign test’s, with Holm’s correction. The seeds of one instance count once, unless the "
        "instances are too few.",
        [Heading("Contender", "name"), *map(Heading, (*names, "Numbers ratio", "Depth ratio"))],
        body,
    ).trimmed()


def _mixes(results: StoredStudy) -> Table:
    rows = results.rows.assign(sound=is_sound(results.rows))
    rows["elsewhere"] = rows.status == "settled_elsewhere"
    columns = ["run", "instance", "sound", "elsewhere", "welfare_loss", *SERIES]
    parts = results.groups.merge(rows[columns], on="run")
    parts["unit"] = parts.paid / parts.amount.where(parts.amount > 0)
    body = []
    for (case, variant, kind, rule), runs in groups(parts, [*SERIES, "kind", "rule"]):
        ended = runs[runs.sound | runs.elsewhere]
        elsewhere = tally_cell(runs.elsewhere.sum(), len(runs))._replace(tone="bad")
        body.append(
            [
                *map(text_cell, (case, words.market_name(variant), f"{kind}s: {rule}")),
                tally_cell(runs.sound.sum(), len(runs)),
                elsewhere if runs.elsewhere.any() else BLANK,
                number_cell(ended.welfare_loss.median(), words.percent),
                number_cell(runs.agents.median(), words.brief),
                number_cell(ended.amount.median(), words.cost),
                number_cell(ended.paid.median(), words.cost),
                estimate_cell(median_of(ended, "unit"), words.number),
                number_cell(ended.earned.median(), words.cost),
                number_cell(ended.profit.median() if kind != "shipper" else math.nan, words.cost),
            ]
        )
    names = ["Verified", "Settled elsewhere", "Welfare lost"]
    names += ["Agents", "Cargo", "Paid", "Paid a unit", "Earned", "Profit"]
    return Table(
        "groups",
        "What each group paid and earned",
        "Medians, in units of G0, over the runs that are verified or that came to rest away from "
        "the equilibrium. The welfare that those lose is against the system optimum. Shippers earn "
        "their shares of all profits. The groups have different cargo, so a difference in what "
        "they pay need not be their rules’ doing."
        + f" These are the first {_MOST_ROWS} rows."
        * (len(body) > _MOST_ROWS),
        [
            *(Heading(name, "name") for name in ("Instance", "Market", "Group")),
            *map(Heading, names),
        ],
        body[:_MOST_ROWS],
    ).trimmed()
