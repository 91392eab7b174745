"""Tables of nodes, with their coordinates and GMNS zones, and the units of GMNS's `config.csv`."""

from __future__ import annotations

import math
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from instances.errors import InputError, unknown
from instances.model.costs import Constant
from instances.model.limits import check_size
from instances.readers.builder import CENTROID, NetworkBuilder, spelling
from instances.readers.link_table import is_gmns
from instances.readers.names import field_of, key
from instances.readers.sheets import Sheet, find_sheet

_MILE = 1609.344
_METRES = {
    name: metres
    for metres, names in {
        1.0: "m meter meters metre metres",
        1000.0: "km kilometer kilometers kilometre kilometres",
        _MILE: "mi mile miles",
        0.3048: "ft foot feet",
        0.9144: "yd yard yards",
    }.items()
    for name in names.split()
}
_METRES_AN_HOUR = {
    name: metres
    for metres, names in {
        _MILE: "mph mih milesperhour mileperhour mileh",
        1000.0: "kph kmh kmph kmhr kilometersperhour kilometresperhour kilometerperhour",
        3600.0: "ms mps meterspersecond metrespersecond",
        3600 * 0.3048: "fps fts feetpersecond",
    }.items()
    for name in names.split()
}


class _Node(NamedTuple):
    label: str
    line: int
    place: tuple[float, float] | None
    through: bool
    centroid: bool


class NodeTable:
    """The nodes that a table lists, by their `spelling`, and the nodes of each zone."""

    def __init__(self, builder: NetworkBuilder, sheet: Sheet, links: Sheet) -> None:
        check_size("nodes", len(sheet.rows), sheet.file)
        self.builder, self.file = builder, sheet.file
        self.nodes: dict[str, _Node] = {}
        self.zones: dict[str, list[_Node]] = {}
        self._zone_nodes: dict[str, int] = {}
        self._joined = False
        sheet.check_named()
        if "node" not in sheet.named and not is_gmns(links):
            _prefer_links_labels(sheet, links)
        sheet.settle_mark(("x", "y"))
        with sheet.located():
            for _ in sheet.each():
                self._read_row(sheet)

    def _read_row(self, sheet: Sheet) -> None:
        place = None
        # Coordinates only serve drawings, so bad ones stop nothing.
        with suppress(InputError):
            x, y = sheet.signed("x"), sheet.signed("y")
            place = (x, y) if math.isfinite(x + y) else None
        centroid = sheet.has("type") and sheet.text("type").lower() == "centroid"
        node = _Node(sheet.label("node"), sheet.line, place, sheet.flag("through", True), centroid)
        first = self.nodes.setdefault(spelling(node.label), node)
        if first is not node:
            raise InputError(f"node {node.label!r} is listed twice, first on line {first.line}")
        if sheet.has("zone") and (zone := spelling(sheet.label("zone"))) != "0":
            self.zones.setdefault(zone, []).append(node)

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
                raise InputError(f"{cause} (no node in {Path(self.file).name} has that zone_id)")
            members = [node for node in self.zones[zone] if node.centroid] or self.zones[zone]
            alone = len(members) == 1
            number = self.find_node(members[0].label) if alone else self._join(zone, members)
            self._zone_nodes[zone] = number
        return self._zone_nodes[zone]

    def _join(self, zone: str, members: list[_Node]) -> int:
        """A new node for a zone of several, with free links to and from each of them."""
        label = CENTROID + zone
        if self.builder.knows(label):
            raise InputError(f"zone {zone} has several nodes, and the name {label!r} is taken")
        for node in members:
            self.builder.add_link(label, node.label, Constant(0), self.file, node.line)
            self.builder.add_link(node.label, label, Constant(0), self.file, node.line)
        if not self._joined:
            self._joined = True
            cause = f"zone {zone} has {len(members)} nodes; each such zone gets a node of its own "
            self.builder.warn(cause + "with free links to them", self.file, members[1].line)
        self.nodes[label] = members[0]._replace(label=label, through=False)
        return self.builder.find(label)

    def describe(self) -> None:
        """Give the builder's nodes their coordinates, and mark those that cannot be crossed."""
        for node in self.nodes.values():
            if self.builder.knows(node.label):
                number = self.builder.find(node.label)
                if node.place is not None:
                    self.builder.places[number] = node.place
                if not node.through:
                    self.builder.zones.add(number)


def _prefer_links_labels(sheet: Sheet, links: Sheet) -> None:
    """Where nodes have both an id and a name, go by whichever the links use."""

    def cells(table: Sheet, column: int) -> set[str]:
        return {row[column] for _, row in table.rows if column < len(row)}

    used = cells(links, links.column("from"))
    named = [n for n, name in enumerate(sheet.header) if field_of(name, "nodes") == "node"]
    if len(named) > 1:
        ranked = [*sheet.columns["node"], *named]
        sheet.columns["node"] = [max(ranked, key=lambda column: len(cells(sheet, column) & used))]


def read_minutes(builder: NetworkBuilder, file: Path) -> float:
    """The minutes that a unit of length takes at a unit of speed, by a GMNS `config.csv`."""
    sheet = find_sheet(builder, builder.read(file), file, "config")
    if sheet is None or not sheet.rows:
        builder.warn("no units are named, so lengths and speeds are taken to agree", file)
        return 60.0

    def unit(field: str, sizes: dict[str, float]) -> float:
        word = key(sheet.text(field))
        if word not in sizes:
            raise InputError(unknown(f"{field} unit", sheet.text(field), sizes))
        return sizes[word]

    with sheet.located():
        next(sheet.each())
        if not (sheet.has("length") and sheet.has("speed")):
            sheet.warn_once("long_length or speed is not given, so they are taken to agree")
            return 60.0
        return 60 * (unit("length", _METRES) / unit("speed", _METRES_AN_HOUR))
