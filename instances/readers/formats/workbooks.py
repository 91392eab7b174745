"""Excel and OpenDocument workbooks: a table for each sheet."""

from __future__ import annotations

import io
import re

from instances.errors import InputError
from instances.files.text import UNPACKING_ERRORS, check_bytes
from instances.model.limits import LIMITS
from instances.readers.formats.archives import open_zip
from instances.readers.formats.input_file import InputFile, missing_extra

_EXTENT = re.compile(rb'<dimension ref="(?:[A-Z]+\d+:)?([A-Z]{1,3})(\d{1,9})"')


def read_workbook(file: InputFile) -> list[InputFile]:
    """Rows keep their numbers as lines. A formula is read as the value that was saved with it."""
    try:
        from python_calamine import CalamineError, CalamineWorkbook
    except ImportError:
        raise missing_extra("excel", "a workbook", file) from None
    data = file.data()
    try:
        if data.startswith(b"PK"):
            _check_size(file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
        filled = [sheet for sheet in sheets if sheet.height]
        return [file.table(s.name, s.to_python(skip_empty_area=False)) for s in filled]
    except (CalamineError, OSError, *UNPACKING_ERRORS) as error:
        raise InputError(f"cannot be read as a workbook: {error}", file.path) from None


def _check_size(file: InputFile) -> None:
    """A sheet is held whole, with every empty cell above and left of its last."""
    archive = open_zip(file)
    check_bytes(sum(entry.file_size for entry in archive.infolist()), file.path, unpacked=True)
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            with archive.open(name) as sheet:
                extent = _EXTENT.search(sheet.read(4096))
            if extent and _column(extent[1]) * int(extent[2]) > 4 * LIMITS["shipments"]:
                corner = (extent[1] + extent[2]).decode()
                cause = f"a sheet reaches to cell {corner}, which is over the limit; "
                raise InputError(
                    cause + "delete the rows and columns that it does not need", file.path
                )


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**n for n, letter in enumerate(reversed(letters)))
