"""The marks of OpenDocument spreadsheets."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from xml.etree import ElementTree
from zipfile import ZipFile

from instances.model.limits import check_size
from instances.readers.formats.grids import UNCALCULATED, is_error
from instances.readers.formats.workbooks.marks import Marks, local

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_MANIFEST = "META-INF/manifest.xml"


def has_password(archive: ZipFile) -> bool:
    return _MANIFEST in archive.namelist() and b"encryption-data" in archive.read(_MANIFEST)


def read_marks(archive: ZipFile) -> list[Marks]:
    """The marks of each sheet, in the workbook's order."""
    sheets, row = [Marks()], 0
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                _mark(sheets[-1], element, rows)
                row = rows.stop
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets, row = [*sheets, Marks()], 0
    return sheets[:-1]


def _count(element: ElementTree.Element, what: str) -> int:
    # pandas writes 0 for a span of one.
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _cells(row: ElementTree.Element) -> Iterator[tuple[ElementTree.Element, range]]:
    column = 0
    for cell in row:
        columns = range(column, column + _count(cell, "columns-repeated"))
        yield cell, columns
        column = columns.stop


def _mark(marks: Marks, row: ElementTree.Element, rows: range) -> None:
    for cell, columns in _cells(row):
        down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if down > 1 or across > 1:
            last = rows.start + down - 1, columns.start + across - 1
            marks.merged.append(((rows.start, columns.start), last))
        if (error := _error(cell)) is not None:
            check_size("shipments", len(marks.errors) + len(rows) * len(columns))
            marks.errors |= dict.fromkeys(product(rows, columns), error)


def _error(cell: ElementTree.Element) -> str | None:
    """Some programs save an error as the number 0, and only its text tells."""
    failed = any(local(name) == "value-type" and kind == "error" for name, kind in cell.items())
    if not failed and cell.get(f"{_TABLE}formula") is None:
        return None
    shown = ["".join(part.itertext()) for part in cell if local(part.tag) == "p"]
    if failed or is_error("".join(shown)):
        return "".join(shown)
    valued = any(local(name).endswith("value") for name in cell.attrib)
    return None if shown or valued else UNCALCULATED
