"""The rows themselves: by series, and one by one."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from types import SimpleNamespace
from typing import TYPE_CHECKING

from instances.files.output import write_rows
from reports.report import wording as words
from reports.report.document import BLANK, Block, Cell, Heading, Table
from reports.report.sections.optimum import above
from reports.report.sections.selection import SERIES, Run, each, is_short, is_sound
from reports.report.wording import number_cell, tally_cell, text_cell
from reports.study.results import StoredStudy

if TYPE_CHECKING:
    from pandas import DataFrame

_FEW_ROWS, _MOST_ROWS = 12, 2000
_COUNTS = ("bids", "messages", "numbers", "depth")
_MEASURES = ("Gap", "Total cost", "Above optimum", "Price error", *map(str.capitalize, _COUNTS))
_MEASURES += ("Cycles", "Seconds")


def blocks(results: StoredStudy) -> Iterator[Block]:
    rows = results.rows
    if not has_few_series(rows):
        yield overview(rows)
    if rows.duplicated(SERIES).any():
        yield replace(_by_run(rows), name="runs", title="Every run", appendix=True)


def csv_rows(results: StoredStudy) -> list[str]:
    """The heading of results.csv, and its row for each run that the table of runs lists."""
    lines: list[str] = []
    rows = (list(row.values()) for row in results.records()[:_MOST_ROWS])
    write_rows(SimpleNamespace(write=lines.append), results.columns, rows)
    return lines


def count_cell(name: str, value: float, messages: float) -> Cell:
    """A solver sends messages, but no bids."""
    if name == "bids" and math.isnan(value) and not math.isnan(messages):
        return Cell("none", tone="quiet")
    return number_cell(value, words.count)


def has_few_series(rows: DataFrame) -> bool:
    """Whether their overview is short enough to stand in the verdict."""
    return len(rows.drop_duplicates(SERIES)) <= _FEW_ROWS


def overview(rows: DataFrame) -> Table:
    """A row for each instance and market."""
    return _by_series(rows) if rows.duplicated(SERIES).any() else _by_run(rows)


def _by_run(rows: DataFrame) -> Table:
    body = [
        [
            *_names(run),
            Cell(str(run.seed), int(run.seed)),
            text_cell(words.status_name(run.status)),
            text_cell("yes", "" if run.short else "good")
            if run.verified
            else text_cell("no", "bad"),
            *_measures(run),
        ]
        for run in each(rows.assign(short=is_short(rows), above=above(rows)).head(_MOST_ROWS))
    ]
    notes = ["Gaps are the certificate’s, and price errors are against the oracle."]
    if rows.total_cost[~rows.verified].notna().any():
        notes.append("The cost of an unverified run stands in brackets, and is never ranked.")
    status = [Heading("Seed"), Heading("Claimed", "name"), Heading("Verified", "name")]
    return replace(_table(rows, notes, status, body, len(rows)), of_runs=True)


def _by_series(rows: DataFrame) -> Table:
    sound = is_sound(rows)
    measured = rows.assign(
        claimed=rows.status == "converged",
        short=is_short(rows),
        relative_gap=rows.relative_gap.abs(),
        total_cost=rows.total_cost.where(sound),
        above=above(rows).where(sound),
    )
    summaries = {
        "run": "size",
        **dict.fromkeys(("claimed", "verified", "short"), "sum"),
        **dict.fromkeys(("relative_gap", "price_error"), "max"),
        **dict.fromkeys(("total_cost", "above", *_COUNTS, "cycles", "seconds"), "median"),
    }
    series = measured.groupby(SERIES, sort=False, as_index=False).agg(summaries)
    body = [
        [
            *_names(one),
            tally_cell(one.claimed, one.run, stress=False),
            tally_cell(one.verified, one.run, stress=not one.short),
            *_measures(one),
        ]
        for one in series.head(_MOST_ROWS).itertuples()
    ]
    notes = ["Gap and price error are the worst over the seeds, and the rest are medians."]
    if rows.total_cost[~sound].notna().any():
        notes.append("Only verified runs give costs, and none does if a seed left demand unserved.")
    return _table(rows, notes, [Heading("Claimed"), Heading("Verified")], body, len(series))


def _table(
    rows: DataFrame, notes: list[str], status: list[Heading], body: list[list[Cell]], total: int
) -> Table:
    if rows.total_cost[rows.kind == "network"].notna().any():
        notes.append("Costs are in units of the resource G0.")
    if rows.total_cost[rows.kind == "program"].notna().any():
        notes.append("A program’s cost is in its own money, and net of benefits.")
    if rows.system_gap[rows.market == "basic"].notna().any():
        notes.append("The optimum is the system’s, which basic shippers do not aim for.")
    if rows.surplus.notna().any():
        notes.append("With demand curves, “above optimum” is the share of surplus lost.")
    if total > len(body):
        notes.append(f"These are the first {len(body):,} of {total:,} rows; results.csv has all.")
    headings = [Heading("Instance", "name"), Heading("Market", "name"), *status]
    headings += map(Heading, _MEASURES)
    return Table("results", "Results by instance", " ".join(notes), headings, body).trimmed()


def _names(run: Run) -> list[Cell]:
    return [text_cell(run.case), text_cell(words.market_name(run.variant))]


def _measures(run: Run) -> list[Cell]:
    costs = [number_cell(run.total_cost, words.cost), number_cell(run.above, words.percent)]
    if run.short:
        costs = [Cell("unserved", tone="bad"), BLANK]
    elif not run.verified:
        costs = [c if c.rank is None else Cell(f"({c.text})", tone="quiet") for c in costs]
    return [
        number_cell(abs(run.relative_gap), words.gap),
        *costs,
        number_cell(run.price_error, words.gap),
        *(count_cell(name, getattr(run, name), run.messages) for name in _COUNTS),
        number_cell(run.cycles, words.cycles),
        number_cell(run.seconds, words.seconds),
    ]
