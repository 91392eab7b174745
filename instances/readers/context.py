"""What the files of one reading share: the options, and what they have shown so far."""

from __future__ import annotations

import os
import re

from instances.errors import InputError
from instances.files.text import FilePath
from instances.model.limits import LIMITS, check_size
from instances.model.network import ColumnUse
from instances.readers.formats.input_file import InputFile
from instances.readers.options import ReadOptions

_HEADER_LINES = 100


class ReadContext:
    """Collects the files that were read, the use made of their columns, and the warnings."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.files: list[str] = []
        self.warnings: list[str] = []
        self.columns: list[ColumnUse] = []
        # Tables that were not text, whose rows a line number does not help to find.
        self.converted: set[FilePath] = set()
        # The decimal mark that earlier tables showed, by their separator.
        self.marks: dict[str, str] = {}
        # A number such as 1.500 that was taken to have a decimal point for want of evidence.
        self.doubts: dict[str, tuple[str, FilePath]] = {}

    def read(self, file: InputFile, rows_of: str | None = None) -> str:
        """A file's text. One that is plainly over the limit for `rows_of` is not even parsed."""
        self.note_file(file)
        text = file.text(self.options.encoding, self.warnings.append)
        if rows_of and text.count("\n") > LIMITS[rows_of] + _HEADER_LINES:
            rows = len(re.findall(r"\n[^\w\n~#<]*\w", text))
            if rows > LIMITS[rows_of] + _HEADER_LINES:
                check_size(rows_of, rows, file.path)
        return text

    def note_file(self, file: InputFile) -> None:
        if (path := os.path.abspath(file.on_disk)) not in self.files:
            self.files.append(path)
        if file.converted:
            self.converted.add(file.path)

    def note_column(self, file: FilePath, column: str, field: str = "", unit: str = "") -> None:
        """Record what a column or tag fed, or that it fed nothing."""
        self.columns.append(ColumnUse(str(file), column, field, unit))

    def warn(self, cause: str, file: FilePath | None = None, line: int | None = None) -> None:
        self.warnings.append(str(InputError(cause, file, line)))
