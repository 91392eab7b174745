"""Checks of single fields. Each error starts with the field's path, such as `endowment.labor`."""

from __future__ import annotations

import reprlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real

from instances.errors import InputError, unknown
from instances.model.read_only import ReadOnlyTable

# Products of a few such numbers still fit a float.
_LARGEST = 1e60

_RANGES = {
    "a number": lambda x: True,
    "a number ≥ 0": lambda x: x >= 0,
    "a number above 0": lambda x: x > 0,
    "a number above -1": lambda x: x > -1,
}


def wrong(field: str, wanted: str, value: object) -> InputError:
    return InputError(f"{field}: must be {wanted}, not {reprlib.repr(value)}")


@contextmanager
def inside(field: str) -> Iterator[None]:
    """Put `field` at the head of the path of any error within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{field}.{error.cause}") from None


def number(field: str, value: object, wanted: str = "a number ≥ 0") -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not _RANGES[wanted](value):
        raise wrong(field, wanted, value)
    if not -_LARGEST < value < _LARGEST:  # type: ignore[operator]
        raise wrong(field, f"{wanted} and smaller than {_LARGEST:g}", value)
    return float(value)


def label(field: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise wrong(field, "a name in quotes", value)
    return value


def amounts(field: str, value: object, wanted: str = "a number ≥ 0") -> dict[str, float]:
    """A table of numbers by name."""
    if not isinstance(value, Mapping):
        raise wrong(field, "a table of names and numbers", value)
    return {label(field, key): number(f"{field}.{key}", x, wanted) for key, x in value.items()}


def some_amounts(field: str, value: object) -> dict[str, float]:
    """A table of numbers ≥ 0 that are not all 0."""
    table = amounts(field, value)
    if not any(table.values()):
        raise InputError(f"{field}: needs at least one number above 0")
    return table


def check_known(field: str, kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{field}: {unknown(kind, name, known)}")


def check_whole(field: str, what: str, total: float) -> None:
    """Shares may miss 1 by the rounding of six decimals. Their users divide by the total."""
    if abs(total - 1) > 1e-5:
        raise InputError(f"{field}: {what} sum to {total:.9g}, not to 1")


def nonzero(table: Mapping[str, float]) -> dict[str, float]:
    return {name: amount for name, amount in table.items() if amount}


def store(record: object, **values: object) -> None:
    """Keep the checked values of a frozen dataclass."""
    for name, value in values.items():
        object.__setattr__(record, name, ReadOnlyTable(value) if isinstance(value, dict) else value)
