"""The command `parameters`: what `--param` may set in a run."""

from __future__ import annotations

import math
from json import dumps
from typing import Any

from instances.loading import load
from reports.cli.tables import table
from reports.run.limits import time_limit
from reports.run.options import settings_for, split
from reports.run.parameters import checked, offered
from reports.run.plain import FORMAT, plain
from reports.run.plugins import used_by
from walras.tuning import Value


def parameters(instance: str, json: bool = False, **options: Any) -> tuple[str, int]:
    """The command's text and exit status. `options` are those of the run, as for `solve`."""
    reading, given = split(options)
    with time_limit(given.get("max_seconds"), used_by(given, instance)):
        problem = load(instance, **reading)
    settings = settings_for(problem, given)
    known = offered(problem, settings)
    checked(settings.params or {}, known)
    if json:
        facts = {
            name: {"default": default, "least": v.least, "most": v.most, "meaning": v.meaning}
            for name, (default, v) in known.items()
        }
        return dumps(plain({"format": FORMAT, "parameters": facts}), allow_nan=False), 0
    rows = [[name, f"{default:g}", _range(v), v.meaning] for name, (default, v) in known.items()]
    header, words = ("parameter", "default", "range", "meaning"), ("parameter", "range", "meaning")
    return table(header, rows, words) if rows else "No rule of this run has parameters.", 0


def _range(value: Value) -> str:
    lower = "> 0" if value.least == Value("").least else f"≥ {value.least:g}"
    bounds = [lower] * math.isfinite(value.least)
    return ", ".join(bounds + [f"≤ {value.most:g}"] * math.isfinite(value.most)) or "any"
