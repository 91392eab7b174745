"""A flag, and the reading of its value."""

from __future__ import annotations

from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import Any, NamedTuple


class Flag(NamedTuple):
    """`value` names what follows the flag; without one it is a switch.

    A flag that `repeats` gives the list of its values. Any other may be given only one value.
    """

    value: str
    help: str
    read: Callable[[str], Any] = str
    repeats: bool = False


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f"needs a number, such as 0.5 or 1e-8, not {text!r}") from None


def whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise ArgumentTypeError(f"needs a whole number, not {text!r}") from None
