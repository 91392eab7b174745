"""The report's words and tables as Markdown."""

from __future__ import annotations

import re
from collections.abc import Iterable

from reports.drawing.charts import Figure
from reports.report.document import Block, Document, Facts, Finding, Replay, Snippet, Table, Terms

_MOST_ROWS = 60
_MARKUP = re.compile(r"[\\`*_\[\]<>|&~$#]")


def summary(document: Document) -> str:
    verdict = document.verdict
    parts = [f"# {_text(document.title)}", _text(document.subtitle)]
    parts.append(f"**{_text(verdict.headline)}**")
    if verdict.markets:
        parts.append("\n".join(f"- **{name}** {_text(end)}" for name, end in verdict.markets))
    parts.append(_text(verdict.detail))
    for section in document.sections:
        if any(isinstance(block, Replay) for block in section.blocks):
            continue
        if blocks := [text for block in section.blocks if (text := _block(block))]:
            parts += [f"## {_text(section.title)}", *blocks]
    return "\n\n".join(parts) + "\n"


def _text(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def _block(block: Block) -> str:
    match block:
        case Table():
            return "" if block.appendix else _table(block)
        case Figure() | Replay():
            return ""
        case Finding():
            points = "\n".join(f"- {_text(point)}" for point in block.points)
            return f"**{_text(block.headline)}**\n\n{points}".strip()
        case Facts() | Terms():
            return "\n".join(f"- **{_text(name)}**: {_text(fact)}" for name, fact in block.entries)
        case Snippet():
            fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", block.text))])
            return f"{_text(block.title)}:\n\n{fence}{block.language}\n{block.text}\n{fence}"
    return _text(block)


def _table(table: Table) -> str:
    lines = [
        f"**{_text(table.title)}.** {_text(table.caption)}",
        "",
        _row(_text(heading.text) for heading in table.headings),
        _row("---:" if heading.kind == "number" else ":---" for heading in table.headings),
        *(_row(_text(cell.text) for cell in row) for row in table.rows[:_MOST_ROWS]),
    ]
    if len(table.rows) > _MOST_ROWS:
        lines += ["", f"The first {_MOST_ROWS} of {len(table.rows):,} rows; report.html has more."]
    return "\n".join(lines)


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"
