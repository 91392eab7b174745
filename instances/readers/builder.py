"""A network in the making: what every reader adds its links, demand and nodes to."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Mapping
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from instances.errors import InputError, unknown
from instances.files.text import FilePath
from instances.model.costs import BPR, Curve
from instances.model.limits import check_size
from instances.model.network import ClosedLink, Label, Network, Notes, Reference
from instances.readers.context import ReadContext
from instances.readers.labels import final_labels, some_nodes, spelling
from instances.readers.limit_factor import limited
from instances.readers.options import ReadOptions
from instances.readers.reach import check_reachable
from instances.readers.records import ENDLESS, NO_CAPACITY
from instances.readers.reference import inconsistency
from instances.readers.shipments import DemandEntries
from instances.readers.slips import likely_slips


class NetworkBuilder(ReadContext):
    """Nodes are known by their text, and numbered as they first appear."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        super().__init__(options)
        self.name = name
        self.toll_factor = options.toll_factor or 0.0
        self.distance_factor = options.distance_factor or 0.0
        # Capacities are hourly, and demand is for a period of this many hours.
        self.hours = options.period_hours or 1.0
        self.demand = DemandEntries(self)
        self.number: dict[str, int] = {}
        # Labels from Python keep their type.
        self.given_labels: dict[str, Label] = {}
        self.zones: set[int] = set()
        self.places: dict[int, tuple[float, float]] = {}
        # Its values are for the open links that have been added.
        self.reference: Reference | None = None
        self.link_ids: tuple[tuple[str, str], ...] = ()
        self._spellings: dict[str, int] = {}
        # The label that each other name stands for, and whether the demand went by those names.
        self._aliases: dict[str, tuple[str, str]] = {}
        self._by_alias = False
        self._links: list[tuple[int, int, Curve | str]] = []
        self._limits: list[float] = []
        self._first_closed: dict[str, tuple[FilePath, int]] = {}

    def add_node(self, label: str) -> int:
        if label not in self.number:
            self.number[label] = self._spellings.setdefault(spelling(label), len(self._spellings))
        return self.number[label]

    def add_alias(self, alias: str, label: str) -> None:
        """Let the demand name a node otherwise. If it does, the nodes take those names."""
        self._aliases[spelling(alias)] = alias, label

    def knows(self, label: str) -> bool:
        return label in self.number or spelling(label) in self._spellings

    def is_named(self, name: str) -> bool:
        """Whether `find` knows a name, as a label or as an alias."""
        return self.knows(name) or spelling(name) in self._aliases

    def find(self, label: str) -> int:
        if label in self.number:
            return self.number[label]
        if not self.knows(label) and spelling(label) in self._aliases:
            self._by_alias = True
            return self.add_node(self._aliases[spelling(label)][1])
        if not self.knows(label):
            known = list(islice(chain(self._aliases, self.number), 20_000))
            # Near numbers are no likelier than far ones.
            known = [] if label.isdecimal() and any(map(str.isdecimal, known)) else known
            cause = unknown("node", label, known) + " (no link starts or ends there)"
            if not label.isascii() and any("--encoding" in text for text in self.warnings):
                cause += "; the code page was a guess, so try --encoding"
            raise InputError(cause)
        return self._spellings[spelling(label)]

    def add_link(
        self,
        tail: str,
        head: str,
        curve: Curve | str,
        file: FilePath,
        line: int,
        limit: float = math.inf,
    ) -> None:
        """Add a link, which is closed if it has a reason in place of a curve."""
        self._links.append((self.add_node(tail), self.add_node(head), curve))
        if isinstance(curve, str):
            self._first_closed.setdefault(curve, (file, line))
        else:
            self._limits.append(limit)

    def move_links(self, new_end: Mapping[int, int]) -> None:
        """Make the links of some nodes start and end at others, except those that join the two."""
        for n, (tail, head, curve) in enumerate(self._links):
            if new_end.get(tail) != head and new_end.get(head) != tail:
                self._links[n] = new_end.get(tail, tail), new_end.get(head, head), curve

    def surcharge(self, value: Callable[[str], float]) -> float:
        """A link's toll and length as a cost. Neither is looked at unless it has a factor."""
        toll = self.toll_factor and self.toll_factor * value("toll")
        return toll + (self.distance_factor and self.distance_factor * value("length"))

    def check_factors(self, fields: Container[str], tolls: str | None, file: FilePath) -> None:
        """Say so when a factor has no column to act on, or the column of `tolls` has no factor."""
        for flag, factor, field in (
            ("--toll-factor", self.toll_factor, "toll"),
            ("--distance-factor", self.distance_factor, "length"),
        ):
            if factor and field not in fields:
                self.warn(f"there is no {field} column, so {flag} changes nothing", file)
        if tolls and not self.toll_factor and self.options.toll_factor is None:
            self.warn(f"{tolls} is not 0 on some links, but counts only with --toll-factor", file)

    def finish(self) -> Network:
        check_size("nodes", len(self._spellings))
        labels = self._labels()
        links = [link for link in self._links if not isinstance(link[2], str)]
        closed = self._closed(labels)
        linked = {end for link in self._links for end in link[:2]}
        if alone := [label for node, label in enumerate(labels) if node not in linked]:
            self.warn(f"no link starts or ends at {some_nodes(alone)}")
        demand = self.demand.totals(labels)
        through = np.ones(len(labels), dtype=bool)
        through[list(self.zones)] = False
        network = Network(
            name=self.name,
            nodes=labels,
            tail=np.array([link[0] for link in links]),
            head=np.array([link[1] for link in links]),
            curves=tuple(link[2] for link in self._links if not isinstance(link[2], str)),
            origin=demand.origin,
            destination=demand.destination,
            amount=demand.amount,
            through=through,
            coordinates=self._coordinates(labels),
            demand_curves=demand.curves,
            limit=np.array(self._limits) if min(self._limits, default=0) < math.inf else None,
        )
        reference = self._reference(len(links))
        notes = Notes(
            files=tuple(self.files),
            closed=closed,
            intrazonal_demand=demand.intrazonal,
            unreachable_demand=demand.unknown,
            unreachable_pairs=demand.unknown_pairs,
            warnings=(*self.warnings, *inconsistency(network, reference)),
            columns=tuple(self.columns),
            reference=reference,
            crs=self.crs,
            link_ids=self.link_ids,
        )
        network = limited(replace(network, notes=notes), self.options.limit_factor)
        return check_reachable(network, self.options.drop_unreachable)

    def typed_labels(self) -> list[str]:
        """Each node's label as it was first typed, or its alias if the demand uses those."""
        typed: dict[int, str] = {}
        for label, number in self.number.items():
            typed.setdefault(number, label)
        for alias, label in self._aliases.values() if self._by_alias else ():
            if self.knows(label) and not self.knows(alias):
                typed[self.find(label)] = alias
        return list(typed.values())

    def _labels(self) -> tuple[Label, ...]:
        typed = self.typed_labels()
        if self.given_labels:
            labels = tuple(self.given_labels.get(label, label) for label in typed)
        else:
            labels = final_labels(typed, self.warn)
        if any(isinstance(label, str) for label in labels):
            for one, other in likely_slips(typed, [link[:2] for link in self._links]):
                self.warn(f"{one!r} and {other!r} are read as different nodes")
        return labels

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

    def _coordinates(self, labels: tuple[Label, ...]) -> np.ndarray | None:
        lacking = [label for node, label in enumerate(labels) if node not in self.places]
        if not lacking:
            return np.array([self.places[node] for node in range(len(labels))])
        if self.places:
            self.warn(f"no coordinates are used: they are missing for {some_nodes(lacking)}")
        return None

    def _reference(self, links: int) -> Reference | None:
        """The reference, with no values for the links that were added for zones."""
        if (stated := self.reference) is None:
            return None
        added = (math.nan,) * (links - len(stated.flow))
        return stated._replace(flow=stated.flow + added, cost=stated.cost + added)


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
    if not math.isfinite(free_flow * (1 + b) + fixed):
        raise InputError("the cost is too large to compute with")
    with_rebate(free_flow, fixed)
    return BPR(free_flow, room, b, power, fixed)


def with_rebate(cost: float, fixed: float) -> float:
    """The cost of an empty link. A negative toll may lower it, but not below 0."""
    if cost + fixed < 0:
        raise InputError(
            f"a negative toll or fixed cost makes the cost negative ({cost + fixed:g})"
        )
    return cost + fixed
