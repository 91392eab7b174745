"""A report as sections of plain text, tables and figures, before it has a format."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

from reports.drawing.charts import Figure


class Cell(NamedTuple):
    """A table's entry. One without a `rank` sorts last, whichever way its column is sorted.

    `tone` is "good", "bad" or "quiet". It only stresses what the text already says.
    """

    text: str
    rank: float | str | None = None
    tone: str = ""


BLANK = Cell("–", tone="quiet")
TOO_FEW = Cell("too few", tone="quiet")  # in place of a p-value


class Heading(NamedTuple):
    """A column's title. Its `kind` is "number", "name" or "prose"."""

    text: str
    kind: str = "number"


@dataclass(frozen=True)
class Table:
    """`appendix` keeps a long table out of the summary and the LaTeX files.

    A table `of_runs` has the study's first runs in order, as the document's `csv` does.
    """

    name: str
    title: str
    caption: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Cell]]
    appendix: bool = False
    of_runs: bool = False

    def trimmed(self) -> Table:
        """The table without the columns that say nothing in any row."""
        columns = zip(*self.rows, strict=True)
        kept = [n for n, cells in enumerate(columns) if set(cells) - {BLANK, TOO_FEW}]
        rows = [[row[n] for n in kept] for row in self.rows]
        return replace(self, headings=[self.headings[n] for n in kept], rows=rows)


class Snippet(NamedTuple):
    """Text to copy, such as a command."""

    title: str
    text: str
    language: str


class Facts(NamedTuple):
    """Short statements, each after its subject."""

    entries: Sequence[tuple[str, str]]


class Terms(NamedTuple):
    """The words that the block before was the first to use, each with its meaning."""

    entries: Sequence[tuple[str, str]]


class Finding(NamedTuple):
    """What a section found, before its evidence."""

    headline: str
    points: Sequence[str] = ()


class Replay(NamedTuple):
    """Runs to step through, as `reports.watch.replay.scene` gives them."""

    scenes: Sequence[dict[str, Any]]


Block = str | Table | Figure | Snippet | Facts | Terms | Finding | Replay
_Kind = TypeVar("_Kind", Table, Figure)


class Section(NamedTuple):
    name: str
    title: str
    blocks: Sequence[Block]


class Opening(NamedTuple):
    """The report's first words. `tone` is "good" only if nothing at all went wrong.

    `markets` has each market's name, and the rest of a sentence on where it ended.
    """

    headline: str
    detail: str
    tone: str
    markets: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True)
class Document:
    """`csv` has the heading of results.csv and its first rows, for the page to offer."""

    title: str
    subtitle: str
    verdict: Opening
    sections: Sequence[Section]
    csv: Sequence[str]

    def every(self, kind: type[_Kind]) -> Iterator[_Kind]:
        """The tables or the figures, in reading order."""
        return (b for section in self.sections for b in section.blocks if isinstance(b, kind))


def has_content(block: Block) -> bool:
    """Whether the block is anything but a table without rows or a figure without views."""
    if isinstance(block, Table):
        return bool(block.rows)
    return bool(block.views if isinstance(block, Figure) else block)
