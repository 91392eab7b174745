"""Which markets reached which equilibrium, and which runs did not."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from instances.kinds import PLURALS
from reports.drawing.text import shorten
from reports.report import wording as words
from reports.report.document import Block, Cell, Heading, Opening, Table
from reports.report.sections.runs import has_few_series, overview
from reports.report.sections.selection import (
    PAIR,
    groups,
    in_market_order,
    is_short,
    is_sound,
    on_common_instances,
    plainest,
)
from reports.report.sections.ways import designs
from reports.report.wording import alarm_cell, counted, number_cell, tally_cell, text_cell
from reports.study.results import StoredStudy

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_FAILURES = 500
_EFFORTS = ["bids", "messages", "numbers", "depth"]
_TARGETS = {"basic": "user", "carriers": "system", "arbitrageurs": "system", "nash": "nash"}


def verdict(results: StoredStudy) -> Opening:
    rows, planned = results.rows, results.about["planned"]
    total, good = len(rows), int(rows.verified.sum())
    short, missing = int(is_short(rows).sum()), planned - len(rows)
    if not total:
        return Opening("No run has finished.", f"The study plans {counted(planned, 'run')}.", "bad")
    sentences = [f"The study was cut short after {total:,} of {planned:,} runs."] * bool(missing)
    if good < total:
        sentences.append(_failed(total - good, total))
    if short:
        sentences.append(f"{_some(short, total)} left demand unserved.")
    if unscored := int((rows.oracle_fault != "").sum()):
        sentences.append(f"{_some(unscored, total)} could not be compared with the oracle.")
    if good == total and not short:
        verb = "is" if total == 1 else "are"
        sentences.append(f"{_some(good, total)} reached equilibrium and {verb} verified.")
    detail = [*_achievements(rows), *_troubles(rows)]
    tone = "good" if good == total and not (short or missing or unscored) else "bad"
    return Opening(" ".join(sentences), " ".join(detail), tone)


def blocks(results: StoredStudy) -> Iterator[Block]:
    rows = results.rows
    yield markets(rows)
    yield from results.about.get("ways", ())
    flawed = rows[~is_sound(rows)].sort_values("verified", kind="stable")
    yield _reasons("failures", "Runs that failed or left demand unserved", flawed)
    yield _reasons("notes", "Notes on verified runs", rows[is_sound(rows) & (rows.reason != "")])
    faults = rows[rows.oracle_fault != ""].assign(reason=rows.oracle_fault, unserved=0)
    yield _reasons("oracle-faults", "Runs without an answer of the oracle’s", faults)
    if has_few_series(rows):
        yield overview(rows)


def _some(part: int, total: int) -> str:
    if part < total:
        return f"{part:,} of {total:,} runs"
    return {1: "The run", 2: "Both runs"}.get(total, f"All {total:,} runs")


def _failed(part: int, total: int) -> str:
    if 1 < part == total:
        return f"None of the {total:,} runs is verified."
    return f"{_some(part, total)} {'is' if part == 1 else 'are'} not verified."


def _achievements(rows: DataFrame) -> Iterator[str]:
    good = in_market_order(rows[rows.verified])
    if good.empty:
        return
    reached = [
        f"{words.listed([_subject(market) for market in runs.market.unique()])} reached the "
        f"{words.EQUILIBRIA.get(target, target)}"
        for target, runs in groups(good, "equilibrium")
        if target != "restricted"
    ]
    if (good.equilibrium == "restricted").any():
        reached.append("partial sets of arbitrageurs reached the best that each allows")
    text = "; ".join(reached)
    if len(good) < len(rows):
        text = f"in the {counted(len(good), 'verified run')}, {text}"
    yield f"{text[0].upper()}{text[1:]}."
    worst = words.gap(good.relative_gap.abs().max())
    whose = "their largest" if len(good) > 1 else "its"
    yield f"By an independent certificate, {whose} gap is {worst}."


def _subject(market: str) -> str:
    name = words.MARKETS.get(market, f"{market}s")
    return name if market in ("walras", "nash") else name.lower()


def _troubles(rows: DataFrame) -> Iterator[str]:
    statuses = rows.status[~rows.verified].replace("converged", "claimed but not confirmed")
    if len(statuses):
        ends = (f"{words.status_name(end)} ({n:,})" for end, n in statuses.value_counts().items())
        yield f"Not verified: {', '.join(ends)}."
    if is_short(rows).any():
        yield "The cost of a run with unserved demand is compared with no other."


def _with_targets(rows: DataFrame) -> DataFrame:
    """A run that never started names no target, but must count against its market's."""
    targets = rows.market.map(_TARGETS).fillna("competitive")
    selfish = rows.variant.str.contains(" equilibrium=user")
    targets = targets.mask(rows.market == "solver", selfish.map({True: "user", False: "system"}))
    targets = targets.mask(~rows.strategy.isin(["", "all"]), "restricted")
    return in_market_order(
        rows.assign(equilibrium=rows.equilibrium.mask(rows.equilibrium == "", targets))
    )


def markets(rows: DataFrame) -> Table:
    rows = _with_targets(rows)
    rows["name"] = designs(rows)
    efforts, body = _efforts(rows), []
    for (name, target), runs in groups(rows, ["name", "equilibrium"]):
        good = runs[is_sound(runs)]
        effort = efforts[efforts.run.isin(good.run)].groupby("instance")[_EFFORTS].median()
        body.append(
            [
                text_cell(words.market_name(name)),
                text_cell(words.EQUILIBRIA.get(target, target)),
                number_cell(runs.instance.nunique(), words.count),
                tally_cell((runs.status == "converged").sum(), len(runs), stress=False),
                tally_cell(runs.verified.sum(), len(runs), stress=not is_short(runs).any()),
                alarm_cell(is_short(runs).sum()),
                number_cell(good.relative_gap.abs().max(), words.gap),
                number_cell(good.optimality_gap.abs().max(), words.gap),
                number_cell(good.price_error.max(), words.gap),
                *(number_cell(effort[column].median(), words.count) for column in _EFFORTS),
            ]
        )
    numbers = (
        "Instances",
        "Claimed",
        "Verified",
        "Left demand unserved",
        "Gap",
        "Cost error",
        "Price error",
    )
    return Table(
        "verdict",
        "Markets and their targets",
        "A market claims its own status; only the certificate verifies it. Of the verified runs "
        "that served all demand, this gives the worst gap and the worst relative errors against "
        "the oracle (a central solver with the same target). The counts are medians, "
        f"given only for those that all solved the same {_shared(efforts)}.",
        [
            Heading("Market", "name"),
            Heading("Target", "name"),
            *map(Heading, (*numbers, *map(str.capitalize, _EFFORTS))),
        ],
        body,
    ).trimmed()


def _efforts(rows: DataFrame) -> DataFrame:
    """The runs whose efforts may be compared: the plainest, on instances that all have solved."""
    whole = plainest(rows[rows.equilibrium != "restricted"], [*PAIR, "name", "equilibrium"])
    whole = whole[is_sound(whole)]
    kept = (on_common_instances(runs, "name").run for _, runs in groups(whole, "kind"))
    return whole[whole.run.isin([run for runs in kept for run in runs])]


def _shared(efforts: DataFrame) -> str:
    counts = efforts.groupby("kind", sort=False).instance.nunique()
    return (
        " or ".join(f"{n:,} {PLURALS[k]}" if n > 1 else k for k, n in counts.items()) or "instances"
    )


def _reasons(name: str, title: str, rows: DataFrame) -> Table:
    alike = list(groups(rows, ["case", "variant", "status", "verified"]))
    body = [
        [
            text_cell(case),
            text_cell(words.market_name(variant)),
            text_cell(words.ranges(runs.seed)),
            text_cell(words.status_name(status)),
            text_cell("yes") if verified else text_cell("no", "bad"),
            _why(runs),
        ]
        for (case, variant, status, verified), runs in alike[:_MOST_FAILURES]
    ]
    caption = "Seeds that ended alike share a row."
    if len(alike) > len(body):
        caption += f" These are the first {len(body)} of {len(alike):,}; results.csv has all."
    names = ("Instance", "Market", "Seeds", "Claimed", "Verified")
    headings = [*(Heading(text, "name") for text in names), Heading("Why", "prose")]
    return Table(name, title, caption, headings, body)


def _why(runs: DataFrame) -> Cell:
    run = runs.iloc[0]
    reason = shorten(run.reason, 500)
    if is_short(run) and (run.verified or not reason):
        reason = f"{words.brief(run.unserved)} of {words.brief(run.demand)} units are unserved"
    varies = runs.reason.nunique() > 1 or (run.verified and runs.unserved.nunique() > 1)
    return text_cell(f"Seed {run.seed}: {reason}" if varies else reason)
