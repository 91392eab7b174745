"""Tables that fit the terminal."""

from __future__ import annotations

import io
import shutil
from collections.abc import Collection, Sequence

_GAP = 2
# Names wrap down to this width before any column is left out.
_NAME_WIDTH = 16


def terminal_width() -> int:
    """A file or a pipe has no edge, unless COLUMNS gives it one."""
    return shutil.get_terminal_size(fallback=(10_000, 24)).columns


def table(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    names: Collection[str],
    spare: Sequence[str] = (),
) -> str:
    """The columns in `names` hold words, which may wrap. `spare` ones go, in order, if need be."""
    from rich.box import Box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    width = terminal_width()
    cells = {title: [_printable(row[n]) for row in rows] for n, title in enumerate(header)}
    widths = {title: max(map(cell_len, (title, *column))) for title, column in cells.items()}

    def excess(cap: int) -> int:
        needs = (min(size, cap) if title in names else size for title, size in widths.items())
        return sum(need + _GAP for need in needs) - _GAP - width

    for title in spare:
        if excess(_NAME_WIDTH) > 0:
            widths.pop(title, None)
    cap = next((cap for cap in range(max(widths.values()), 4, -1) if excess(cap) <= 0), 4)
    columns = [
        Column(Text(title), width=min(size, cap), overflow="fold")
        if title in names
        else Column(Text(title), justify="right", overflow="fold")
        for title, size in widths.items()
    ]
    underlined = Box("    \n" * 2 + " -- \n" + "    \n" * 5, ascii=True)
    drawn = Table(*columns, box=underlined, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
    for row in zip(*(cells[title] for title in widths), strict=True):
        drawn.add_row(*map(Text, row))
    page = io.StringIO()
    Console(file=page, width=width, color_system=None, force_jupyter=False).print(drawn)
    return "\n".join(line.rstrip() for line in page.getvalue().splitlines())


def _printable(text: str) -> str:
    """A name from a file may not steer the terminal."""
    return "".join(sign if sign.isprintable() else " " for sign in text)
