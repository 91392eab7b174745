"""Numbers and names, short enough for a label."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

# In every plot of convergence: the axis of the observer's reading, and the line of its target.
READING, ASKED = "Largest relative error", "Gap asked for"

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "−0123456789")
# A line may end after a space, or within a name such as grid:rows=4,cols=4 or backbone+routes.
_PIECE = re.compile(r".+?(?: +|[,/+](?=[^\W\d])|$)")
_POWER = re.compile("(?<=10)⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def mark_powers(text: str, markup: str) -> str:
    """`text` with each raised exponent of ten set in `markup`, such as "<sup>%s</sup>"."""
    return _POWER.sub(lambda found: markup % found[0].translate(_LOWERED), text)


def number(value: float, digits: int = 4) -> str:
    """`value` to `digits` significant digits, or to the unit if that is finer."""
    if value < 0:
        return "−" + number(-value, digits)
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞"
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if not -3 <= int(exponent) < 12:
        return f"{mantissa}×{power_of_ten(int(exponent))}"
    return f"{value:,.{max(0, digits - 1 - int(exponent))}f}"


def brief(value: float, digits: int = 3) -> str:
    """A `number` without zeros that say nothing."""
    text = re.sub(r"\.0*(?=×|$)|(\.\d*?[1-9])0+(?=×|$)", r"\1", number(value, digits))
    return text.removeprefix("1×")


def shorten(text: str, most: int) -> str:
    """`text` without its middle if it is too long, since names often differ only at the end."""
    end = (most - 1) // 2
    return text if len(text) <= most else f"{text[: most - 1 - end]}…{text[len(text) - end :]}"


def shorten_apart(names: Sequence[str], most: int) -> list[str]:
    """The names shortened, but never so far that two different ones read alike."""
    while len({shorten(name, most) for name in names}) < len(set(names)):
        most += 4
    return [shorten(name, most) for name in names]


def wrap(text: str, most: int) -> str:
    """`text` in lines of at most `most` letters, apart from the spaces that end them."""
    lines: list[str] = []
    for given in text.split("\n"):
        lines.append("")
        for piece in _PIECE.findall(given) if len(given) > most else [given]:
            if lines[-1] and len((lines[-1] + piece).rstrip()) > most:
                lines.append("")
            lines[-1] += piece
            while len(lines[-1].rstrip()) > most:
                lines[-1:] = lines[-1][:most], lines[-1][most:]
    return "\n".join(lines)
