"""A network in the making: what every reader adds its links, demand and nodes to."""

from __future__ import annotations

import math
import os
import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from instances.errors import InputError, unknown
from instances.files.text import FilePath, read_text
from instances.model.costs import BPR, Curve
from instances.model.limits import LIMITS, check_size
from instances.model.network import ClosedLink, Label, Network, Notes
from instances.readers.options import ReadOptions
from instances.readers.reach import check_reachable

NO_CAPACITY, ENDLESS = "its capacity is 0", "its free-flow time is infinite"

CENTROID = "zone "

_HEADER_LINES = 100
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class ReadContext:
    """What the files of one reading share: the options, and what they have shown so far."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.files: list[str] = []
        self.warnings: list[str] = []
        # The decimal mark that earlier tables showed, by their separator.
        self.marks: dict[str, str] = {}
        # A number such as 1.500 that was taken to have a decimal point for want of evidence.
        self.doubts: dict[str, tuple[str, FilePath]] = {}

    def read(self, path: FilePath, rows_of: str | None = None) -> str:
        """A file's text. One that is plainly over the limit for `rows_of` is not even parsed."""
        self.files.append(os.path.abspath(path))
        text = read_text(path, self.options.encoding, self.warnings.append)
        if rows_of and text.count("\n") > LIMITS[rows_of] + _HEADER_LINES:
            rows = len(re.findall(r"\n[^\w\n~#<]*\w", text))
            if rows > LIMITS[rows_of] + _HEADER_LINES:
                check_size(rows_of, rows, path)
        return text

    def warn(self, cause: str, file: FilePath | None = None, line: int | None = None) -> None:
        self.warnings.append(str(InputError(cause, file, line)))


class NetworkBuilder(ReadContext):
    """Nodes are known by their text, and numbered as they first appear."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        super().__init__(options)
        self.name = name
        self.toll_factor = options.toll_factor or 0.0
        self.distance_factor = options.distance_factor or 0.0
        self.number: dict[str, int] = {}
        # Labels from Python keep their type.
        self.given_labels: dict[str, Label] = {}
        self.zones: set[int] = set()
        self.places: dict[int, tuple[float, float]] = {}
        self._spellings: dict[str, int] = {}
        self._links: list[tuple[int, int, Curve | str]] = []
        self._first_closed: dict[str, tuple[FilePath, int]] = {}
        self._origins: list[int] = []
        self._destinations: list[int] = []
        self._amounts: list[float] = []

    def add_node(self, label: str) -> int:
        if label not in self.number:
            self.number[label] = self._spellings.setdefault(spelling(label), len(self._spellings))
        return self.number[label]

    def knows(self, label: str) -> bool:
        return label in self.number or spelling(label) in self._spellings

    def find(self, label: str) -> int:
        if label in self.number:
            return self.number[label]
        if not self.knows(label):
            # Near numbers are no likelier than far ones.
            known = [] if label.isdecimal() else list(self.number)[:20_000]
            cause = unknown("node", label, known) + " (no link starts or ends there)"
            if not label.isascii() and any("--encoding" in text for text in self.warnings):
                cause += "; the code page was a guess, so try --encoding"
            raise InputError(cause)
        return self._spellings[spelling(label)]

    def add_link(self, tail: str, head: str, curve: Curve | str, file: FilePath, line: int) -> None:
        """Add a link, which is closed if it has a reason in place of a curve."""
        self._links.append((self.add_node(tail), self.add_node(head), curve))
        if isinstance(curve, str):
            self._first_closed.setdefault(curve, (file, line))

    def add_demand(
        self, origin: int, destinations: Sequence[int], amounts: Sequence[float]
    ) -> None:
        self._origins += [origin] * len(destinations)
        self._destinations += destinations
        self._amounts += amounts

    def surcharge(self, value: Callable[[str], float]) -> float:
        """A link's toll and length as a cost. Neither is looked at unless it has a factor."""
        toll = self.toll_factor and self.toll_factor * value("toll")
        return toll + (self.distance_factor and self.distance_factor * value("length"))

    def check_factors(self, fields: Sequence[str] | set[str], file: FilePath) -> None:
        """Say so when a factor has no column to act on."""
        for flag, factor, field in (
            ("--toll-factor", self.toll_factor, "toll"),
            ("--distance-factor", self.distance_factor, "length"),
        ):
            if factor and field not in fields:
                self.warn(f"there is no {field} column, so {flag} changes nothing", file)

    def finish(self, demand_file: FilePath) -> Network:
        check_size("nodes", len(self._spellings))
        labels = self._labels()
        links = [link for link in self._links if not isinstance(link[2], str)]
        closed = self._closed(labels)
        linked = {end for link in self._links for end in link[:2]}
        if alone := [label for node, label in enumerate(labels) if node not in linked]:
            self.warn(f"no link starts or ends at {_some(alone)}")
        origin, destination, amount, intrazonal = self._shipments(demand_file)
        through = np.ones(len(labels), dtype=bool)
        through[list(self.zones)] = False
        network = Network(
            name=self.name,
            nodes=labels,
            tail=np.array([link[0] for link in links]),
            head=np.array([link[1] for link in links]),
            curves=tuple(link[2] for link in self._links if not isinstance(link[2], str)),
            origin=origin,
            destination=destination,
            amount=amount,
            through=through,
            coordinates=self._coordinates(labels),
            notes=Notes(tuple(self.files), closed, intrazonal, warnings=tuple(self.warnings)),
        )
        return check_reachable(network, self.options.drop_unreachable)

    def _labels(self) -> tuple[Label, ...]:
        typed: dict[int, str] = {}
        for label, number in self.number.items():
            typed.setdefault(number, label)
        if self.given_labels:
            return tuple(self.given_labels.get(label, label) for label in typed.values())
        if all(map(_INTEGER.fullmatch, self._spellings)):
            return tuple(map(int, self._spellings))
        words = [label for label in typed.values() if not label.isdecimal()]
        if 0 < len(words) <= min(2, len(typed) / 4) and not words[0].startswith(CENTROID):
            self.warn(f"the node {words[0]!r} is text, where nearly all others are whole numbers")
        alike: dict[str, str] = {}
        for label in typed.values():
            other = alike.setdefault(" ".join(label.casefold().split()).lstrip("0"), label)
            if other != label:
                self.warn(f"{other!r} and {label!r} are read as different nodes")
                break
        return tuple(typed.values())

    def _closed(self, labels: tuple[Label, ...]) -> tuple[ClosedLink, ...]:
        closed = tuple(
            ClosedLink(position, labels[tail], labels[head], reason)
            for position, (tail, head, reason) in enumerate(self._links)
            if isinstance(reason, str)
        )
        for reason, place in self._first_closed.items():
            first, *others = (link for link in closed if link.reason == reason)
            more = f", and so for {len(others):,} more" if others else ""
            self.warn(f"link {first.tail} → {first.head} is closed: {reason}{more}", *place)
        return closed

    def _shipments(self, file: FilePath) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        """Origins, destinations and amounts, each pair once, and the demand within one node."""
        origin, destination = np.array(self._origins), np.array(self._destinations)
        amount = np.array(self._amounts, dtype=float)
        if not math.isfinite(sum(self._amounts)):
            raise InputError("the total demand is too large to compute with", file)
        intrazonal = float(amount[origin == destination].sum())
        if intrazonal:
            self.warn(f"left out: demand of {intrazonal:,.10g} starts and ends in one zone", file)
        kept = (origin != destination) & (amount > 0)
        if not kept.any():
            raise InputError("there is no demand between different nodes", file)
        origin, destination, amount = origin[kept], destination[kept], amount[kept]
        pair = origin * len(self._spellings) + destination
        _, first, group = np.unique(pair, return_index=True, return_inverse=True)
        if len(first) < len(pair):
            repeats = len(pair) - len(first)
            self.warn(f"{repeats:,} entries repeat an earlier pair, and are added to it", file)
            order = np.argsort(first)
            origin, destination = origin[first[order]], destination[first[order]]
            amount = np.bincount(group, amount)[order]
        return origin, destination, amount, intrazonal

    def _coordinates(self, labels: tuple[Label, ...]) -> np.ndarray | None:
        lacking = [label for node, label in enumerate(labels) if node not in self.places]
        if not lacking:
            return np.array([self.places[node] for node in range(len(labels))])
        if self.places:
            self.warn(f"no coordinates are used: they are missing for {_some(lacking)}")
        return None


def _some(nodes: list[Label]) -> str:
    return f"node {nodes[0]!r}" + (f" and {len(nodes) - 1:,} more" if nodes[1:] else "")


def spelling(label: str) -> str:
    """What two spellings of one label share: accents composed or not, 7 saved as 7.0, and so on."""
    if label.isdecimal():
        return label
    label = unicodedata.normalize("NFC", label).replace("\xa0", " ").replace("’", "'")
    return whole[1] if (whole := re.fullmatch(r"(-?\d+)[.,]00?", label)) else label


def bpr_or_closed(
    time: Callable[[], float],
    capacity: Callable[[], float],
    rest: Callable[[], tuple[float, float, float]],
) -> BPR | str:
    """A link's curve, or why it is closed. A closed link's other values are not needed."""
    room = capacity()
    if room == 0:
        return NO_CAPACITY
    free_flow = time()
    if free_flow == math.inf:
        return ENDLESS
    b, power, fixed = rest()
    if math.isinf(free_flow * (1 + b) + fixed):
        raise InputError("the cost is too large to compute with")
    return BPR(free_flow, room, b, power, fixed)
