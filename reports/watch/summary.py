"""How a run ended, in the words that both the command and the replay use."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

_FIGURES = {
    "total_cost": "{:,.10g}",
    "restricted_optimum": "{:,.10g}",
    "surplus": "{:,.10g}",
    "restricted_surplus": "{:,.10g}",
    "system_optimum": "{:,.10g}",
    "welfare_loss": "{:z.3%}",
    "unserved": "{:,.6g}",
    "expense": "{:,.10g}",
    "profit": "{:,.10g}",
    "total_rent": "{:,.10g}",
    "full_links": "{:,}",
    "relative_gap": "{:.1e}",
    "imbalance": "{:.1e}",
    "excess_demand": "{:.1e}",
    "solves": "{:,}",
    "bids": "{:,}",
    "messages": "{:,}",
    "numbers": "{:,}",
    "depth": "{:,.0f}",
    "cycles": "{:,.1f}",
    "elapsed": "{:,.1f}",
    "seconds": "{:.3f}",
    "ordering": "{}",
}


def summary(facts: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The verdict and the figures, each with its name, from the object that `--json` prints."""
    verdict = f"yes, within {facts['tolerance']:g}" if facts["verified"] else "NO"
    lines = [("status", facts["status"]), ("verified", verdict)]
    lines += [("reason", facts["reason"])] if facts["reason"] else []
    return lines + [
        (name.replace("_", " "), form.format(facts[name]))
        for name, form in _FIGURES.items()
        if facts.get(name) is not None and (facts[name] or name != "unserved")
    ]


def notices(facts: Mapping[str, Any]) -> list[str]:
    """What the reader must not miss: each warning, and why the result is not verified."""
    found = [f"warning: {warning}" for warning in facts["warnings"]]
    if not facts["verified"]:
        found.append(f"not verified ({facts['status']}): {facts['reason']}")
    return found
