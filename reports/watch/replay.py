"""A recording as a page that needs no network."""

from __future__ import annotations

import hashlib
import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from instances.files.forms import begins
from instances.model.network import Network
from reports.watch.notebook import Shown, solver_name
from reports.watch.recording import Recording, short
from reports.watch.summary import notices, summary
from walras.transport.links.carrier import RESOURCE

# The lines of a page that differ from run to run, and the hash of the rest in release 0.2.
_FILLED_IN = (
    rb"(?m)^(?:<title>Replay: .*</title>|<h1>Replay: .*</h1>| +<b>.*</b>"
    rb'|  <script type="application/json">.*</script>)$'
)
_RELEASED_PAGE = "c958ba86dbc5714bf07a1773917b8bd86958b84982371390cc8a824d211a9931"


def scene(
    result: Shown, recording: Recording, network: Network | None, warned: Sequence[str] = ()
) -> dict[str, Any]:
    """One run, as replay.js reads it. `warned` are warnings beside those of the result."""
    facts, is_free = result.to_dict(), result.settings.get("schedule") == "free"
    unit, unit_text = _unit(facts, recording.last_prices)
    readings = [(s.elapsed or 0.0 if is_free else s.cycles, s.gap) for s in result._snapshots]
    way = f", {facts['mechanism']}" if facts["mechanism"] else ""
    return {
        "name": solver_name(result) + way,
        "clock": "time" if is_free else "cycle",
        "verified": bool(result.verified),
        "ending": _ending(facts, bool(warned or facts["warnings"])),
        "notices": [*(f"warning: {text}" for text in warned), *notices(facts)],
        "unit": unit_text,
        "auction": result.settings.get("auction"),
        "tolerance": result.tolerance,
        "readings": recording.placed(readings),
        "result": _result(facts),
        **recording.as_data(network, [*facts.get("prices", ())], unit),
    }


def _ending(facts: dict[str, Any], is_warned: bool) -> str:
    said = dict(summary(facts))
    end = f"The run ends after {said['bids']} bids, with the status {said['status']}."
    verdict = "verified" if facts["verified"] else "not verified"
    gap = f", at a relative gap of {said['relative gap']}" if "relative gap" in said else ""
    return f"{end} It is {verdict}{gap}{', and has a warning' * is_warned}."


def _result(facts: dict[str, Any]) -> dict[str, Any]:
    """What the command prints. It may differ from the last step, if bids were on their way."""
    links = facts.get("links", ())
    prices = [link["price"] for link in links] or facts["prices"].values()
    return {
        "equilibrium": facts["equilibrium"],
        # Without its time, the same run always gives the same page.
        "summary": summary(facts | {"seconds": None}),
        "shipped": short(facts.get("shipped")),
        "flows": [short(link["flow"]) for link in links],
        "prices": [*map(short, prices)],
    }


def _unit(facts: dict[str, Any], last: Mapping[str, float]) -> tuple[float, str | None]:
    """What to divide all quotes by so that they end at the result's prices, and that in words.

    Where only relative prices count, no price is pinned during the run. One divisor serves for all
    steps, so that a price changes only when its own auction clears.
    """
    if "numeraire" in facts:
        stated = {good: price for good, price in facts["prices"].items() if price and good in last}
        good = max(stated, key=stated.__getitem__, default=None)
        unit, numeraire = last[good] / stated[good] if good else 1.0, facts["numeraire"]
    elif "links" in facts and facts["settings"].get("numeraire"):
        unit, numeraire = last.get(RESOURCE, 1.0), RESOURCE
    else:
        return 1.0, None
    end = "they end with a sum of 1" if numeraire is None else f"{numeraire} ends at 1"
    return (unit, f"scaled so that {end}") if 0 < unit < math.inf else (1.0, None)


def upgraded(stored: dict[str, Any]) -> dict[str, Any]:
    """A stored scene in today's form. Release 0.2 did not record what set a price.

    It kept a pro-rata offer as an upright line, without its weight and cost.
    """
    if "result" in stored:
        return stored
    kinds = [kind for _, kind in stored["agents"]]

    def is_offer(agent: int, curve: list[Any] | None) -> bool:
        return kinds[agent] == "arbitrageur" and len(curve or ()) > 1

    offers = [c for step in stored["steps"] for who, c in step["curves"] if is_offer(who, c)]
    is_pro_rata = all(curve[0][1] == curve[-1][1] for curve in offers)
    sellers: dict[int, dict[int, bool]] = defaultdict(dict)
    steps = []
    for step in stored["steps"]:
        own = sellers[step["good"]]
        own |= {who: is_pro_rata and is_offer(who, curve) for who, curve in step["curves"]}
        rule = "unrecorded" if any(own.values()) else None if step["cleared"] else "unbalanced"
        curves: list[Any] = [[who, {} if own[who] else curve] for who, curve in step["curves"]]
        steps.append(step | {"curves": curves} | ({"rule": rule} if rule else {}))
    return stored | {"steps": steps, "notices": [], "readings": []}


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
