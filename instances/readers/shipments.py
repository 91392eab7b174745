"""The demand of one or more files, scaled and added up into shipments."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from instances.errors import InputError, unknown
from instances.files.text import FilePath
from instances.model.arrays import Floats, Ints
from instances.model.demand import FIXED, DemandCurves, Shape
from instances.model.limits import check_size
from instances.model.network import Label
from instances.readers.context import ReadContext

Find = Callable[[str], int]


def choose_matrices(reading: ReadContext, names: list[str], file: FilePath) -> list[str]:
    """A file's one matrix, or those that the user names."""
    chosen = reading.options.each("matrix") or names
    if len(chosen) != 1 and not reading.options.matrix:
        cause = f"there are {len(names)} matrices ({', '.join(names[:12])}); choose with --matrix"
        raise InputError(f"{cause} NAME, and repeat it to add several", file)
    for name in chosen:
        if name not in names:
            raise InputError(unknown("matrix", name, names), file)
    reading.has_matrices = True
    return chosen


class Totals(NamedTuple):
    """Each pair once, and the demand that was left out."""

    origin: Ints
    destination: Ints
    amount: Floats
    curves: DemandCurves | None
    intrazonal: float
    unknown: float
    unknown_pairs: int


class _Part(NamedTuple):
    file: FilePath
    start: int
    scale: float


class DemandEntries:
    """Entries as they are read. A place that the network lacks has a negative number."""

    def __init__(self, reading: ReadContext) -> None:
        self.reading = reading
        self._parts: list[_Part] = []
        # Each origin is that of the next so many entries.
        self._origins: list[int] = []
        self._counts: list[int] = []
        self._destinations = array("q")
        self._amounts = array("d")
        self._shapes: dict[int, Shape] = {}
        self._unknown: dict[str, int] = {}

    def begin(self, file: FilePath, scale: float = 1.0) -> None:
        """The entries that follow are those of `file`, and count `scale` times."""
        check_size("shipments", len(self._amounts), file)
        self._parts.append(_Part(file, len(self._amounts), scale))

    def add(self, origin: int, destinations: Sequence[int], amounts: Sequence[float]) -> None:
        self._origins.append(origin)
        self._counts.append(len(destinations))
        self._destinations += array("q", destinations)
        self._amounts += array("d", amounts)

    def shape_last(self, shape: Shape) -> None:
        """Give the last entry a demand curve."""
        self._shapes[len(self._amounts) - 1] = shape

    def finder(self, find: Find) -> Find:
        """`find`, but with the user's choice applied to places that it does not know."""

        @cache
        def found(label: str) -> int:
            try:
                return find(label)
            except InputError as error:
                if not self.reading.options.drop_unknown:
                    raise InputError(f"{error.cause}; --drop-unknown leaves it out") from None
                return self._unknown.setdefault(label, -1 - len(self._unknown))

        return found

    def ends(self) -> set[int]:
        """The nodes at which demand starts or ends."""
        ends = np.array(
            [np.repeat(self._origins, np.array(self._counts, int)), self._destinations], int
        )
        return {end for end in np.unique(ends[:, np.array(self._amounts) > 0]).tolist() if end >= 0}

    def totals(self, labels: Sequence[Label]) -> Totals:
        file, warn = self._parts[0].file, self.reading.warn
        origin = np.repeat(np.array(self._origins, int), np.array(self._counts, int))
        destination = np.array(self._destinations, int)
        amount, part = self._scaled()
        known = (origin >= 0) & (destination >= 0)
        lost = ~known & (amount > 0)
        lost_pairs = len(set(zip(origin[lost], destination[lost], strict=True)))
        if lost_pairs:
            names = ", ".join(map(repr, list(self._unknown)[:5])) + ", ..." * (
                len(self._unknown) > 5
            )
            cause = f"demand of {amount[lost].sum():,.10g} is for places that the network lacks"
            warn(f"left out: {cause} ({names})", self._parts[part[lost][0]].file)
        intrazonal = float(amount[known & (origin == destination)].sum())
        if intrazonal:
            warn(f"left out: demand of {intrazonal:,.10g} starts and ends in one zone", file)
        kept = np.flatnonzero(known & (origin != destination) & (amount > 0))
        if not len(kept):
            raise InputError("there is no demand between different nodes", file)
        pair = origin[kept] * len(labels) + destination[kept]
        _, first, group = np.unique(pair, return_index=True, return_inverse=True)
        if len(first) < len(pair):
            self._note_repeats(pair, part[kept])
        order = np.argsort(first)
        entry, curves = kept[first[order]], None
        if self._shapes:
            shapes = np.tile(FIXED, (len(amount), 1))
            shapes[list(self._shapes)] = list(self._shapes.values())
            for n in kept[(shapes[kept] != shapes[kept[first[group]]]).any(axis=1)][:1]:
                cause = f"the pair {labels[origin[n]]} → {labels[destination[n]]} is repeated with "
                cause += "another demand curve; its entries add up only if their prices agree"
                raise InputError(cause, self._parts[part[n]].file)
            curves = DemandCurves(*shapes[entry].T)
        summed = np.bincount(group, amount[kept]).astype(float)[order]
        left_out = intrazonal, float(amount[lost].sum()), lost_pairs
        return Totals(origin[entry], destination[entry], summed, curves, *left_out)

    def _scaled(self) -> tuple[Floats, Ints]:
        """Each entry's amount, and the number of the part that it is from."""
        sizes = np.diff([*(part.start for part in self._parts), len(self._amounts)])
        part = np.repeat(np.arange(len(sizes)), sizes)
        scale = np.array([p.scale * (self.reading.options.demand_scale or 1) for p in self._parts])
        with np.errstate(all="ignore"):
            amount = np.array(self._amounts, dtype=float) * scale[part]
            if not np.isfinite(amount.sum()):
                cause = "the total demand is too large to compute with"
                raise InputError(cause, self._parts[0].file)
        return amount, part

    def _note_repeats(self, pair: Ints, part: Ints) -> None:
        """Files are meant to add up, but a repeat within one may be a slip."""
        for number, (file, *_) in enumerate(self._parts):
            pairs = pair[part == number]
            if repeats := len(pairs) - len(np.unique(pairs)):
                cause = f"{repeats:,} entries repeat an earlier pair, and are added to it"
                self.reading.warn(cause, file)
