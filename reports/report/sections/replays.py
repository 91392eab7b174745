"""The runs of a very small instance, to step through."""

from __future__ import annotations

from collections.abc import Iterator

from reports.report import wording as words
from reports.report.document import Block, Replay
from reports.report.sections.selection import each, in_market_order, plainest
from reports.report.sections.ways import designs
from reports.study.results import StoredStudy

_MOST_SCENES = 12


def blocks(results: StoredStudy) -> Iterator[Block]:
    rows = results.rows[results.rows.run.map(lambda run: bool(results.replay(run))).astype(bool)]
    if rows.empty:
        return
    instance = "harker" if (rows.instance == "harker").any() else rows.instance.iloc[0]
    rows = rows[rows.instance == instance]
    rows = rows.assign(name=designs(rows))
    # The carrier market has the plainest curves, so it comes first.
    runs = sorted(
        each(in_market_order(plainest(rows, ["name"]))), key=lambda r: r.market != "carriers"
    )
    yield (
        f"Step through a run on {instance}, one clearing at a time. An agent sends a bid, and that "
        "good’s auction finds the price at which supply meets demand."
    )
    yield Replay(
        [
            {**(results.replay(run.run) or {}), "name": words.market_name(run.variant)}
            for run in runs[:_MOST_SCENES]
        ]
    )
