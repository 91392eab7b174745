"""The marks of Excel 97's workbooks: BIFF records in a stream of a compound file."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence

from instances.readers.formats.grids import UNCALCULATED
from instances.readers.formats.workbooks.marks import ERROR_CODES, Cell, Marks

SIGNATURE = b"\xd0\xcf\x11\xe0"

# The types of MS-XLS's records.
_START, _END, _PASSWORD, _SHEET = 0x0809, 0x000A, 0x002F, 0x0085
_FORMULA, _CONSTANT, _MERGE = 0x0006, 0x0205, 0x00E5
# What a formula's result is, where it is no number.
_GIVES_ERROR, _GIVES_NOTHING = 2, 3


def has_password(data: bytes) -> bool:
    """A newer workbook that is encrypted is also kept in a compound file."""
    if "EncryptedPackage".encode("utf-16-le") in data:
        return True
    return any(kind == _PASSWORD for kind, _ in _records(_workbook_stream(data), 0))


def read_marks(data: bytes) -> list[Marks]:
    """The marks of each sheet, in the workbook's order."""
    stream = _workbook_stream(data)
    starts = [_numbers(body[:4])[0] for kind, body in _records(stream, 0) if kind == _SHEET]
    sheets = [Marks() for _ in starts]
    blank: list[tuple[Marks, Cell]] = []
    formulas = 0
    for marks, start in zip(sheets, starts, strict=True):
        for kind, body in _records(stream, start):
            if kind == _FORMULA:
                row, column, gives, code, tail = struct.unpack_from("<2H2xBxB3xH", body)
                formulas += 1
                if tail == 0xFFFF and gives == _GIVES_ERROR:
                    marks.errors[row, column] = ERROR_CODES.get(code, "")
                elif tail == 0xFFFF and gives == _GIVES_NOTHING:
                    blank.append((marks, (row, column)))
            elif kind == _CONSTANT:
                row, column, code, failed = struct.unpack_from("<2H2x2B", body)
                if failed:
                    marks.errors[row, column] = ERROR_CODES.get(code, "")
            elif kind == _MERGE:
                ranges = struct.iter_unpack("<4H", body[2:])
                marks.merged += [((top, left), (end, right)) for top, end, left, right in ranges]
    # xlwt cannot calculate, and saves every formula as giving nothing. Spreadsheets add a summary.
    if len(blank) == formulas and "SummaryInformation".encode("utf-16-le") not in data:
        for marks, cell in blank:
            marks.errors[cell] = UNCALCULATED
    return sheets


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the part that starts `at`, without those of charts within it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<2H", stream, at)
        depth += (kind == _START) - (kind == _END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _numbers(data: bytes) -> Sequence[int]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(data: bytes, size: int, table: Sequence[int], sector: int) -> bytes:
    """A stream whose sectors of `size` bytes each name the next in `table`."""
    sectors: dict[int, bytes] = {}
    while sector < len(table) and sector not in sectors:
        sectors[sector] = data[sector * size : (sector + 1) * size]
        sector = table[sector]
    return b"".join(sectors.values())


def _workbook_stream(data: bytes) -> bytes:
    """The stream of a compound file (MS-CFB) that holds the workbook, or none."""
    size = 4096 if data[30] == 12 else 512
    directory, _, small, small_table, _, more = _numbers(data[48:72])
    body, listed = data[size:], list(_numbers(data[76:512]))
    # The header lists the first sectors of the table, and further sectors list the rest.
    while (more + 1) * size <= len(body) and len(listed) * size < len(body):
        *further, more = _numbers(body[more * size : (more + 1) * size])
        listed += further
    table = _numbers(b"".join(body[n * size : (n + 1) * size] for n in listed))
    entries = list(struct.iter_unpack("<64sH50x2I4x", _chain(body, size, table, directory)))
    streams = {
        name[: used - 2].decode("utf-16-le", "replace").lower(): (start, length)
        for name, used, start, length in reversed(entries)
    }
    start, length = streams.get("workbook") or streams.get("book") or (0, 0)
    if length >= small:
        return _chain(body, size, table, start)[:length]
    # Small streams share the root's, in smaller sectors with a table of their own.
    shared = _chain(body, size, table, entries[0][2])
    return _chain(shared, 64, _numbers(_chain(body, size, table, small_table)), start)[:length]
