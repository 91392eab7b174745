"""What a sheet has besides values: cells that hold none, and merged cells."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

# A row and a column, from 0.
Cell = tuple[int, int]
# The first and the last cell of a range.
Span = tuple[Cell, Cell]

# The binary formats' numbers for errors.
ERROR_CODES = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}


@dataclass
class Marks:
    """`errors` has what each failed cell shows."""

    errors: dict[Cell, str] = field(default_factory=dict)
    merged: list[Span] = field(default_factory=list)


def cell_at(name: str) -> Cell:
    """`D2` as (1, 3)."""
    if not (parts := re.fullmatch(r"\$?([A-Z]{1,3})\$?(\d{1,9})", name.upper())):
        raise ValueError(f"{name[:20]!r} names no cell")
    column = sum((ord(letter) - 64) * 26**n for n, letter in enumerate(reversed(parts[1])))
    return int(parts[2]) - 1, column - 1


def cell_name(cell: Cell) -> str:
    letters, column = "", cell[1] + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{cell[0] + 1}"


def local(name: str) -> str:
    """The name of an XML element or attribute, without its namespace."""
    return name.rpartition("}")[2]
