"""The rows themselves: by series, and one by one."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.report import wording as words
from reports.report.document import Block, Cell, Heading, Table
from reports.report.sections.selection import Run, is_short, is_sound
from reports.report.wording import number_cell, text_cell
from reports.results import Results

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_ROWS = 2000
_NAMES = (Heading("Instance", "name"), Heading("Market", "name"))
_MEASURES = ("Gap", "Total cost", "Above optimum", "Price error", "Bids", "Cycles", "Seconds")


def blocks(results: Results) -> Iterator[Block]:
    rows = results.rows.assign(short=is_short(results.rows))
    caption = "The cost of an unverified run stands in brackets, and is not sorted."
    headings = [Heading("Seed"), Heading("Claimed", "name"), Heading("Verified", "name")]
    body = [
        [
            *_names(run),
            Cell(str(run.seed), int(run.seed)),
            text_cell(words.status_name(run.status)),
            text_cell("yes", "good") if run.verified else text_cell("no", "bad"),
            *_measures(run),
        ]
        for run in rows.head(_MOST_ROWS).itertuples()
    ]
    yield _table("runs", "Every run", caption, headings, body, len(rows))


def series_table(rows: DataFrame) -> Table:
    sound = is_sound(rows)
    series = (
        rows.assign(
            claimed=rows.status == "converged",
            short=is_short(rows),
            relative_gap=rows.relative_gap.abs(),
            total_cost=rows.total_cost.where(sound),
            system_gap=rows.system_gap.where(sound),
        )
        .groupby(["case", "variant"], sort=False, as_index=False)
        .agg(
            runs=("run", "size"),
            **{name: (name, "sum") for name in ("claimed", "verified", "short")},
            **{name: (name, "max") for name in ("relative_gap", "price_error")},
            **{
                name: (name, "median")
                for name in ("total_cost", "system_gap", "bids", "cycles", "seconds")
            },
        )
    )
    body = [
        [
            *_names(one),
            tally_cell(one.claimed, one.runs, stress=False),
            tally_cell(one.verified, one.runs),
            *_measures(one),
        ]
        for one in series.head(_MOST_ROWS).itertuples()
    ]
    caption = (
        "Gap and price error are the worst over the seeds, and the rest are medians. Costs are "
        "those of verified runs, in units of the resource G0, and are withheld if any seed left "
        "demand unserved. The optimum is the system’s, which the basic market does not aim for."
    )
    headings = [Heading("Claimed"), Heading("Verified")]
    return _table("results", "Results by instance", caption, headings, body, len(series))


def tally_cell(part: int, whole: int, stress: bool = True) -> Cell:
    tone = "bad" if part < whole else "good" if stress else ""
    return Cell(f"{part:,} of {whole:,}", float(part / whole), tone)


def _table(
    name: str, title: str, caption: str, status: list[Heading], body: list[list[Cell]], total: int
) -> Table:
    if total > len(body):
        caption += f" These are the first {len(body):,} of {total:,} rows; results.csv has all."
    headings = [*_NAMES, *status, *map(Heading, _MEASURES)]
    return Table(name, title, caption, headings, body, appendix=name == "runs")


def _names(run: Run) -> list[Cell]:
    return [text_cell(run.case), text_cell(words.market_name(run.variant))]


def _measures(run: Run) -> list[Cell]:
    costs = [number_cell(run.total_cost, words.cost), number_cell(run.system_gap, words.percent)]
    if run.short:
        costs = [Cell("unserved", tone="bad"), number_cell(math.nan)]
    elif not run.verified:
        costs = [c if c.rank is None else Cell(f"({c.text})", tone="quiet") for c in costs]
    return [
        number_cell(abs(run.relative_gap), words.gap),
        *costs,
        number_cell(run.price_error, words.gap),
        number_cell(run.bids, words.count),
        number_cell(run.cycles, words.cycles),
        number_cell(run.seconds, words.seconds),
    ]
