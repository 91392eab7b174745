"""What the files of one reading share: the options, and what they have shown so far."""

from __future__ import annotations

import os
import re

from instances.errors import InputError
from instances.files.text import FilePath
from instances.model.limits import LIMITS, check_size
from instances.model.network import ColumnUse
from instances.readers.distances import crs_name
from instances.readers.formats.input_file import InputFile
from instances.readers.numbers import is_grouped_by_guess, shown_mark
from instances.readers.options import ReadOptions

_HEADER_LINES = 100


class ReadContext:
    """Collects the files that were read, the use made of their columns, and the warnings."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.files: list[str] = []
        self.warnings: list[str] = []
        self.columns: list[ColumnUse] = []
        self.crs = ""
        # Whether `--matrix` had any to choose from.
        self.has_matrices = False
        # Tables that were not text, whose rows a line number does not help to find.
        self.converted: set[FilePath] = set()
        # The decimal mark that earlier tables showed, by their separator.
        self._marks: dict[str, str] = {}
        # A number such as 1.500 that was taken to have a decimal point for want of evidence.
        self._doubts: dict[str, tuple[str, FilePath]] = {}

    def read(self, file: InputFile, rows_of: str | None = None) -> str:
        """A file's text. One that is plainly over the limit for `rows_of` is not even parsed."""
        file.check_format(self.options.encoding)
        self.note_file(file)
        text = file.text(self.options.encoding, self.warnings.append)
        if rows_of and text.count("\n") > LIMITS[rows_of] + _HEADER_LINES:
            rows = len(re.findall(r"\n[^\w\n~#<]*\w", text))
            if rows > LIMITS[rows_of] + _HEADER_LINES:
                check_size(rows_of, rows, file.path)
        return text

    def decimal_mark(self, cells: set[str], separator: str, file: FilePath) -> str | None:
        """The mark that the option, a table's cells, or an earlier table of its form shows."""
        if self.options.decimal:
            return self.options.decimal
        shown, earlier = shown_mark(cells), self._marks.get(separator)
        if len(shown) == 1:
            mark = self._marks[separator] = shown.pop()
            if mark == "," and separator in self._doubts:
                cell, other = self._doubts[separator]
                cause = f"{cell!r} is ambiguous, as {file} has decimal commas; settle it with "
                raise InputError(cause + "--decimal point or --decimal comma", other)
            return mark
        if shown or any("," in cell for cell in cells):
            return "," if not shown and earlier == "," else None
        if earlier:
            return "." if earlier == "." else None
        if doubtful := [cell for cell in cells if is_grouped_by_guess(cell, ",")]:
            self._doubts[separator] = min(doubtful), file
        # Semicolons are what spreadsheets write where the comma is the decimal mark.
        return None if separator == ";" else "."

    def note_file(self, file: InputFile) -> None:
        if (path := os.path.abspath(file.on_disk)) not in self.files:
            self.files.append(path)
        if file.converted:
            self.converted.add(file.path)
        self.crs = crs_name(file.crs) or self.crs
        for remark in file.remarks:
            if (warning := str(InputError(remark, file.path))) not in self.warnings:
                self.warnings.append(warning)

    def note_column(self, file: FilePath, column: str, field: str = "", unit: str = "") -> None:
        """Record what a column or tag fed, or that it fed nothing."""
        self.columns.append(ColumnUse(str(file), column, field, unit))

    def warn(self, cause: str, file: FilePath | None = None, line: int | None = None) -> None:
        self.warnings.append(str(InputError(cause, file, line)))
