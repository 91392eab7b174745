"""Which markets reached which equilibrium and the optimum, and which runs did not."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from instances.kinds import PLURALS
from reports.drawing.text import shorten
from reports.report import wording as words
from reports.report.document import BLANK, Block, Cell, Heading, Opening, Table
from reports.report.sections import optimum
from reports.report.sections.runs import count_cell, has_few_series, overview
from reports.report.sections.selection import (
    PAIR,
    groups,
    in_market_order,
    is_short,
    is_sound,
    on_common_instances,
    plainest,
)
from reports.report.sections.ways import design_name, designs
from reports.report.wording import alarm_cell, number_cell, tally_cell, text_cell
from reports.study.results import StoredStudy

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_FAILURES = 500
_EFFORTS = ["bids", "messages"]
_APART = "†"
_TARGETS = {"basic": "user", "carriers": "system", "arbitrageurs": "system", "nash": "nash"}


def verdict(results: StoredStudy) -> Opening:
    rows, planned = results.rows, results.about["planned"]
    total, good = len(rows), int(rows.verified.sum())
    short, missing = int(is_short(rows).sum()), planned - len(rows)
    if not total:
        return Opening(
            "No run has finished.", f"The study plans {words.counted(planned, 'run')}.", "bad"
        )
    sentences = [f"The study was cut short after {total:,} of {planned:,} runs."] * bool(missing)
    stopped, unscored = (rows.status != "converged").sum(), (rows.oracle_fault != "").sum()
    troubles = {
        "did not converge": stopped,
        "claimed to converge but could not be verified": total - good - stopped,
        "left demand unserved": short,
        "could not be compared with the oracle": unscored,
    }
    if 1 < stopped == total:
        sentences.append(f"{'Neither' if total == 2 else 'None'} of the {total:,} runs converged.")
        del troubles["did not converge"]
    sentences += [
        words.sentence(f"{words.of_runs(n, total)} {what}") for what, n in troubles.items() if n
    ]
    tone = "bad" if sentences else "good"
    standings = optimum.standings(_with_targets(rows))
    sentences += optimum.headline(standings)
    headline = " ".join(sentences) or _verified(good, total)
    return Opening(headline, " ".join(_detail(rows)), tone, [*map(optimum.account, standings)])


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


def _verified(good: int, total: int) -> str:
    verb = "is" if good == 1 else "are"
    return words.sentence(f"{words.of_runs(good, total)} reached equilibrium and {verb} verified")


def _detail(rows: DataFrame) -> Iterator[str]:
    if (good := rows[rows.verified]).empty:
        yield "No run is verified."
    else:
        yield _verified(len(good), len(rows))
        worst = words.gap(good.relative_gap.abs().max())
        whose = "their largest" if len(good) > 1 else "its"
        yield f"By an independent certificate, {whose} gap is {worst}."
    if optimum.above(good).notna().any():
        surplus = " (with demand curves, the greatest surplus)" * int(rows.surplus.count() > 0)
        yield (
            f"The optimum is the least total cost{surplus}, as a central solver finds it. A run "
            f"within {words.share(optimum.slack(rows))} counts as reaching it."
        )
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
    rows["above"] = optimum.above(rows)
    efforts, body = _efforts(rows), []
    for (name, target), runs in groups(rows, ["name", "equilibrium"]):
        good = runs[is_sound(runs)]
        body.append(
            [
                text_cell(design_name(name, target)),
                _above(good),
                text_cell(words.EQUILIBRIA.get(target, target)),
                number_cell(runs.instance.nunique(), words.count),
                tally_cell((runs.status == "converged").sum(), len(runs), stress=False),
                tally_cell(runs.verified.sum(), len(runs), stress=not is_short(runs).any()),
                alarm_cell(is_short(runs).sum()),
                number_cell(good.relative_gap.abs().max(), words.gap),
                number_cell(good.optimality_gap.abs().max(), words.gap),
                number_cell(good.price_error.max(), words.gap),
                *_counts(runs, good, efforts),
            ]
        )
    numbers = ["Instances", "Claimed", "Verified", "Left demand unserved"]
    numbers += ["Gap", "Cost error", "Price error", *map(str.capitalize, _EFFORTS)]
    counts = [cell.text for row in body for cell in row[-len(_EFFORTS) :]]
    notes = [
        "“Above optimum” compares total cost with the least possible. The gap and the relative "
        "errors compare each market with its own target, as the oracle solves it. All are the "
        "worst of the verified runs that served all demand. The counts are those runs’ medians"
        + f" on the same {_shared(efforts)}" * (efforts.name.nunique() > 1)
        + "."
    ] * bool(is_sound(rows).any())
    if any(text.endswith(_APART) for text in counts):
        notes.append(f"Those marked {_APART} are of other instances or sets, so do not rank them.")
    if any(text.startswith("(") for text in counts):
        notes.append(
            "Counts in brackets are of runs that are not verified or left demand unserved."
        )
    headings = [Heading("Market", "name"), Heading("Above optimum"), Heading("Target", "name")]
    headings += map(Heading, numbers)
    return Table("verdict", "Markets and their targets", " ".join(notes), headings, body).trimmed()


def _above(good: DataFrame) -> Cell:
    worst = number_cell(good.above.max(), words.percent)
    if worst == BLANK or worst.text == words.percent(good.above.min()):
        return worst
    return worst._replace(text=f"up to {worst.text}")


def _counts(runs: DataFrame, good: DataFrame, efforts: DataFrame) -> Iterator[Cell]:
    """On the instances that the markets share, or else on the market's own."""
    shared = efforts[efforts.run.isin(good.run)]
    form, counted = ("{}", shared) if len(shared) else ("{}" + _APART, good)
    if good.empty:
        form, counted = "({})", runs
    medians = counted.groupby("instance")[_EFFORTS].median().median()
    for name, median in medians.items():
        cell = count_cell(name, median, medians.messages)
        if cell.rank is None or len(shared):
            yield cell
        else:
            yield Cell(form.format(cell.text), cell.rank if len(good) else None, "quiet")


def _efforts(rows: DataFrame) -> DataFrame:
    """The runs whose efforts may be compared: the plainest, on instances that all have solved."""
    whole = plainest(rows[rows.equilibrium != "restricted"], [*PAIR, "name", "equilibrium"])
    whole = whole[is_sound(whole)]
    kept = (on_common_instances(runs, "name").run for _, runs in groups(whole, "kind"))
    return whole[whole.run.isin([run for runs in kept for run in runs])]


def _shared(efforts: DataFrame) -> str:
    counts = efforts.groupby("kind", sort=False).instance.nunique()
    return " or the same ".join(f"{n:,} {PLURALS[k]}" if n > 1 else k for k, n in counts.items())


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
