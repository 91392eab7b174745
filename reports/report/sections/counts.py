"""What the runs sent, in units that hold for any market and any solver."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.report import wording as words
from reports.report.document import BLANK, Block, Cell, Heading, Table
from reports.report.sections import convergence, solvers
from reports.report.sections.selection import SERIES, groups, in_market_order, is_sound
from reports.report.sections.ways import design_name, designs
from reports.report.wording import number_cell, tally_cell, text_cell
from reports.study.columns import MOMENTS
from reports.study.results import StoredStudy

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_ROWS = 500


def blocks(results: StoredStudy) -> Iterator[Block]:
    rows = in_market_order(results.rows[results.rows.numbers.notna()])
    if rows.empty:
        return
    has_solvers = bool((rows.solver != "").any())
    yield from solvers.answer(rows)
    yield (
        "Messages differ in size, so what they hold is counted too: each price, quantity or link "
        "of a route is one number. Depth is a run’s length in message delays, if all that can "
        "happen at once does. Under a scheduler, turns that wait for each other add up; in a free "
        "market it is the elapsed time, pauses included."
        + " A solver states its own counts, and no runtime has measured them."
        * has_solvers
    )
    drawn = rows[rows.case.isin(rows.case[rows.solver != ""])] if has_solvers else rows
    yield convergence.against_numbers_and_depth(results, drawn)
    yield solvers.paired(rows)
    if is_sound(rows).any():
        yield _units(rows)
    yield _resting(rows[rows.stop == "rest"])


def _units(rows: DataFrame) -> Table:
    rows = rows.assign(name=designs(rows), sound=is_sound(rows))
    body = []
    for (name, target, gap), runs in groups(rows, ["name", *solvers.GOAL]):
        good = runs[runs.sound]
        body.append(
            [
                text_cell(design_name(name, target)),
                text_cell(words.EQUILIBRIA.get(target, target)),
                number_cell(gap, words.gap),
                tally_cell(runs.verified.sum(), len(runs), stress=False),
                *(number_cell(good[unit].median(), words.count) for unit in solvers.UNITS),
                number_cell((good.numbers / good.messages).median(), words.cycles),
                _busiest(good),
                number_cell(good.busiest_share.median(), words.share),
            ]
        )
    names = ("Gap asked for", "Verified", "Numbers", "Depth", "Numbers a message")
    return Table(
        "counts",
        "What each sent, and who was busiest",
        "Medians over verified runs. Rows may differ in their instances. The busiest actor sent or "
        "was sent the most messages; the kind that most often was is named, with the median share.",
        [
            *(Heading(name, "name") for name in ("Method", "Target")),
            *map(Heading, names),
            Heading("Busiest", "name"),
            Heading("Its share"),
        ],
        body[:_MOST_ROWS],
    ).trimmed()


def _busiest(runs: DataFrame) -> Cell:
    kinds = runs.busiest[runs.busiest != ""].map(lambda name: name.split(" ")[0])
    return text_cell(kinds.mode().iloc[0]) if len(kinds) else BLANK


def _resting(rows: DataFrame) -> Table:
    body = [
        [
            text_cell(case),
            text_cell(words.market_name(variant)),
            tally_cell((runs.verified & runs.messages_at_rest.notna()).sum(), len(runs)),
            *(number_cell(runs[f"messages_{moment}"].median(), words.count) for moment in MOMENTS),
            number_cell((runs.messages_at_rest / runs.messages_first_touch).max(), words.times),
        ]
        for (case, variant), runs in groups(rows, SERIES)
    ]
    names = ("Verified at rest", "First touch", "Held from", "At rest", "Most rest ÷ touch")
    return Table(
        "rest",
        "Markets that were left to end by themselves",
        "The median messages at the first reading within the gap, from when the gap held for good, "
        "and at rest, among the runs that got so far.",
        [*(Heading(name, "name") for name in ("Instance", "Market")), *map(Heading, names)],
        body[:_MOST_ROWS],
    )
