"""Graphs as tables of links and nodes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

from instances.model.costs import Curve
from instances.readers.formats.grids import FLAGS, cell_text
from instances.readers.names import field_of
from instances.readers.records import curve_fields

if TYPE_CHECKING:
    from networkx import Graph

Record = Mapping[Any, Any]

# The graph itself says where an edge runs, and which way.
OWN_FIELDS = ("from", "to", "directed", "two_way", "direction")


class Edge(NamedTuple):
    tail: Any
    head: Any
    attributes: Record
    directed: bool


class Tables(NamedTuple):
    """A row for each edge and each node, and the coordinate system if the graph names one."""

    links: list[Record]
    nodes: list[Record]
    crs: str


def graph_tables(graph: Graph) -> Tables:
    edges = [Edge(u, v, data, graph.is_directed()) for u, v, data in graph.edges(data=True)]
    nodes: list[Record] = [node_record(*node) for node in graph.nodes(data=True)]
    return Tables(edge_records(edges), nodes, str(graph.graph.get("crs") or ""))


def edge_records(edges: Iterable[Edge]) -> list[Record]:
    """The rows are in the order of the edges' `link` numbers, if all have one."""
    edges = list(edges)
    if all(isinstance(edge.attributes.get("link"), Integral) for edge in edges):
        edges.sort(key=lambda edge: edge.attributes["link"])
    return [_edge_record(edge) for edge in edges]


def _edge_record(edge: Edge) -> Record:
    curves = [value for value in edge.attributes.values() if isinstance(value, Curve)]
    fields = edge.attributes
    if curves:
        limits = {k: v for k, v in fields.items() if field_of(str(k), "links") == "limit"}
        fields = curve_fields(curves[0]) | limits
    kept = {
        name: value
        for name, value in fields.items()
        if name in ("a", "b") or field_of(str(name), "links") not in OWN_FIELDS
    }
    return _course(edge) | kept


def _course(edge: Edge) -> dict[str, Any]:
    """OSMnx's undirected graphs keep one-way streets, and their ends in the order of travel."""
    course = {"from": edge.tail, "to": edge.head, "directed": edge.directed}
    if edge.directed or not FLAGS.get(cell_text(edge.attributes.get("oneway")).lower()):
        return course
    stated = [cell_text(edge.attributes.get(end)) for end in ("from", "to")]
    for tail, head in ((edge.tail, edge.head), (edge.head, edge.tail)):
        if stated == [cell_text(tail), cell_text(head)]:
            return {"from": tail, "to": head, "directed": True}
    # No field has this name, so it is reported as not read.
    return course | {"oneway of an undirected edge": True}


def node_record(label: Any, attributes: Record) -> dict[Any, Any]:
    kept = {k: v for k, v in attributes.items() if field_of(str(k), "nodes") != "node"}
    position = attributes.get("pos", ())
    if hasattr(position, "__len__") and not isinstance(position, str) and len(position) >= 2:
        kept |= {"x": position[0], "y": position[1]}
    return {"node": label} | kept
