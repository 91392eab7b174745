"""Results as text for a terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any

from reports.run.plain import Record

_MOST_LINES, _MOST_SERIES, _MOST_REASONS = 30, 80, 10
_FACTS = {
    "total_cost": "{:,.10g}",
    "restricted_optimum": "{:,.10g}",
    "unserved": "{:,.6g}",
    "expense": "{:,.10g}",
    "profit": "{:,.10g}",
    "relative_gap": "{:.1e}",
    "imbalance": "{:.1e}",
    "excess_demand": "{:.1e}",
    "bids": "{:,}",
    "cycles": "{:,.1f}",
    "seconds": "{:.3f}",
}
# Column, heading, format.
_STUDY = (
    ("total_cost", "cost", "{:,.7g}"),
    ("unserved", "unserved", "{:,.4g}"),
    ("optimality_gap", "vs target", "{:.1e}"),
    ("system_gap", "vs optimum", "{:z.3%}"),
    ("price_error", "price error", "{:.1e}"),
    ("bids", "bids", "{:,.0f}"),
    ("cycles", "cycles", "{:,.0f}"),
    ("seconds", "seconds", "{:.2f}"),
)


def result(facts: Record) -> str:
    """One answer, from the object that `--json` would print."""
    solver = f"{facts['market']} market, {facts['engine']} engine"
    solver = solver if facts["market"] else f"oracle, {facts['method']} method"
    verdict = f"yes, within {facts['tolerance']:g}" if facts["verified"] else "NO"
    lines = [("status", facts["status"]), ("verified", verdict)]
    lines += [("reason", facts["reason"])] if facts["reason"] else []
    lines += [
        (name.replace("_", " "), form.format(facts[name]))
        for name, form in _FACTS.items()
        if facts.get(name) is not None and (facts[name] or name != "unserved")
    ]
    width = max(len(name) for name, _ in lines) + 2
    title = f"{facts['instance']}: {facts['equilibrium']} equilibrium ({solver})"
    parts = ["\n".join([title, *(f"  {name:<{width}}{value}" for name, value in lines)])]
    if "links" in facts:
        rows = [list(link.values()) for link in facts["links"]]
        parts.append(_listing("links", ("from", "to", "flow", "price"), rows))
    else:
        parts.append(_listing("goods", ("good", "price"), list(facts["prices"].items())))
        parts.append(_listing("producers", ("producer", "activity"), [*facts["activity"].items()]))
    return "\n\n".join(filter(None, parts))


def study(rows: list[Record], planned: int, folder: Path) -> str:
    """One line for the seeds of each instance and variant, then what went wrong."""
    series: dict[tuple[str, str, str], list[Record]] = {}
    for row in rows:
        series.setdefault((row["study"], row["case"], row["variant"]), []).append(row)
    short = any(row["unserved"] and row["system_gap"] is None for row in rows)
    columns = [column for column in _STUDY if column[0] != "unserved" or short]
    header = ["instance", "market", *(heading for _, heading, _ in columns), "status", "verified"]
    lines = [
        [case, variant.replace(" arbitrageurs=", " "), *_summary(runs, columns)]
        for (_, case, variant), runs in series.items()
    ]
    parts = [_table(header, lines[:_MOST_SERIES], {0, 1, len(header) - 2})] if rows else []
    notes = [f"{sum(row['verified'] for row in rows):,} of {planned:,} runs are verified."]
    if len(rows) < planned:
        notes.append(f"{planned - len(rows):,} were not run.")
    if len(series) < len(rows):
        notes.append("Figures are medians over seeds.")
    if len(lines) > _MOST_SERIES:
        notes.append(f"The table shows {_MOST_SERIES} of {len(lines):,} lines.")
    files = f"Wrote {folder / 'results.csv'} and {folder / 'report.html'}"
    return "\n\n".join([*parts, "\n".join([" ".join(notes), *_reasons(rows), files])])


def _summary(runs: list[Record], columns: Sequence[tuple[str, str, str]]) -> list[str]:
    """A figure that some seed lacks is left out, since a median of the others would flatter."""
    cells = [
        "-" if None in (values := [run[name] for run in runs]) else form.format(median(values))
        for name, _, form in columns
    ]
    statuses, good = Counter(run["status"] for run in runs), sum(run["verified"] for run in runs)
    status = ", ".join(f"{n} {s}" if len(statuses) > 1 else s for s, n in statuses.items())
    return [*cells, status, f"{good}/{len(runs)}" if len(runs) > 1 else "yes" if good else "NO"]


def _reasons(rows: list[Record]) -> list[str]:
    lines = [
        f"  {row['instance']}, {row['variant']}, seed {row['seed']}: {row['reason']}"
        for row in sorted(rows, key=lambda row: row["verified"])
        if row["reason"]
    ]
    more = len(lines) - _MOST_REASONS
    return [*lines[:_MOST_REASONS], *[f"  and {more:,} more in results.csv"] * (more > 0)]


def _listing(things: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    if len(rows) > _MOST_LINES:
        return f"--json or --out DIR gives all {len(rows):,} {things}."
    cells = [
        [f"{x:.6g}" if isinstance(x, float) else "-" if x is None else str(x) for x in row]
        for row in rows
    ]
    return _table(header, cells, set(range(len(header) // 2))) if rows else ""


def _table(header: Sequence[str], rows: list[list[str]], left: set[int]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if n in left else cell.rjust(width)
            for n, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in (header, ["-" * width for width in widths], *rows)
    )
