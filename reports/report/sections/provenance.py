"""Where the numbers came from."""

from __future__ import annotations

from collections.abc import Iterator

from reports.report.document import Block, Facts, Snippet
from reports.report.wording import counted, ranges
from reports.study.results import StoredStudy


def subtitle(results: StoredStudy) -> str:
    rows, about = results.rows, results.about
    extent = f"{counted(len(rows), 'run')} on {counted(rows.instance.nunique(), 'instance')}"
    return f"{extent} · walras {about['versions'].get('walras', '')} · {about['created'][:10]}"


def blocks(results: StoredStudy) -> Iterator[Block]:
    about = results.about
    if about["command"]:
        yield Snippet("Command", about["command"], "sh")
    else:
        yield "This study was run from Python. Each row of results.csv holds its run’s settings."
    if about["experiment"]:
        yield Snippet("Experiment file", about["experiment"].strip(), "toml")
    plugins = {name for used in results.rows.plugins.unique() for name in used.split("; ")}
    facts = {
        "Seeds": ranges(about["seeds"]),
        "Versions": ", ".join(f"{name} {version}" for name, version in about["versions"].items()),
        "Plug-ins": "; ".join(sorted(plugins - {""})),
        "Hardware": ", ".join(f"{name}: {value}" for name, value in about["hardware"].items()),
        "Started": about["created"].replace("T", " "),
        "Method": "M. P. Wellman (1993), A market-oriented programming environment and its "
        "application to distributed multicommodity flow problems.",
    }
    yield Facts([(subject, fact) for subject, fact in facts.items() if fact])
