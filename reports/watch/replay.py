"""A recording as a page that needs no network."""

from __future__ import annotations

import hashlib
import math
import re
from pathlib import Path
from typing import Any

from instances.files.forms import begins
from instances.model.network import Network
from reports.drawing.text import number
from reports.watch.notebook import Shown, solver_name
from reports.watch.recording import Recording

# The lines of a page that differ from run to run, and the hash of the rest in release 0.2.
_FILLED_IN = (
    rb"(?m)^(?:<title>Replay: .*</title>|<h1>Replay: .*</h1>| +<b>.*</b>"
    rb'|  <script type="application/json">.*</script>)$'
)
_RELEASED_PAGE = "c958ba86dbc5714bf07a1773917b8bd86958b84982371390cc8a824d211a9931"


def scene(result: Shown, recording: Recording, network: Network | None) -> dict[str, Any]:
    """One run, as replay.js reads it."""
    verdict = "verified" if result.verified else f"not verified ({result.status.replace('_', ' ')})"
    gap = f", at a gap of {number(result.relative_gap, 2)}" * math.isfinite(result.relative_gap)
    return {
        "name": solver_name(result),
        "clock": "time" if result.settings.get("schedule") == "free" else "cycle",
        "verified": bool(result.verified),
        "ending": f"The run ends after {result.bids:,} bids, {verdict}{gap}.",
        "money": result.market == "traders",
        **recording.as_data(network),
    }


def replay_page(title: str, scenes: list[dict[str, Any]]) -> str:
    # Only a page needs jinja, which would slow the start of every run.
    from reports.drawing.templates import templates

    page = templates("reports.watch").get_template("replay-page.html")
    return page.render(title=title, scenes=scenes)


def is_released_replay(path: Path) -> bool:
    """Whether this is a page as release 0.2 wrote it, which did not list its pages."""
    if not begins(path, rb"<!doctype html>"):
        return False
    return hashlib.sha256(re.sub(_FILLED_IN, b"", path.read_bytes())).hexdigest() == _RELEASED_PAGE
