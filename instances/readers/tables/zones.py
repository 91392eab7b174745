"""Which nodes a route may not pass through: each format's convention, and the user's choice."""

from __future__ import annotations

from itertools import takewhile

from instances.errors import InputError
from instances.files.text import FilePath
from instances.readers.builder import NetworkBuilder
from instances.readers.conventions.dialects import Dialect
from instances.readers.labels import spelling
from instances.readers.tables.nodes import Node, NodeTable

_OPEN = "--cross-zones all lets routes through"
_SHUT = "--cross-zones none keeps routes out"


def mark_zones(
    builder: NetworkBuilder,
    nodes: NodeTable | None,
    dialect: Dialect,
    links: FilePath,
    first_through: str | None = None,
) -> None:
    """Complete `builder.zones`. `first_through` is the label of a node that a side file names."""
    options, stated = builder.options, set(builder.zones)
    listed = [node for node in nodes.nodes.values() if builder.knows(node.label)] if nodes else []
    stated |= {builder.find(node.label) for node in listed if not node.through}
    joined = nodes.joined if nodes else {}
    if options.cross_zones == "all":
        closed = set()
    elif options.cross_zones == "none":
        own = [node.label for node in listed if node.centroid or (nodes and nodes.is_zone(node))]
        closed = stated | builder.demand.ends() | set(map(builder.find, own))
    elif options.first_thru_node is not None:
        closed = _below(builder, options.first_thru_node, set(joined.values()))
    elif nodes is None:
        closed = stated
        if dialect.centroids:
            cause = "no node file marks centroids, so any node may be crossed"
            builder.warn(f"{cause}; {_SHUT}", links)
    elif nodes.states_through:
        closed = stated
    else:
        found = _by_convention(builder, nodes, listed, dialect, first_through)
        closed = stated | {builder.find(node.label) for node in found}
    # A route through an added node would jump across its zone for nothing.
    builder.zones = closed | set(joined.values())
    # Trips could not leave the added node by way of a centroid, so it takes over their links.
    if centroids := {node: zone for node, zone in joined.items() if node in closed}:
        builder.move_links(centroids)
        builder.warn("where a zone has several centroids, their links end at the zone's own node")


def _below(builder: NetworkBuilder, first: int, added: set[int]) -> set[int]:
    ids = {spelling(label): n for n, label in enumerate(builder.typed_labels()) if n not in added}
    for label in ids:
        if not label.removeprefix("-").isdecimal() or len(label) > 30:
            raise InputError(f"--first-thru-node needs whole numbers as node ids, not {label!r}")
    return {n for label, n in ids.items() if int(label) < first}


def _by_convention(
    builder: NetworkBuilder,
    table: NodeTable,
    listed: list[Node],
    dialect: Dialect,
    first: str | None,
) -> list[Node]:
    rule, closed = _rule(table, listed, dialect, first)
    zones = [node for node in listed if node.centroid or table.is_zone(node)]
    if closed and len(closed) < len(listed):
        count = f"{len(closed):,} zone{'s' * (len(closed) > 1)}"
        builder.warn(f"no route crosses the {count} {rule}; {_OPEN}", table.file)
        if others := len({*zones} - {*closed}):
            builder.warn(f"the other zones ({others:,}) may be crossed; {_SHUT}", table.file)
        return closed
    if zones and len(zones) == len(listed):
        builder.note_column(table.file, "", "through", "every node is a zone, so all are crossed")
    elif zones and not builder.zones:
        builder.warn(f"zones are taken for junctions, and may be crossed; {_SHUT}", table.file)
    return []


def _rule(
    table: NodeTable, listed: list[Node], dialect: Dialect, first: str | None
) -> tuple[str, list[Node]]:
    """The centroids, and how they are known."""
    order = list(table.nodes)
    if first is not None:
        if spelling(first) not in (*order, "0"):
            cause = f"there is no node {first}, which settings.csv has as first_through_node_id"
            raise InputError(f"{cause}; --first-thru-node overrides it", table.file)
        before = set(order[: order.index(spelling(first))]) if spelling(first) != "0" else set()
        rule = f"listed before node {first}, the first through node of settings.csv"
        return rule, [node for node in listed if spelling(node.label) in before]
    if marked := [node for node in listed if node.centroid]:
        return "marked as centroids", marked
    leading = list(takewhile(lambda node: node.zone, table.nodes.values()))
    if not dialect.zoned or len(leading) == len(order):
        return "", []
    # TAPLite requires a centroid's two ids to agree. Other programs put zones on junctions.
    own = {
        n
        for n in leading
        if n.zone == spelling(n.label) or (dialect.zones_first and table.is_zone(n))
    }
    return "listed before all other nodes", [node for node in listed if node in own]
