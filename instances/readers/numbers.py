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
_SIGNS = str.maketrans({"∞": "inf", "−": "-", "．": ".", "，": ","})
_SHAPES_CURVE = re.compile(r"(?i)b|power|(vdf.?|bpr.?)?(alpha|beta)1?|[ac].?[1-9]\d*|slope")


def read_number(text: str, field: str, mark: str | None = ".", infinite: bool = False) -> float:
    """The value, which may not be negative, of `field`. `mark` is the decimal mark, if known."""
    value = read_signed(text, field, mark)
    if value < 0:
        falls = ", so the cost would fall with flow" if _SHAPES_CURVE.fullmatch(field) else ""
        raise InputError(f"{field} is negative ({text[:40]}){falls}")
    if value == math.inf and not infinite:
        raise InputError(f"{field} must be finite, not {text[:40]!r}")
    return value + 0.0


def read_signed(text: str, field: str, mark: str | None = ".") -> float:
    value = _float(text) if mark == "." else math.nan
    if math.isnan(value):
        value = _float(_plain(text.translate(_SIGNS), field, mark))
    if math.isnan(value):
        cause = f"is not a number: {text[:40]!r}" if text else "is empty"
        raise InputError(f"{field} {cause}")
    return value


def _float(text: str) -> float:
    try:
        return math.nan if "_" in text else float(text)
    except ValueError:
        return math.nan


def mark_for(text: str, given: str | None) -> str | None:
    """The decimal mark of a value in a format that should have points."""
    return given or (None if "," in text else ".")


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
