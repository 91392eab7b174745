"""A recording as a page that needs no network."""

from __future__ import annotations

import math
from typing import Any

from instances.model.network import Network
from reports.drawing.text import number
from reports.watch.notebook import Shown, solver_name
from reports.watch.recording import Recording


def scene(result: Shown, recording: Recording, network: Network | None) -> dict[str, Any]:
    """One run, as replay.js reads it."""
    verdict = "verified" if result.verified else f"not verified ({result.status.replace('_', ' ')})"
    gap = f", at a gap of {number(result.relative_gap, 2)}" * math.isfinite(result.relative_gap)
    return {
        "name": solver_name(result),
        "clock": "time" if result.settings.get("schedule") == "free" else "cycle",
        "verified": bool(result.verified),
        "ending": f"The run ends after {result.bids:,} bids, {verdict}{gap}.",
        **recording.as_data(network),
    }


def replay_page(title: str, scenes: list[dict[str, Any]]) -> str:
    # Only a page needs jinja, which would slow the start of every run.
    from reports.drawing.templates import templates

    page = templates("reports.watch").get_template("replay-page.html")
    return page.render(title=title, scenes=scenes)
