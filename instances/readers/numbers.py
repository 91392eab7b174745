"""Numbers as people type them: either decimal mark, and digits in groups.

Most cells can be read in one way only. For `1,500` and `1.500` the decimal mark must be known.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from instances.errors import InputError

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}([.,'’ \xa0\u202f\u2009])\d{3}(?:\1\d{3})*(?!\1)([.,]\d*)?"
)
_INFINITE = {"∞": "inf", "−": "-"}


def read_number(text: str, field: str, mark: str | None = ".", infinite: bool = False) -> float:
    """The value, which may not be negative, of `field`. `mark` is the decimal mark, if known."""
    value = read_signed(text, field, mark)
    if value < 0:
        falls = field.lower().startswith(("b", "power", "alpha", "vdf_a", "vdf_b")) or re.fullmatch(
            r"[ac]_?[1-9]\d*", field.lower()
        )
        why = "a cost may not fall with flow" if falls else "it may not be negative"
        raise InputError(f"{field} is negative ({text}): {why}")
    if value == math.inf and not infinite:
        raise InputError(f"{field} must be finite, not {text!r}")
    return value + 0.0


def read_signed(text: str, field: str, mark: str | None = ".") -> float:
    if not text:
        raise InputError(f"{field} is empty")
    try:
        value = float(text if mark == "." and "," not in text else _plain(text, field, mark))
    except InputError:
        raise
    except ValueError:
        value = _second_reading(text, field, mark)
    if math.isnan(value) or "_" in text:
        raise InputError(f"{field} is not a number: {text[:40]!r}")
    return value


def shown_mark(cells: Iterable[str]) -> set[str]:
    """The decimal marks shown by those cells that can be read in one way only."""
    marks = set()
    for cell in cells:
        if ("," in cell or "." in cell) and not _EITHER.fullmatch(cell):
            if grouped := _GROUPED.fullmatch(cell):
                marks.add(grouped[2][0] if grouped[2] else "," if grouped[1] == "." else ".")
            elif plain := re.fullmatch(r"[+-]?\d*([.,])\d+([eE][+-]?\d+)?", cell):
                marks.add(plain[1])
    return marks


def is_grouped_by_guess(text: str, mark: str | None) -> bool:
    """Whether only `mark` says that the sign in `text` sets off thousands."""
    either = _EITHER.fullmatch(text)
    return either is not None and mark is not None and either[1] != mark


def _second_reading(text: str, field: str, mark: str | None) -> float:
    for sign, plain in _INFINITE.items():
        text = text.replace(sign, plain)
    try:
        return float(_plain(text, field, mark))
    except InputError:
        raise
    except ValueError:
        return math.nan


def _plain(text: str, field: str, mark: str | None) -> str:
    """`text` with a decimal point and no grouping."""
    if either := _EITHER.fullmatch(text):
        decimal, whole = text.replace(",", "."), text.replace(either[1], "")
        if mark is None:
            raise InputError(
                f"{field} {text!r} is ambiguous: it may be {float(decimal):g} or {whole}; "
                "settle it with --decimal point or --decimal comma"
            )
        return decimal if either[1] == mark else whole
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    return text.replace(",", ".")
