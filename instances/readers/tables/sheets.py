"""A table whose columns are known by the fields that they hold."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

from instances.errors import InputError, unknown
from instances.files.output import as_typed
from instances.files.text import FilePath
from instances.readers.context import ReadContext
from instances.readers.conventions.columns import DEFAULTED, FIELDS, FIRST_WILL_DO, SIDES
from instances.readers.conventions.dialects import Dialect
from instances.readers.formats.grids import (
    ERROR_STARTS,
    FLAGS,
    UNCALCULATED,
    Cells,
    first_line,
    is_error,
    split_grid,
)
from instances.readers.labels import spelling
from instances.readers.names import dialect_of, key, match_columns, unsided
from instances.readers.numbers import is_grouped_by_guess, read_number, read_signed

# The fields by which a row is known to be the header.
KEY_FIELDS = {
    "links": ("from", "to"),
    "demand": ("origin", "destination"),
    "nodes": ("node",),
    "flows": ("from", "to"),
}
NOTHING = {"", "na", "n/a", "#n/a", "nan", "null", "(null)", "none", "<na>"}


def find_sheet(reading: ReadContext, text: str, file: FilePath, kind: str) -> Sheet | None:
    named = reading.options.named_columns()

    def score(cells: list[str]) -> int:
        columns = match_columns(cells[:500], kind, named)
        keyed = all(field in columns for field in KEY_FIELDS.get(kind, ()))
        # AequilibraE's results name a link by its id alone.
        by_id = kind == "flows" and "link_id" in columns and len(cells) > 1
        return len(columns) if keyed or by_id else 0

    grid = split_grid(text, file, score)
    return grid and Sheet(reading, grid, file, kind)


def read_sheet(reading: ReadContext, text: str, file: FilePath, kind: str) -> Sheet:
    if sheet := find_sheet(reading, text, file, kind):
        return sheet
    wanted, example = " and ".join(KEY_FIELDS[kind]), "=NAME,".join(KEY_FIELDS[kind])
    raise InputError(
        f"no header row names the columns {wanted} (the file begins {first_line(text)}); "
        f"add one, or name them with --columns {example}=NAME",
        file,
    )


def _is_filled(field: str, cell: str) -> bool:
    if cell[:1] == "#" and cell[:4].upper() == "#N/A":
        return field in DEFAULTED
    return cell.lower() not in NOTHING


def usable(cell: str, name: str) -> str:
    """The cell that `name` is to be read from, unless it is a spreadsheet's error."""
    if not is_error(cell):
        return cell
    if cell.startswith(UNCALCULATED):
        cause = f"{name} is a formula{cell.removeprefix(UNCALCULATED)} that was never calculated"
        raise InputError(f"{cause}; open the workbook in a spreadsheet, recalculate, and save it")
    raise InputError(f"{name} is the error {cell[:80]}; mend the cell")


def _on(field: str, side: str) -> str:
    return f"{field}_{side}" if side else field


class Sheet:
    """Rows of text. `each()` walks them, and the other methods read cells of the current one.

    A sheet without a separator was made in Python. It remembers which columns were `used`, and for
    which field; those in `accounted` are unused, but need no further warning.
    """

    def __init__(self, reading: ReadContext, grid: Cells, file: FilePath, kind: str) -> None:
        self.reading, self.file, self.kind = reading, file, kind
        self.separator, (self.header_line, self.header), self.rows = grid
        self.named = reading.options.named_columns()
        self.is_text = bool(self.separator) and file not in reading.converted
        self.used: dict[int, str] = {}
        self.accounted: set[int] = set()
        self.columns = self._match()
        # For each field that has a column for a direction, its columns by side; "" is for both.
        self.sided = {
            field: {
                s: self.columns[n] for s in ("", *SIDES) if (n := _on(field, s)) in self.columns
            }
            for field in {unsided(name) for name in self.columns if unsided(name) != name}
        }
        for field, sides in self.sided.items():
            self.columns[field] = next(iter(sides.values()))
        self.line, self.cells = self.header_line, self.header
        self.mark: str | None = "."
        self._warned: set[str] = set()

    def __contains__(self, field: object) -> bool:
        return field in self.columns

    def dialect(self, node_header: Sequence[str] = ()) -> Dialect:
        return dialect_of(self.header, self.values, node_header)

    def _match(self) -> dict[str, list[int]]:
        """A column with values comes before an empty one, and a copy of a column adds nothing."""
        columns = match_columns(self.header, self.kind, self.named)
        if self.kind == "links":
            filled = [name * any(self.values(n)) for n, name in enumerate(self.header)]
            better = match_columns(filled, self.kind, self.named)
            taken = {n for found in better.values() for n in found}
            columns = {f: found for f, found in columns.items() if taken.isdisjoint(found)} | better
        for field, (first, *others) in columns.items():
            copies = all(self._are_copies(first, n) for n in others)
            if copies or unsided(field) in FIRST_WILL_DO:
                columns[field] = [first]
                self.accounted |= set(others)
        return columns

    def _are_copies(self, one: int, other: int) -> bool:
        pairs = zip(self.values(one), self.values(other), strict=True)
        return all(a == b or spelling(a) == spelling(b) for a, b in pairs)

    def values(self, column: int) -> Iterator[str]:
        return (cells[column] if column < len(cells) else "" for _, cells in self.rows)

    def face(self, side: str) -> None:
        """Read each field of the current row from its column for one direction, if it has one."""
        for field, sides in self.sided.items():
            own = [sides[s] for s in (side, "") if s in sides]
            filled = [found for found in own if _is_filled(field, self.cells[found[0]])]
            self.columns[field] = next(iter(filled or own or sides.values()))
            if not own:
                self.warn_once(f"{self.title(field)} serves both directions, as it stands alone")

    def title(self, field: str) -> str:
        """A field's column, as its header has it."""
        return self.header[self.column(field)]

    def first_title(self, field: str) -> str:
        """The first column that a field may be in, or "". Several are no error here."""
        return self.header[self.columns[field][0]] if field in self else ""

    def column(self, field: str) -> int:
        columns = self.columns.get(field, [])
        if len(columns) == 1:
            return columns[0]
        if columns:
            names = " and ".join(repr(self.header[column]) for column in columns)
            cause = f"{names} could each be {field}; choose with --columns {field}=NAME"
        else:
            cause = f"there is no {field} column among {', '.join(filter(None, self.header[:40]))}"
            cause += f"; add one, or name it with --columns {field}=NAME"
        raise InputError(cause, self.file, self.header_line)

    def unread(self) -> list[str]:
        """The names of columns that are no field's."""
        taken = {column for columns in self.columns.values() for column in columns}
        return [name for column, name in enumerate(self.header) if name and column not in taken]

    def check_named(self) -> None:
        """Refuse a `columns` option that names, for this table, a column that it lacks."""
        for field, name in self.named.items():
            if name and field in FIELDS[self.kind] and key(name) not in map(key, self.header):
                cause = "--columns: " + unknown("column", name, filter(None, self.header))
                raise InputError(cause, self.file, self.header_line)

    def settle_mark(self, fields: Iterable[str]) -> None:
        self.settle_mark_by([n for field in fields for n in self.columns.get(field, [])])

    def settle_mark_by(self, columns: list[int]) -> None:
        cells = {row[n] for _, row in self.rows for n in columns if n < len(row)}
        self.mark = self.reading.decimal_mark(cells, self.separator, self.file)

    @contextmanager
    def located(self) -> Iterator[None]:
        """Give an error that has no place the current row's."""
        try:
            yield
        except InputError as error:
            if error.file is not None:
                raise
            first = bool(self.separator) and self.rows[:1] == [(self.line, self.cells)]
            units = first and not any(re.match(r"[-+.,]*\d|#", cell) for cell in self.cells)
            hint = "; if this is a row of units, delete it" if units else ""
            if self.file in self.reading.converted and self.kind == "links":
                place = f"{self.file} ({self.peek('from')} → {self.peek('to')})"
                raise InputError(error.cause, place) from None
            raise InputError(error.cause + hint, self.file, self.line) from None

    def each(self) -> Iterator[int]:
        """Make each row the current one in turn, after checking that it fits the header."""
        if not self.rows:
            raise InputError("there are no rows below the header", self.file, self.header_line)
        width = max(n + 1 for n, name in enumerate(self.header) if name)
        for self.line, cells in self.rows:  # noqa: B020
            if len(cells) != width:
                cells = self._fitted(cells, width)
            self.cells = cells
            yield self.line

    def _fitted(self, cells: list[str], width: int) -> list[str]:
        cause = f"this row has {len(cells)} cells where the header has {width}"
        # A stray separator may also push a value into a last column that other rows leave empty.
        pushed = len(cells) > len(self.header) and cells[width - 1] and self._ends_empty
        if pushed or any(cell and not is_error(cell) for cell in cells[width:]):
            comma = "; a value with a comma in it needs quotes" if self.separator == "," else ""
            raise InputError(cause + comma, self.file, self.line)
        if len(cells) < width:
            # The lost cell may be any of them, unless all rows end here.
            if len(cells) < self._longest_row:
                cut = "; the file may be cut off" if self.line == self.rows[-1][0] else ""
                raise InputError(cause + cut, self.file, self.line)
            self.warn_once(f"{cause}, so {self.header[len(cells)]} is read as empty")
        return cells + [""] * (width - len(cells))

    @cached_property
    def _ends_empty(self) -> bool:
        return any(len(cells) == len(self.header) and not cells[-1] for _, cells in self.rows)

    @cached_property
    def _longest_row(self) -> int:
        return max(len(cells) for _, cells in self.rows)

    def warn_once(self, cause: str, topic: str | None = None) -> None:
        if (topic or cause) not in self._warned:
            self._warned.add(topic or cause)
            self.reading.warn(cause, self.file, self.line if self.is_text else None)

    def text(self, field: str) -> str:
        column = self._use(field)
        cell = self.cells[column]
        return usable(cell, self.header[column]) if cell.startswith(ERROR_STARTS) else cell

    def _use(self, field: str) -> int:
        columns = self.columns.get(field, ())
        column = columns[0] if len(columns) == 1 else self.column(field)
        if column not in self.used:
            sides = self.sided.get(field, {})
            self.used[column] = _on(field, next((s for s in sides if sides[s] == [column]), ""))
        return column

    def peek(self, field: str) -> str:
        """A cell, which does not count as used."""
        return self.cells[self.column(field)]

    def has(self, field: str) -> bool:
        """Whether the current row has a value for a field that it may lack."""
        return field in self.columns and _is_filled(field, self.cells[self.column(field)])

    def label(self, field: str) -> str:
        if text := self.text(field):
            return self.typed(text)
        raise InputError(f"{self.title(field)} is empty")

    def typed(self, text: str) -> str:
        """A label without what was put round it to keep it text in a spreadsheet."""
        if text[:1] not in "'=" or not self.separator:
            return text
        return quoted[1] if (quoted := re.fullmatch(r'="(.+)"', text)) else as_typed(text)

    def number(self, field: str, infinite: bool = False) -> float:
        column = self._use(field)
        return self.amount(self.cells[column], self.header[column], infinite)

    def amount(self, text: str, name: str, infinite: bool = False) -> float:
        value = read_number(usable(text, name), name, self.mark, infinite)
        if value >= 1000 and not self.reading.options.decimal:
            self._note_grouping(text, value)
        return value

    def signed(self, field: str) -> float:
        return read_signed(self.text(field), self.title(field), self.mark)

    def flag(self, field: str, default: bool) -> bool:
        if not self.has(field):
            return default
        if (word := self.text(field).lower()) not in FLAGS:
            raise InputError(f"{self.title(field)} must be true or false, not {word[:40]!r}")
        return FLAGS[word]

    def _note_grouping(self, text: str, value: float) -> None:
        if is_grouped_by_guess(text, self.mark):
            cause = f"{text} is read as {value:g}, going by the decimals in other cells"
            self.warn_once(f"{cause}; --decimal settles it", "grouping")
