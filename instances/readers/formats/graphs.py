"""Graphs as tables of links and nodes: networkx's, GraphML, and MATSim's network.xml."""

from __future__ import annotations

import io
import warnings
from collections.abc import Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

from instances.errors import InputError
from instances.model.costs import Curve
from instances.readers.formats.input_file import InputFile
from instances.readers.names import field_of
from instances.readers.records import curve_fields

if TYPE_CHECKING:
    from networkx import Graph

Record = Mapping[Any, Any]

# The graph itself says where an edge runs, and which way.
_OWN = ("from", "to", "directed", "two_way", "direction")


def graph_records(graph: Graph) -> tuple[list[Record], list[Record]]:
    """A row for each edge, in the order of their `link` numbers if all have one, and each node."""
    edges = list(graph.edges(data=True))
    if all(isinstance(attributes.get("link"), Integral) for *_, attributes in edges):
        edges.sort(key=lambda edge: edge[2]["link"])
    links = [_edge(tail, head, data, graph.is_directed()) for tail, head, data in edges]
    return links, [_node(*node) for node in graph.nodes(data=True)]


def _edge(tail: Any, head: Any, attributes: Record, directed: bool) -> Record:
    curves = [value for value in attributes.values() if isinstance(value, Curve)]
    fields = curve_fields(curves[0]) if curves else attributes
    kept = {
        k: v for k, v in fields.items() if k in ("a", "b") or field_of(str(k), "links") not in _OWN
    }
    return {"from": tail, "to": head, "directed": directed} | kept


def _node(label: Any, attributes: Record) -> Record:
    kept = {k: v for k, v in attributes.items() if field_of(str(k), "nodes") != "node"}
    position = attributes.get("pos", ())
    if hasattr(position, "__len__") and not isinstance(position, str) and len(position) >= 2:
        kept |= {"x": position[0], "y": position[1]}
    return {"node": label} | kept


def read_xml(file: InputFile) -> list[InputFile]:
    data = file.data()
    try:
        _, root = next(ElementTree.iterparse(io.BytesIO(data), ["start"]))
        kind = root.tag.rpartition("}")[2]
        if kind not in ("graphml", "network"):
            raise InputError(f"this is <{kind}>, not GraphML or a MATSim network", file.path)
        links, nodes = _graphml(data, file) if kind == "graphml" else _matsim(data)
    except InputError:
        raise
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"cannot be read as a graph: {error}", file.path) from None
    if not links:
        raise InputError("there are no links", file.path)
    return [file.records("links", links), file.records("nodes", nodes)]


def _graphml(data: bytes, file: InputFile) -> tuple[list[Record], list[Record]]:
    from networkx import NetworkXError, read_graphml

    try:
        with warnings.catch_warnings(action="ignore"):
            graph = read_graphml(io.BytesIO(data), force_multigraph=True)
    except (NetworkXError, TypeError, AttributeError) as error:
        raise InputError(f"cannot be read as a graph: {error}", file.path) from None
    for kind, items in (("edge", graph.edges(data=True)), ("node", graph.nodes(data=True))):
        for *_, attributes in items:
            attributes |= graph.graph.get(f"{kind}_default", {}) | attributes
    return graph_records(graph)


def _matsim(data: bytes) -> tuple[list[Record], list[Record]]:
    def row(element: ElementTree.Element) -> dict[str, Any]:
        further = {a.get("name", ""): a.text for a in element.iterfind("attributes/attribute")}
        # Every MATSim link is one-way, whatever this says.
        return {k: v for k, v in (further | element.attrib).items() if k != "oneway"}

    root = ElementTree.fromstring(data)
    links: list[Record] = []
    for group in root.iterfind("links"):
        period = {"capperiod": group.get("capperiod")}
        links += [row(link) | period for link in group.iterfind("link")]
    return links, [row(node) for node in root.iterfind("nodes/node")]
