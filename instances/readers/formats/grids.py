"""The cells of a text table: its separator, its quoting, and where its header is."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from numbers import Integral, Real
from typing import Any, NamedTuple

from instances.errors import InputError
from instances.files.text import FilePath

Row = tuple[int, list[str]]

_SEPARATORS = ",;\t| "
_HEADER_WITHIN = 60
BLANK = " \t\n\xa0\u200b\u200e\u200f\u202f\u3000"
FLAGS = dict.fromkeys(["true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero"], True)
FLAGS |= dict.fromkeys(["false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso"], False)
# Stands in a workbook's table for a formula that has no saved value.
UNCALCULATED = "#UNCALCULATED!"
# What Excel, in a few languages, and LibreOffice show for a formula that failed.
ERROR_STARTS = ("#", "Err:")
_ERROR = re.compile(r"#(?i:N/A|NV|N/D|N/B)\b|#[¡¿]?[A-ZÀ-Ý][A-ZÀ-Ý/0_]{1,13}[!?]|Err:\d{3}\b")


class Cells(NamedTuple):
    """A header and the rows below it, each with its line. Blank rows are gone."""

    separator: str
    header: Row
    rows: list[Row]


def split_grid(text: str, file: FilePath, score: Callable[[list[str]], int]) -> Cells | None:
    """The table under the first of the rows that `score` finds most like a header, if any is."""
    best = (0, "", 0)
    lines = text[:2_000_000].split("\n")
    starts = list(
        islice((n for n, line in enumerate(lines) if line.strip(",; \t")), _HEADER_WITHIN)
    )
    for separator in _SEPARATORS:
        if separator == " " and best[0]:
            break
        for start in starts:
            with suppress(csv.Error):
                # A few lines more, for names that are wrapped within their quotes.
                _, cells = next(_rows("\n".join(lines[start : start + 8]), separator, 0, False))
                if (points := score(cells)) > best[0]:
                    best = points, separator, start
    points, separator, start = best
    if not points:
        return None
    header, *rows = _all_rows(text.split("\n", start)[-1], separator, start, file)
    return Cells(separator, header, [row for row in rows if _holds_data(row[1], header[1])])


def is_error(cell: str) -> bool:
    """Whether a cell is a spreadsheet's error. One from a workbook goes on to give its place."""
    return cell.startswith(ERROR_STARTS) and _ERROR.match(cell) is not None


def first_line(text: str) -> str:
    return repr(text.strip().partition("\n")[0][:80])


def is_whole(value: Any) -> bool:
    if isinstance(value, Integral):
        return not isinstance(value, bool)
    return isinstance(value, Real) and abs(float(value)) < 2**53 and float(value).is_integer()


def cell_text(value: Any) -> str:
    """A value from Python, a workbook or a graph, as a table would have it."""
    if isinstance(value, str):
        return value
    if is_whole(value):
        return str(int(value))
    if isinstance(value, Real) and not isinstance(value, bool):
        text = repr(float(value))
        # With one more digit, 1.234 cannot be taken for a grouped 1234.
        return "" if text == "nan" else text + "0" * (text[-4:-3] == ".")
    return "" if value is None or str(value) == "<NA>" else str(value)


def _all_rows(text: str, separator: str, skipped: int, file: FilePath) -> list[Row]:
    rows: list[Row] = []
    with suppress(csv.Error):
        return list(_rows(text, separator, skipped, strict=True))
    # Spaces after a closing quote do no harm. A quote left open would swallow rows.
    lines = text.split("\n")
    with suppress(csv.Error):
        rows += _rows(text, separator, skipped, strict=False)
    ends = [line for line, _ in rows[1:]] + [skipped + len(text.removesuffix("\n").split("\n")) + 1]
    for (line, _), end in zip(rows, ends, strict=False):
        if end > line + 1 or lines[line - skipped - 1].count('"') % 2:
            raise InputError('a quote (") is not closed on this line', file, line)
    return rows


def _rows(text: str, separator: str, skipped: int, strict: bool) -> Iterator[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    # A link's geometry can be longer than the module allows by default.
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))
    stream = io.StringIO(text or " ")
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=strict)
    line = skipped + 1
    for cells in reader:
        yield line, [cell.strip(BLANK) for cell in cells]
        line = skipped + reader.line_num + 1


def _holds_data(cells: list[str], header: list[str]) -> bool:
    """Not a blank row, the header again, or a comment. `#3` may be a node's name."""
    if not any(cells) or cells == header:
        return False
    if not cells[0].startswith("#") or sum(map(bool, cells)) >= sum(map(bool, header)):
        return True
    if is_error(cells[0]) and any(cells[1:]):
        return True
    return any(re.fullmatch(r"[\d.,]+", cell) for cell in cells[1:])
