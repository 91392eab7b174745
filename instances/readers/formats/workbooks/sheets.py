"""A table for each sheet of a workbook, as it looks to its author."""

from __future__ import annotations

import io
import re
import struct
from contextlib import suppress
from inspect import signature
from itertools import product
from typing import Any
from xml.etree.ElementTree import ParseError

from instances.errors import InputError
from instances.files.text import UNPACKING_ERRORS, check_bytes
from instances.model.limits import LIMITS
from instances.readers.formats.archives import open_zip
from instances.readers.formats.grids import is_error
from instances.readers.formats.input_file import InputFile, missing_extra
from instances.readers.formats.workbooks import ods, xls, xlsx
from instances.readers.formats.workbooks.marks import Cell, Marks, Span, cell_at, cell_name

Rows = list[list[Any]]

_EXTENT = re.compile(rb'<dimension ref="(?:[A-Z]+\d+:)?([A-Z]{1,3}\d{1,9})"')
_DAMAGE = (OSError, LookupError, ValueError, RuntimeError, ParseError, struct.error)


def read_workbook(file: InputFile) -> list[InputFile]:
    """Rows keep their numbers as lines. A formula is read as the value that was saved with it."""
    try:
        from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
    except ImportError:
        raise missing_extra("excel", "a workbook", file) from None
    data, tables = file.data(), []
    try:
        _check(file, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        # `_marks` reads the merged cells, so calamine need not. Its older releases lack the option.
        known = signature(book.get_sheet_by_name).parameters
        options = {"load_merged_cells": False} if "load_merged_cells" in known else {}
        for about, marks in zip(book.sheets_metadata, _marks(file, data), strict=True):
            if about.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(about.name, **options)
                rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
                if rows or marks.errors:
                    tables.append(_table(file, about.name, rows, marks))
                    if about.visible != SheetVisibleEnum.Visible:
                        tables[-1].hidden = True
                        tables[-1].remarks.append("this sheet is read, although it is hidden")
    except InputError as error:
        raise InputError(error.cause, file.path) from None
    except (CalamineError, *_DAMAGE, *UNPACKING_ERRORS) as error:
        raise InputError(f"cannot be read as a workbook: {error}", file.path) from None
    return tables


def _check(file: InputFile, data: bytes) -> None:
    locked = False
    if data.startswith(xls.SIGNATURE):
        with suppress(*_DAMAGE):
            locked = xls.has_password(data)
    elif data.startswith(b"PK"):
        archive = open_zip(file)
        check_bytes(sum(entry.file_size for entry in archive.infolist()), file.path, unpacked=True)
        locked = ods.has_password(archive)
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                with archive.open(name) as sheet:
                    if extent := _EXTENT.search(sheet.read(4096)):
                        _check_extent(cell_at(extent[1].decode()))
    if locked:
        raise InputError("this workbook has a password; save a copy without one")


def _check_extent(corner: Cell) -> None:
    """A sheet is held whole, with every empty cell above and left of its last."""
    if (corner[0] + 1) * (corner[1] + 1) > 4 * LIMITS["shipments"]:
        cause = f"a sheet reaches to cell {cell_name(corner)}, which is over the limit; "
        raise InputError(cause + "delete the rows and columns that it does not need")


def _marks(file: InputFile, data: bytes) -> list[Marks]:
    if data.startswith(xls.SIGNATURE):
        return xls.read_marks(data)
    archive = open_zip(file)
    return (ods if "content.xml" in archive.namelist() else xlsx).read_marks(archive)


def _table(file: InputFile, name: str, rows: Rows, marks: Marks) -> InputFile:
    """A cell without a usable value holds its error and its place, for whoever needs it."""
    if marks.errors:
        height, width = (max(places) + 1 for places in zip(*marks.errors, strict=True))
        height, width = max(height, len(rows)), max(width, len(rows[0]) if rows else 0)
        _check_extent((height - 1, width - 1))
        rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
    for (row, column), error in marks.errors.items():
        shown = error if is_error(error) else "#ERROR!"
        rows[row][column] = f"{shown} in {name}!{cell_name((row, column))}"
    filled = _fill(rows, marks.merged)
    table = file.table(name, rows)
    if filled:
        span = ":".join(map(cell_name, min(filled)))
        table.remarks.append(f"merged cells, such as {span}, are read as if each held the value")
    return table


def _fill(rows: Rows, merged: list[Span]) -> list[Span]:
    """Copy each merged cell's value to the cells that it covers. Return the spans that had any.

    Text that runs across is a title. A row or a column with nothing of its own only makes its
    neighbour larger.
    """
    if not merged:
        return []
    own_rows, own_columns = (
        [any(cell != "" for cell in line) for line in lines]
        for lines in (rows, zip(*rows, strict=True))
    )
    filled = []
    for (top, left), (bottom, right) in merged:
        if top < len(own_rows) and left < len(own_columns) and (value := rows[top][left]) != "":
            last = left if isinstance(value, str) and not is_error(value) else right
            down = [n for n in range(top, min(bottom + 1, len(own_rows))) if own_rows[n]]
            across = [n for n in range(left, min(last + 1, len(own_columns))) if own_columns[n]]
            covered = [cell for cell in product(down, across) if rows[cell[0]][cell[1]] == ""]
            for row, column in covered:
                rows[row][column] = value
            if covered:
                filled.append(((top, left), (bottom, right)))
    return filled
