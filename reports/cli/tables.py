"""Tables and lines that fit the terminal."""

from __future__ import annotations

import io
import re
import shutil
import textwrap
from collections.abc import Collection, Sequence
from itertools import groupby

_GAP = 2
# Names wrap down to this width before any column is left out.
_NAME_WIDTH = 22
_UNDERLINED = "    \n" * 2 + " -- \n" + "    \n" * 5


def terminal_width() -> int:
    """A file or a pipe has no edge, unless COLUMNS gives it one."""
    return shutil.get_terminal_size(fallback=(10_000, 24)).columns


def wrapped(line: str, indent: int = 0) -> str:
    """Paths and names stay whole, so that they can be copied."""
    return textwrap.fill(
        line,
        terminal_width(),
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def fitted(text: str) -> str:
    """Lines of a label and a value, with each long value wrapped below itself."""
    labels = ((line, re.match(r" *\S.*?  +| +|", line)) for line in text.split("\n"))
    return "\n".join(wrapped(line, label.end() if label else 0) for line, label in labels)


def table(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    names: Collection[str],
    spare: Sequence[str] = (),
    grouping: str = "",
) -> str:
    """The columns in `names` hold words, which may wrap.

    If the table is too wide, long names in the column `grouping` turn into headings, and then
    the `spare` columns go, in order.
    """
    from rich.box import Box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    width = terminal_width()
    lines = [dict(zip(header, map(_printable, row), strict=True)) for row in rows]
    widths = {title: max(map(cell_len, (title, *(x[title] for x in lines)))) for title in header}

    def fits(cap: int) -> bool:
        needs = (min(size, cap) if title in names else size for title, size in widths.items())
        return sum(need + _GAP for need in needs) - _GAP <= width

    grouped = widths.get(grouping, 0) > _NAME_WIDTH / 2 and not fits(width)
    if grouped:
        # An empty column indents the rows.
        widths = {"": 1} | {title: size for title, size in widths.items() if title != grouping}
    for title in spare:
        if not fits(_NAME_WIDTH):
            widths.pop(title, None)
    cap = next((cap for cap in range(max(widths.values()), 4, -1) if fits(cap)), 4)
    page, box = io.StringIO(), Box(_UNDERLINED, ascii=True)
    console = Console(file=page, width=width, color_system=None, force_jupyter=False)

    def draw(part: Sequence[dict[str, str]], headed: bool) -> None:
        columns = (
            Column(Text(title), width=min(size, cap), overflow="fold")
            if title in names
            else Column(Text(title), width=size, justify="right", overflow="fold")
            for title, size in widths.items()
        )
        drawn = Table(
            *columns,
            box=box,
            show_header=headed,
            show_edge=False,
            padding=(0, 1, 0, 0),
            pad_edge=False,
        )
        for line in part:
            drawn.add_row(*(Text(line.get(title, "")) for title in widths))
        console.print(drawn)

    draw([] if grouped else lines, headed=True)
    for heading, part in groupby(lines if grouped else (), lambda line: line[grouping]):
        console.print(Text(f"{heading}:"))
        draw(list(part), headed=False)
    return "\n".join(line.rstrip() for line in page.getvalue().splitlines())


def _printable(text: str) -> str:
    """A name from a file may not steer the terminal."""
    return "".join(sign if sign.isprintable() else " " for sign in text)
