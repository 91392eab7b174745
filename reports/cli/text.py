"""Results as text for a terminal."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any

from reports.cli.tables import table, wrapped
from reports.run.plain import Record
from reports.study.columns import MOMENTS
from reports.watch.summary import summary

_MOST_LINES, _MOST_SERIES, _MOST_REASONS = 30, 80, 10
_LINK, _LIMITED = ("from", "to", "flow", "price"), ("limit", "rent", "full")
_GROUP = ("kind", "rule", "agents", "amount", "paid", "earned", "profit")
_ACCOUNT = ("agent", "rule", "amount", "paid", "earned")
# Column, heading, format.
_STUDY = (
    ("total_cost", "cost", "{:,.7g}"),
    ("surplus", "surplus", "{:,.7g}"),
    ("unserved", "unserved", "{:,.4g}"),
    ("optimality_gap", "vs target", "{:.1e}"),
    ("system_gap", "above optimum", "{:z.3%}"),
    ("price_error", "price error", "{:.1e}"),
    ("bids", "bids", "{:,.0f}"),
    ("messages", "messages", "{:,.0f}"),
    ("numbers", "numbers", "{:,.0f}"),
    ("depth", "depth", "{:,.0f}"),
    ("cycles", "cycles", "{:,.0f}"),
    ("seconds", "seconds", "{:.2f}"),
)
_NAMES = ("instance", "market", "schedule", "part", "status")
# In a narrow terminal these go first. results.csv has them all.
_SPARE = (
    *("price error", "cycles", "vs target", "seconds", "depth", "numbers"),
    *("messages", "bids", "cost", "surplus"),
)


def result(facts: Record) -> str:
    """One answer, from the object that `--json` would print."""
    solver = f"oracle, {facts['method']} method"
    if facts["solver"]:
        solver = f"the solver {facts['solver']}, in {facts['rounds']:,} steps"
    elif facts["market"]:
        schedule = facts["settings"].get("schedule", "agent")
        manner = "coordinated" if schedule == "agent" else f"{schedule} schedule"
        way = f", {facts['mechanism']} mechanism" if facts["mechanism"] else ""
        way += ", shippers search alone" * (facts["search"] == "alone")
        solver = f"{facts['market']} market{way}, {manner}, {facts['engine']} engine"
    lines = summary(facts)
    if facts["busiest"]:
        lines.append(
            ("busiest", f"{facts['busiest']}, in {facts['busiest_share']:.1%} of messages")
        )
    if facts["counts"] == "stated":
        lines.append(("counts", "stated by the solver; no runtime measured them"))
    if facts["settings"].get("stop") == "rest":
        lines += [(name.replace("_", " "), _counts(facts[name])) for name in MOMENTS]
    if facts["params"]:
        lines.append(("params", ", ".join(f"{k}={x:g}" for k, x in facts["params"].items())))
    if facts.get("coordination") is not None:
        lines.append(("coordination", "; ".join(facts["coordination"]) or "none"))
    lines += [("engine", facts["engine_note"])] if facts.get("engine_note") else []
    width = max(len(name) for name, _ in lines) + 2
    title = wrapped(f"{facts['instance']}: {facts['equilibrium']} equilibrium ({solver})")
    body = (wrapped(f"  {name:<{width}}{value}", width + 2) for name, value in lines)
    parts = ["\n".join([title, *body])]
    if "links" in facts:
        parts += _links(facts["links"])
        for things, header in (("groups", _GROUP), ("accounts", _ACCOUNT)):
            rows = [[entry[key] for key in header] for entry in facts[things] or ()]
            parts.append(_listing(things, header, rows))
    else:
        parts.append(_listing("goods", ("good", "price"), list(facts["prices"].items())))
        if "profits" in facts:
            rows = [[name, facts["costs"][name], x] for name, x in facts["profits"].items()]
            parts.append(_listing("traders", ("trader", "cost", "profit"), rows))
        else:
            rows = [*facts["activity"].items()]
            parts.append(_listing("producers", ("producer", "activity"), rows))
    return "\n\n".join(filter(None, parts))


def _links(links: list[Record]) -> list[str]:
    """Where all links are too many to list, the full ones may not be."""
    header = (*_LINK, *(key for key in _LIMITED if key in links[0]))
    shown = [link | {"full": "yes" * link.get("full", False)} for link in links]
    listed = {"links": shown}
    if len(links) > _MOST_LINES:
        listed = {"full links": [link for link in shown if link["full"]], **listed}
    return [
        _listing(things, header, [[link[key] for key in header] for link in some], names=2)
        for things, some in listed.items()
    ]


def _counts(counts: Record | None) -> str:
    return ", ".join(f"{unit} {x:,.0f}" for unit, x in counts.items()) if counts else "never"


def study(rows: list[Record], planned: int, folder: Path) -> str:
    """One line for the seeds of each instance and variant, then what went wrong."""
    series = list(_grouped(rows, "study", "case", "variant").values())
    notes = ["Figures are medians over seeds."] * (len(series) < len(rows))
    if len(series) > _MOST_SERIES:
        notes.append(f"The table shows {_MOST_SERIES} of {len(series):,} lines.")
    schedules = {row["schedule"] for row in rows} - {""}
    if schedules == {"agent"}:
        notes.append("The markets are coordinated: a scheduler chooses whose turn it is.")
    if any(row["counts"] == "stated" for row in rows):
        notes.append("A solver's counts are stated by itself; no runtime measured them.")
    without = ["schedule"] * (schedules <= {"agent"})
    parts = [_series_table(series[:_MOST_SERIES], without)] if rows else []
    return "\n\n".join([*parts, _closing(rows, planned, folder, notes, _MOST_REASONS)])


def tour(rows: list[Record], planned: int, folder: Path) -> str:
    """One screen: the markets on the paper's network, and a line for each part of the tour."""
    if len(rows) < planned:
        return _closing(rows, planned, folder, [], 3)
    parts = _grouped(rows, "study")
    first = [
        [{**run, "variant": f"{run['market']} {run['mechanism']}".strip()} for run in runs]
        for runs in _grouped(next(iter(parts.values())), "case", "variant").values()
    ]
    lines = [
        [
            name,
            str(len({run["case"] for run in runs})),
            f"{sum(run['verified'] for run in runs)}/{len(runs)}",
            _worst(runs, "system_gap", "{:z.2%}"),
            _worst(runs, "optimality_gap"),
            _worst(runs, "price_error"),
        ]
        for (name,), runs in parts.items()
    ]
    worst = ("worst above optimum", "worst vs target", "worst price error")
    header = ("part", "instances", "verified", *worst)
    lesser = ("instance", "vs target", "price error", "cycles", "seconds", "status")
    markets = f"On {first[0][0]['case']}, as medians over seeds:\n{_series_table(first, lesser)}"
    closing = _closing(rows, planned, folder, [], 3)
    return f"{markets}\n\n{table(header, lines, _NAMES, worst[:0:-1])}\n{closing}"


def _series_table(series: list[list[Record]], without: Sequence[str]) -> str:
    """A line for each series, `without` some columns, and without those that would say nothing."""
    rows = [row for runs in series for row in runs]
    needless = {
        "unserved": not any(row["unserved"] and row["system_gap"] is None for row in rows),
        "surplus": all(row["surplus"] is None for row in rows),
    }
    lines = [_series_line(runs) for runs in series]
    header = [title for title in lines[0] if title not in without and not needless.get(title)]
    converged = all(row["status"] == "converged" for row in rows)
    cells = [[line[title] for title in header] for line in lines]
    return table(header, cells, _NAMES, ("status",) * converged + _SPARE, grouping="instance")


def _series_line(runs: list[Record]) -> dict[str, str]:
    """A figure that some seed lacks is left out, since a median of the others would flatter."""
    first, good = runs[0], sum(run["verified"] for run in runs)
    market = re.sub(r" schedule=\w+|(?<= )(?:arbitrageurs|name)=", "", first["variant"])
    statuses = Counter(run["status"] for run in runs)
    values = {name: [run[name] for run in runs] for name, _, _ in _STUDY}
    if first["kind"] == "program":
        values["system_gap"] = values["optimality_gap"]
    # As in the report, an unverified run's cost enters no median with verified ones.
    for name in ("total_cost", "system_gap") if good else ():
        if None not in values[name]:
            values[name] = [x for x, run in zip(values[name], runs, strict=True) if run["verified"]]
    figures = ((title, form, values[name]) for name, title, form in _STUDY)
    return {
        "instance": first["case"],
        "market": market + " (planner-assisted)" * ("greedy" in first["strategy"].split("+")),
        "schedule": "coordinated" if first["schedule"] == "agent" else first["schedule"],
        **{title: "-" if None in x else form.format(median(x)) for title, form, x in figures},
        "status": ", ".join(f"{n} {s}" if len(statuses) > 1 else s for s, n in statuses.items()),
        "verified": f"{good}/{len(runs)}" if len(runs) > 1 else "yes" if good else "NO",
    }


def _worst(runs: list[Record], column: str, form: str = "{:.1e}") -> str:
    values = [abs(run[column]) for run in runs if run[column] is not None]
    return form.format(max(values)) if values else "-"


def _closing(rows: list[Record], planned: int, folder: Path, notes: list[str], most: int) -> str:
    counts = [f"{sum(row['verified'] for row in rows):,} of {planned:,} runs are verified."]
    if len(rows) < planned:
        counts.append(f"{planned - len(rows):,} were not run.")
    if lacking := sum(bool(row["oracle_fault"]) for row in rows):
        counts.append(f"The oracle failed for {lacking:,}.")
    reasons = [
        wrapped(f"  {row['instance']}, {row['variant']}, seed {row['seed']}: {row['reason']}", 4)
        for row in sorted(rows, key=lambda row: (row["verified"], not row["oracle_fault"]))
        if row["reason"]
    ]
    if len(reasons) > most:
        reasons[most:] = [f"  and {len(reasons) - most:,} more in results.csv"]
    files = wrapped(f"Wrote {folder / 'results.csv'} and {folder / 'report.html'}")
    return "\n".join([wrapped(" ".join(counts + notes)), *reasons, files])


def _grouped(rows: list[Record], *columns: str) -> dict[tuple[str, ...], list[Record]]:
    groups: dict[tuple[str, ...], list[Record]] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in columns), []).append(row)
    return groups


def _listing(
    things: str, header: Sequence[str], rows: Sequence[Sequence[Any]], names: int = 0
) -> str:
    if len(rows) > _MOST_LINES:
        return f"--json or --out DIR gives all {len(rows):,} {things}."
    cells = [
        [f"{x:.6g}" if isinstance(x, float) else "-" if x is None else str(x) for x in row]
        for row in rows
    ]
    return table(header, cells, header[: names or len(header) // 2]) if rows else ""
