"""Results as text for a terminal."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any

from reports.cli.tables import table, terminal_width
from reports.run.plain import Record

_MOST_LINES, _MOST_SERIES, _MOST_REASONS = 30, 80, 10
_LINK = ("from", "to", "flow", "price")
_FACTS = {
    "total_cost": "{:,.10g}",
    "restricted_optimum": "{:,.10g}",
    "surplus": "{:,.10g}",
    "restricted_surplus": "{:,.10g}",
    "unserved": "{:,.6g}",
    "expense": "{:,.10g}",
    "profit": "{:,.10g}",
    "relative_gap": "{:.1e}",
    "imbalance": "{:.1e}",
    "excess_demand": "{:.1e}",
    "bids": "{:,}",
    "messages": "{:,}",
    "cycles": "{:,.1f}",
    "elapsed": "{:,.1f}",
    "seconds": "{:.3f}",
}
# Column, heading, format.
_STUDY = (
    ("total_cost", "cost", "{:,.7g}"),
    ("surplus", "surplus", "{:,.7g}"),
    ("unserved", "unserved", "{:,.4g}"),
    ("optimality_gap", "vs target", "{:.1e}"),
    ("system_gap", "vs optimum", "{:z.3%}"),
    ("price_error", "price error", "{:.1e}"),
    ("bids", "bids", "{:,.0f}"),
    ("messages", "messages", "{:,.0f}"),
    ("cycles", "cycles", "{:,.0f}"),
    ("seconds", "seconds", "{:.2f}"),
)
_NAMES = ("instance", "market", "part", "status")
# In a narrow terminal these go first. results.csv has them all.
_SPARE = ("price error", "cycles", "vs target", "seconds", "messages", "bids", "cost", "surplus")
_COORDINATED = "coordinated: a scheduler chooses whose turn it is"


def result(facts: Record) -> str:
    """One answer, from the object that `--json` would print."""
    solver = f"oracle, {facts['method']} method"
    if facts["market"]:
        schedule = facts["settings"].get("schedule", "agent")
        manner = "coordinated" if schedule == "agent" else f"{schedule} schedule"
        solver = f"{facts['market']} market, {manner}, {facts['engine']} engine"
    verdict = f"yes, within {facts['tolerance']:g}" if facts["verified"] else "NO"
    lines = [("status", facts["status"]), ("verified", verdict)]
    lines += [("reason", facts["reason"])] if facts["reason"] else []
    lines += [
        (name.replace("_", " "), form.format(facts[name]))
        for name, form in _FACTS.items()
        if facts.get(name) is not None and (facts[name] or name != "unserved")
    ]
    if facts.get("coordination") is not None:
        lines.append(("coordination", "; ".join(facts["coordination"]) or "none"))
    width = max(len(name) for name, _ in lines) + 2
    title = _wrap(f"{facts['instance']}: {facts['equilibrium']} equilibrium ({solver})")
    body = (_wrap(f"  {name:<{width}}{value}", width + 2) for name, value in lines)
    parts = ["\n".join([title, *body])]
    if "links" in facts:
        rows = [[link[key] for key in _LINK] for link in facts["links"]]
        parts.append(_listing("links", _LINK, rows))
    else:
        parts.append(_listing("goods", ("good", "price"), list(facts["prices"].items())))
        parts.append(_listing("producers", ("producer", "activity"), [*facts["activity"].items()]))
    return "\n\n".join(filter(None, parts))


def study(rows: list[Record], planned: int, folder: Path) -> str:
    """One line for the seeds of each instance and variant, then what went wrong."""
    series = list(_grouped(rows, "study", "case", "variant").values())
    notes = ["Figures are medians over seeds."] * (len(series) < len(rows))
    if len(series) > _MOST_SERIES:
        notes.append(f"The table shows {_MOST_SERIES} of {len(series):,} lines.")
    parts = [_series_table(series[:_MOST_SERIES], notes)] if rows else []
    return "\n\n".join([*parts, _closing(rows, planned, folder, notes, _MOST_REASONS)])


def tour(rows: list[Record], planned: int, folder: Path) -> str:
    """One screen: the markets on the paper's network, and a line for each part of the tour."""
    if len(rows) < planned:
        return _closing(rows, planned, folder, [], 3)
    parts = _grouped(rows, "study")
    first = list(_grouped(next(iter(parts.values())), "case", "variant").values())
    lines = [
        [
            name,
            str(len({run["case"] for run in runs})),
            f"{sum(run['verified'] for run in runs)}/{len(runs)}",
            _worst(runs, "optimality_gap"),
            _worst(runs, "price_error"),
        ]
        for (name,), runs in parts.items()
    ]
    header = ("part", "instances", "verified", "worst vs target", "worst price error")
    markets = _series_table(first, [], ("total_cost", "system_gap", "bids", "messages"))
    closing = _closing(rows, planned, folder, [], 3)
    return "\n\n".join([markets, table(header, lines, _NAMES, header[:2:-1]), closing])


def _series_table(series: list[list[Record]], notes: list[str], only: Sequence[str] = ()) -> str:
    rows = [row for runs in series for row in runs]
    needless = {
        "unserved": not any(row["unserved"] and row["system_gap"] is None for row in rows),
        "surplus": all(row["surplus"] is None for row in rows),
    }
    columns = [c for c in _STUDY if (c[0] in only if only else not needless.get(c[0]))]
    alike = all(row["schedule"] in ("agent", "") for row in rows) and not only
    if alike and any(row["schedule"] for row in rows):
        notes.append(f"Markets are {_COORDINATED}.")
    header = ["instance", "market", *(heading for _, heading, _ in columns), "status", "verified"]
    lines = [
        [runs[0]["case"], _market(runs[0], alike), *_summary(runs, columns)] for runs in series
    ]
    converged = all(row["status"] == "converged" for row in rows)
    return table(header, lines, _NAMES, ("status",) * converged + _SPARE)


def _market(row: Record, alike: bool) -> str:
    """The variant, with its schedule unless all are `alike`."""
    name = re.sub(r" (arbitrageurs|schedule)=(?!agent)", " ", row["variant"])
    marks = ["coordinated"] * (row["schedule"] == "agent" and not alike)
    marks += ["(planner-assisted)"] * ("greedy" in row["strategy"].split("+"))
    return " ".join([name, *marks])


def _summary(runs: list[Record], columns: Sequence[tuple[str, str, str]]) -> list[str]:
    """A figure that some seed lacks is left out, since a median of the others would flatter."""
    cells = [
        "-" if None in (values := [run[name] for run in runs]) else form.format(median(values))
        for name, _, form in columns
    ]
    statuses, good = Counter(run["status"] for run in runs), sum(run["verified"] for run in runs)
    status = ", ".join(f"{n} {s}" if len(statuses) > 1 else s for s, n in statuses.items())
    return [*cells, status, f"{good}/{len(runs)}" if len(runs) > 1 else "yes" if good else "NO"]


def _worst(runs: list[Record], column: str) -> str:
    values = [abs(run[column]) for run in runs if run[column] is not None]
    return f"{max(values):.1e}" if values else "-"


def _closing(rows: list[Record], planned: int, folder: Path, notes: list[str], most: int) -> str:
    counts = [f"{sum(row['verified'] for row in rows):,} of {planned:,} runs are verified."]
    if len(rows) < planned:
        counts.append(f"{planned - len(rows):,} were not run.")
    if lacking := sum(bool(row["oracle_fault"]) for row in rows):
        counts.append(f"The oracle failed for {lacking:,}.")
    reasons = [
        _wrap(f"  {row['instance']}, {row['variant']}, seed {row['seed']}: {row['reason']}", 4)
        for row in sorted(rows, key=lambda row: (row["verified"], not row["oracle_fault"]))
        if row["reason"]
    ]
    if len(reasons) > most:
        reasons[most:] = [f"  and {len(reasons) - most:,} more in results.csv"]
    files = _wrap(f"Wrote {folder / 'results.csv'} and {folder / 'report.html'}")
    return "\n".join([_wrap(" ".join(counts + notes)), *reasons, files])


def _grouped(rows: list[Record], *columns: str) -> dict[tuple[str, ...], list[Record]]:
    groups: dict[tuple[str, ...], list[Record]] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in columns), []).append(row)
    return groups


def _listing(things: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    if len(rows) > _MOST_LINES:
        return f"--json or --out DIR gives all {len(rows):,} {things}."
    cells = [
        [f"{x:.6g}" if isinstance(x, float) else "-" if x is None else str(x) for x in row]
        for row in rows
    ]
    return table(header, cells, header[: len(header) // 2]) if rows else ""


def _wrap(line: str, indent: int = 0) -> str:
    """Paths and names stay whole, so that they can be copied."""
    return textwrap.fill(
        line,
        terminal_width(),
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
