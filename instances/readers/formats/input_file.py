"""A file to read, on disk or inside another."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from instances.errors import InputError
from instances.files.text import decode_text, read_bytes
from instances.readers.conventions.foreign import BY_START, BY_SUFFIX
from instances.readers.formats.grids import cell_text

_HEAD_BYTES = 16_384


@dataclass(eq=False)
class InputFile:
    """`path` runs through any `container`, as in `city.zip/link.csv` or `city.xlsx/Links`.

    A `converted` file is CSV that was made from features or elements, and has no lines of its own.
    `remarks` are warnings for whoever reads it.
    """

    path: Path
    container: InputFile | None = None
    opener: Callable[[], IO[bytes]] | None = None
    converted: bool = False
    hidden: bool = False
    remarks: list[str] = field(default_factory=list)
    # The coordinate system of a table of nodes, if its container names one.
    crs: str = ""
    # The files inside this one, once it has been opened.
    members: list[InputFile] | None = field(default=None, repr=False)
    # Names without gzip's suffix. A table in a workbook or graph has the suffix of CSV.
    name: Path = field(init=False)

    def __post_init__(self) -> None:
        self.name = Path(self.path.stem if self.path.suffix.lower() == ".gz" else self.path.name)

    @property
    def suffix(self) -> str:
        return self.name.suffix.lower()

    @property
    def on_disk(self) -> Path:
        return self.path if self.container is None else self.container.on_disk

    def data(self, most: int = -1) -> bytes:
        return read_bytes(self.path, most, self.opener)

    def text(self, encoding: str | None, warn: Callable[[str], None] | None = None) -> str:
        return decode_text(self.data(), self.path, encoding, warn)

    def head(self, encoding: str | None) -> str:
        """The first lines, or "" if they are not text."""
        try:
            data = self.data(_HEAD_BYTES)
            return decode_text(data, self.path, encoding, whole=len(data) < _HEAD_BYTES)
        except InputError:
            return ""

    def check_format(self, encoding: str | None = None) -> None:
        """Refuse a file of a format that is known, but is not read."""
        head = self.head(encoding)
        found = (name for start, name in BY_START.items() if re.match(start, head))
        if name := next(found, None) if head else BY_SUFFIX.get(self.suffix):
            cause = f"this is {name}; walras does not read it, but reads tables, TNTP, GraphML "
            raise InputError(cause + "and MATSim's networks", self.path)

    def table(self, name: str, rows: Iterable[Sequence[Any]], converted: bool = False) -> InputFile:
        """A member that holds `rows` as CSV, one to a line."""
        text = io.StringIO()
        cells = ([" ".join(cell_text(value).splitlines()) for value in row] for row in rows)
        csv.writer(text, lineterminator="\n").writerows(cells)
        data = text.getvalue().encode(errors="replace")
        member = InputFile(self.path / name, self, lambda: io.BytesIO(data), converted)
        member.name = Path(f"{name}.csv")
        return member

    def records(self, name: str, records: Sequence[Mapping[str, Any]]) -> InputFile:
        """A member with a column for each key of the records."""
        header = list(dict.fromkeys(column for record in records for column in record))
        return self.table(name, [header, *(list(map(r.get, header)) for r in records)], True)


def missing_extra(extra: str, what: str, file: InputFile) -> InputError:
    cause = f"reading {what} needs the `{extra}` extra: pip install 'walras[{extra}]'"
    return InputError(cause, file.path)
