"""The runs of a very small instance, to step through."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from reports.report import wording as words
from reports.report.document import Block, Replay
from reports.report.sections.selection import Run, each, in_market_order, is_short, plainest
from reports.report.sections.ways import designs
from reports.study.results import StoredStudy
from reports.watch.replay import upgraded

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
        f"Step through a run on {instance}, one clearing at a time. An agent sends a bid for one "
        "good, and that good’s auction sets a new price."
    )
    yield Replay([_scene(results, run) for run in runs[:_MOST_SCENES]])


def _scene(results: StoredStudy, run: Run) -> dict[str, Any]:
    scene = upgraded(results.replay(run.run) or {}) | {"name": words.market_name(run.variant)}
    # A scene of release 0.2 has no warnings of its own.
    if "result" not in scene and is_short(run):
        scene["notices"] = [f"warning: {run.unserved:g} of the demand was not shipped"]
    return scene
