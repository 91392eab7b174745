"""Tables of nodes, with their coordinates and zones."""

from __future__ import annotations

import math
from collections.abc import Set
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from instances.errors import InputError, unknown
from instances.model.costs import Constant
from instances.model.limits import check_size
from instances.readers.builder import NetworkBuilder
from instances.readers.conventions.dialects import CENTROID_TYPES
from instances.readers.labels import CENTROID, spelling
from instances.readers.names import field_of, key
from instances.readers.tables.sheets import Sheet
from instances.readers.tables.usage import report_columns


class Node(NamedTuple):
    label: str
    line: int
    place: tuple[float, float] | None
    through: bool
    centroid: bool
    zone: str


class NodeTable:
    """The nodes that a table lists, by their `spelling`, and the nodes of each zone.

    `ends` are the spellings that the links have for their ends.
    """

    def __init__(self, builder: NetworkBuilder, sheet: Sheet, ends: Set[str]) -> None:
        check_size("nodes", len(sheet.rows), sheet.file)
        self.builder, self.file, self.header = builder, sheet.file, sheet.header
        self.nodes: dict[str, Node] = {}
        self.zones: dict[str, list[Node]] = {}
        # For each node of a zone of several, the number of the node that was added for that zone.
        self.joined: dict[int, int] = {}
        self.states_through = "through" in sheet
        self._zone_nodes: dict[str, int] = {}
        self._aliased: dict[str, list[str]] = {}
        sheet.check_named()
        if "node" not in sheet.named:
            _prefer_links_labels(sheet, ends)
        sheet.settle_mark(("x", "y"))
        with sheet.located():
            for _ in sheet.each():
                self._read_row(sheet)
        if ends and ends.isdisjoint(self.nodes):
            raise InputError("no link starts or ends at any of these nodes", sheet.file)
        for alias, (label, *others) in self._aliased.items():
            if not others:
                builder.add_alias(alias, label)
        report_columns(sheet)

    def _read_row(self, sheet: Sheet) -> None:
        place = None
        # Coordinates serve drawings and checks, so bad ones stop nothing.
        with suppress(InputError):
            x, y = sheet.signed("x"), sheet.signed("y")
            place = (x, y) if math.isfinite(x + y) else None
        centroid = sheet.has("type") and key(sheet.text("type")) in CENTROID_TYPES
        if sheet.has("centroid"):
            centroid |= sheet.text("centroid").lower() == "x" or sheet.flag("centroid", False)
        zone = spelling(sheet.label("zone")) if sheet.has("zone") else ""
        zone = "" if zone in ("0", "-1") else zone
        through = sheet.flag("through", True)
        node = Node(sheet.label("node"), sheet.line, place, through, centroid, zone)
        first = self.nodes.setdefault(spelling(node.label), node)
        if first is not node:
            raise InputError(f"node {node.label!r} is listed twice, first on line {first.line}")
        if sheet.has("alias"):
            self._aliased.setdefault(sheet.typed(sheet.text("alias")), []).append(node.label)
        if zone:
            self.zones.setdefault(zone, []).append(node)

    def places(self) -> dict[str, tuple[float, float]]:
        return {label: node.place for label, node in self.nodes.items() if node.place}

    def is_zone(self, node: Node) -> bool:
        """Whether a node is all of a zone, and not just one of the junctions in it."""
        return len(self.zones.get(node.zone, ())) == 1

    def add_all(self) -> None:
        for node in self.nodes.values():
            self.builder.add_node(node.label)

    def find_node(self, label: str) -> int:
        """A listed node exists even if no link touches it."""
        if not self.builder.knows(label) and spelling(label) in self.nodes:
            return self.builder.add_node(label)
        return self.builder.find(label)

    def find_zone(self, label: str) -> int:
        """The node at which a zone's trips start and end."""
        zone = spelling(label)
        if zone not in self._zone_nodes:
            if zone not in self.zones:
                cause = unknown("zone", label, [] if zone.isdecimal() else self.zones)
                hint = "; for nodes, head the columns o_node_id and d_node_id" * (
                    zone in self.nodes
                )
                where = f"no node in {Path(self.file).name} has that zone_id"
                raise InputError(f"{cause} ({where}{hint})")
            members = [node for node in self.zones[zone] if node.centroid] or self.zones[zone]
            alone = len(members) == 1
            number = self.find_node(members[0].label) if alone else self._join(zone, members)
            self._zone_nodes[zone] = number
        return self._zone_nodes[zone]

    def _join(self, zone: str, members: list[Node]) -> int:
        """A new node for a zone of several, with free links to and from each of them."""
        label, builder = CENTROID + zone, self.builder
        if builder.knows(label):
            raise InputError(f"zone {zone} has several nodes, and the name {label!r} is taken")
        for node in members:
            builder.add_link(label, node.label, Constant(0), self.file, node.line)
            builder.add_link(node.label, label, Constant(0), self.file, node.line)
        if not self.joined:
            cause = f"zone {zone} has {len(members)} nodes; each such zone gets a node of its own "
            builder.warn(cause + "with free links to them", self.file, members[1].line)
        number = builder.find(label)
        self.joined |= {builder.find(node.label): number for node in members}
        if members[0].place:
            builder.places[number] = members[0].place
        return number

    def place_nodes(self) -> None:
        """Give the builder's nodes their coordinates."""
        for label, place in self.places().items():
            if self.builder.knows(label):
                self.builder.places[self.builder.find(label)] = place


def _prefer_links_labels(sheet: Sheet, ends: Set[str]) -> None:
    """Where nodes have both an id and a name, go by whichever the links use."""
    named = [n for n, name in enumerate(sheet.header) if field_of(name, "nodes") == "node"]
    if len(named) > 1:
        ranked = [*sheet.columns["node"], *named]
        matches = {n: len(set(map(spelling, sheet.values(n))) & ends) for n in named}
        sheet.columns["node"] = [max(ranked, key=matches.__getitem__)]


def link_ends(links: Sheet) -> set[str]:
    cells = {cell for end in ("from", "to") for cell in links.values(links.column(end))}
    return {spelling(links.typed(cell)) for cell in cells}
