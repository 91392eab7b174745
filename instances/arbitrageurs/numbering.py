"""Numbering and sorting tens of millions of values, checking the time limit between pieces."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from instances import deadline
from instances.model.arrays import Floats, Ints

_PIECE = 1_000_000


class Numbering:
    """Numbers the distinct values from 0, in the order in which they first appear.

    `values` has them in that order, and `of_values` has the number of each value that was given.
    """

    def __init__(self, values: Ints) -> None:
        self._sorted = distinct(values)
        place = np.empty(len(values), dtype=np.int64)
        first = np.full(len(self._sorted), len(values))
        for part in pieces(len(values)):
            place[part] = np.searchsorted(self._sorted, values[part])
            np.minimum.at(first, place[part], np.arange(part.start, part.stop))
        is_first = np.zeros(len(values), dtype=bool)
        is_first[first] = True
        self._number = np.cumsum(is_first)[first] - 1
        self.values, self.of_values = values[is_first], self._number[place]

    def find(self, wanted: Ints) -> Ints:
        """The number of each of `wanted`, or -1."""
        numbers = np.empty(len(wanted), dtype=np.int64)
        for part in pieces(len(wanted)):
            place = np.minimum(np.searchsorted(self._sorted, wanted[part]), len(self._sorted) - 1)
            numbers[part] = np.where(self._sorted[place] == wanted[part], self._number[place], -1)
        return numbers


def pieces(count: int, width: int = 1) -> Iterator[slice]:
    """Slices of about a million cells, over `count` rows. Each checks the time limit first."""
    height = max(1, _PIECE // max(width, 1))
    for top in range(0, count, height):
        deadline.check()
        yield slice(top, min(top + height, count))


def distinct(values: Ints) -> Ints:
    """The distinct values, which are never negative, in rising order."""
    ordered = np.sort(values)
    return ordered[np.diff(ordered, prepend=-1) > 0]


def first_seen(values: Ints) -> Ints:
    """The distinct values in order of appearance."""
    return Numbering(values).values


def sorted_by(key: Floats, order: Ints) -> Ints:
    """`order`, sorted by the `key` of its entries. Ties stay as they were."""
    keys = key[order]
    # Ranges of about a piece each, cut at a sample's quantiles, are sorted one by one.
    cuts = np.unique(np.sort(keys[::100])[_PIECE // 100 :: _PIECE // 100])
    ranges = np.empty(len(keys), dtype=np.uint16)
    for part in pieces(len(keys)):
        ranges[part] = np.searchsorted(cuts, keys[part])
    parts = []
    for number in range(len(cuts) + 1):
        deadline.check()
        within = np.flatnonzero(ranges == number)
        parts.append(order[within[np.argsort(keys[within], kind="stable")]])
    return np.concatenate(parts)
