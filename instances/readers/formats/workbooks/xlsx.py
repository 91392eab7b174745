"""The marks of Office Open XML workbooks: .xlsx and .xlsm, and their binary form, .xlsb."""

from __future__ import annotations

import io
import posixpath
import re
import struct
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from instances.readers.formats.grids import UNCALCULATED
from instances.readers.formats.workbooks.marks import ERROR_CODES, Marks, cell_at, local

_MAY_FAIL = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[\s>/]""")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+):([A-Z]+\d+)""")
# The types of MS-XLSB's records.
_ROW, _ERRORS, _SHEET, _MERGE = 0x00, (0x03, 0x0B), 0x9C, 0xB0


def read_marks(archive: ZipFile) -> list[Marks]:
    """The marks of each sheet, in the workbook's order."""
    names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def targets(part: str) -> dict[str, tuple[str, str]]:
        """The type and the path of each part that `part` refers to, by id."""
        folder, name = posixpath.split(part)
        listed = names.get(posixpath.join(folder, "_rels", f"{name}.rels"))
        links = ElementTree.fromstring(archive.read(listed)) if listed else ()
        paths = ((x, posixpath.join("/", folder, x.get("Target", "").lower())) for x in links)
        return {x.get("Id", ""): (x.get("Type", ""), posixpath.normpath(p)[1:]) for x, p in paths}

    main = [path for kind, path in targets("").values() if kind.endswith("/officeDocument")]
    book = next(filter(names.__contains__, [*main, "xl/workbook.xml", "xl/workbook.bin"]), "")
    data, parts = archive.read(names[book]), targets(book)

    def sheet(link: str) -> bytes:
        path = parts.get(link, ("", ""))[1]
        return archive.read(names[path]) if path in names else b""

    if book.endswith(".bin"):
        return [_binary_marks(sheet(link)) for link in _binary_sheets(data)]
    listed = [
        (local(element.tag), {local(name): value for name, value in element.items()})
        for element in ElementTree.fromstring(data).iter()
    ]
    # A program that cannot calculate, as XlsxWriter, saves 0 and leaves the rest to the reader.
    stale = any(
        about.get("fullCalcOnLoad") in ("1", "true") or about.get("calcOnSave") in ("0", "false")
        for tag, about in listed
        if tag == "calcPr"
    )
    return [_marks(sheet(about.get("id", "")), stale) for tag, about in listed if tag == "sheet"]


def _marks(sheet: bytes, stale: bool) -> Marks:
    ranges = _MERGED.findall(sheet)
    marks = Marks(merged=[(cell_at(a.decode()), cell_at(b.decode())) for a, b in ranges])
    if not _MAY_FAIL.search(sheet):
        return marks
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(sheet)):
        if local(element.tag) == "row":
            # A row or a cell that does not state its place follows the last.
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                row, column = cell_at(name) if (name := cell.get("r")) else (row, column + 1)
                if (error := _error(cell, stale)) is not None:
                    marks.errors[row, column] = error
            element.clear()
    return marks


def _error(cell: ElementTree.Element, stale: bool) -> str | None:
    parts = {local(part.tag): (part.text or "").strip() for part in cell}
    kind, value = cell.get("t"), parts.get("v")
    if kind == "e":
        return value or ""
    if "f" not in parts or "is" in parts:
        return None
    # Only a formula that gives text can give nothing.
    unsaved = value is None or (not value and kind != "str")
    return UNCALCULATED if unsaved or (stale and value in ("", "0")) else None


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record has a type and a size, both written seven bits to the byte."""
    at = 0

    def number(most_bytes: int) -> int:
        nonlocal at
        value = 0
        for n in range(most_bytes):
            value, at = value | (data[at] & 0x7F) << 7 * n, at + 1
            if data[at - 1] < 0x80:
                break
        return value

    while at < len(data):
        kind, size = number(2), number(4)
        yield kind, data[at : at + size]
        at += size


def _binary_sheets(book: bytes) -> Iterator[str]:
    for kind, body in _records(book):
        if kind == _SHEET and (size := struct.unpack_from("<i", body, 8)[0]) >= 0:
            yield body[12 : 12 + 2 * size].decode("utf-16-le")


def _binary_marks(sheet: bytes) -> Marks:
    marks, row = Marks(), 0
    for kind, body in _records(sheet):
        if kind == _ROW:
            row = struct.unpack_from("<I", body)[0]
        elif kind in _ERRORS:
            column, code = struct.unpack_from("<I4xB", body)
            marks.errors[row, column] = ERROR_CODES.get(code, "")
        elif kind == _MERGE:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            marks.merged.append(((top, left), (bottom, right)))
    return marks
