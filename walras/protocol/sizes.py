"""How many numbers a message holds. Both engines count by these rules.

Prices, quantities, the parameters of a curve and the names of goods on a route all count. The
envelope does not: addresses, serial numbers and flags. An empty message counts as one number.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import is_dataclass
from functools import partial
from numbers import Number
from types import FunctionType
from typing import Any

import numpy as np

# A watch has the two ends of a band. A quote has a price, a slope, an allocation, and any signal.
BARE, WATCH_NUMBERS, QUOTE_NUMBERS = 1, 2, 3


def numbers_in(value: Any) -> int:
    """The numbers in a message or a part of one, which may give its own `count_numbers`."""
    if own := getattr(value, "count_numbers", None):
        return int(own())
    return 1 if type(value) is float else numbers_among([value])


def numbers_among(values: Collection[Any]) -> int:
    """How many numbers these values hold, at any depth.

    A function holds the values that it closes over. An object that is neither a container nor a
    dataclass counts as one number.
    """
    count, waiting, seen = 0, list(values), {}
    while waiting:
        value = waiting.pop()
        if value is None or isinstance(value, bool | str | type):
            continue
        if isinstance(value, Number):
            count += 1
        elif id(value) not in seen:
            seen[id(value)] = value
            if own := getattr(value, "count_numbers", None):
                count += own()
            elif isinstance(value, np.ndarray):
                count += value.size
            else:
                waiting += _parts(value)
    return count


def attributes(value: object) -> dict[str, Any]:
    """An object's attributes by name, whether they are in slots or in its dict."""
    slots = [name for base in type(value).__mro__ for name in getattr(base, "__slots__", ())]
    return {name: getattr(value, name, None) for name in (*slots, *getattr(value, "__dict__", ()))}


def _parts(value: Any) -> Collection[Any]:
    if isinstance(value, Mapping):
        return value.values()
    if isinstance(value, tuple | list | set | frozenset):
        return value
    if isinstance(value, FunctionType):
        return [*map(_contents, value.__closure__ or ()), value.__defaults__]
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    return attributes(value).values() if is_dataclass(value) else [1]


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None
