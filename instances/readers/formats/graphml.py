"""GraphML. networkx's reader would merge edges of one id, and refuse a mix of directions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element

from instances.errors import InputError
from instances.readers.conventions.columns import NODE_NAMES
from instances.readers.formats.graphs import Edge, Record, Tables, edge_records, node_record
from instances.readers.formats.grids import FLAGS, cell_text

_TYPES: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("int", "long", "integer"), int),
    **dict.fromkeys(("float", "double"), float),
    "boolean": lambda text: FLAGS[text.strip().lower()],
}


def read_graphml(root: Element, remarks: list[str]) -> Tables:
    """The first graph, with those nested in it. `root` has no namespaces."""
    keys, (graph, *others) = _Keys(root), root.findall("graph") or [Element("graph")]
    if others:
        remarks.append(f"only the first of the file's {len(others) + 1} graphs is read")
    if graph.find(".//hyperedge") is not None:
        raise InputError("there is a hyperedge, which is no link")
    nodes = {_needed(node, "id"): keys.values(node) for node in graph.iter("node")}
    edges = list(_edges(graph, keys))
    nodes |= {end: {} for edge in edges for end in edge[:2] if end not in nodes}
    edges, (labels, aliases) = _by_tail(edges, list(nodes)), _labels(nodes)
    links = edge_records(e._replace(tail=labels[e.tail], head=labels[e.head]) for e in edges)
    rows: list[Record] = [
        node_record(labels[node], values) | ({"alias": aliases[node]} if node in aliases else {})
        for node, values in nodes.items()
    ]
    return Tables(links, rows, str(keys.values(graph).get("crs", "")))


class _Keys:
    """The names, types and defaults of attributes."""

    def __init__(self, root: Element) -> None:
        self.keys = {key.get("id"): key for key in root.findall("key")}
        self.defaults = {
            kind: dict(
                self._value(name, key.findtext("default", ""))
                for name, key in self.keys.items()
                if key.findtext("default") and key.get("for", "all") in (kind, "all")
            )
            for kind in ("graph", "node", "edge")
        }

    def values(self, element: Element) -> dict[str, Any]:
        values = dict(self.defaults[element.tag])
        for data in element.findall("data"):
            if len(data):
                values |= _drawn(data) if element.tag == "node" else {}
            else:
                values.update([self._value(data.get("key"), data.text or "")])
        return values

    def _value(self, name: str | None, text: str) -> tuple[str, Any]:
        """A value that is not of its type stays text, and is refused only if it is needed."""
        if (key := self.keys.get(name)) is None:
            raise InputError(f"there is data for the key {name!r}, which is not declared")
        value: Any = text
        with suppress(KeyError, ValueError):
            value = _TYPES[key.get("attr.type", "")](text)
        return key.get("attr.name") or key.get("yfiles.type") or str(name), value


def _drawn(data: Element) -> dict[str, Any]:
    """A node's place and label, as yEd draws it."""
    place, label = data.find("*/Geometry"), data.findtext("*/NodeLabel", "").strip()
    values = {} if place is None else {"x": place.get("x"), "y": place.get("y")}
    return values | ({"label": label} if label else {})


def _needed(element: Element, name: str) -> str:
    if (value := element.get(name)) is None:
        raise InputError(f"there is a <{element.tag}> with no {name}")
    return value


def _edges(top: Element, keys: _Keys) -> Iterator[Edge]:
    for graph in reversed(list(top.iter("graph"))):
        usual = graph.get("edgedefault", top.get("edgedefault")) == "directed"
        for edge in graph.findall("edge"):
            directed = FLAGS.get(edge.get("directed", "").lower(), usual)
            ends = _needed(edge, "source"), _needed(edge, "target")
            yield Edge(*ends, keys.values(edge), directed)


def _by_tail(edges: list[Edge], nodes: list[str]) -> list[Edge]:
    """The edges in networkx's order, so that a file and the graph in it are the same network."""
    place = {node: n for n, node in enumerate(nodes)}
    pairs: dict[tuple[str, str], list[Edge]] = {}
    for edge in edges:
        if not edge.directed and place[edge.head] < place[edge.tail]:
            edge = edge._replace(tail=edge.head, head=edge.tail)
        pairs.setdefault((edge.tail, edge.head), []).append(edge)
    return [edge for ends in sorted(pairs, key=lambda ends: place[ends[0]]) for edge in pairs[ends]]


def _labels(nodes: dict[str, dict[str, Any]]) -> tuple[dict[str, str], dict[str, str]]:
    """By each node's id: its label, and any other name that the demand may have for it."""
    ids = {node: node for node in nodes}
    attribute = next((a for a in NODE_NAMES if any(a in values for values in nodes.values())), "")
    names = {node: cell_text(values.get(attribute)).strip() for node, values in nodes.items()}
    counts = Counter(names.values())
    names = {node: name for node, name in names.items() if name and counts[name] == 1}
    if all(name == node or name not in ids for node, name in names.items()):
        return ids, {node: name for node, name in names.items() if name != node}
    # One node's name is another's id. igraph's ids only count the nodes.
    counted = all(node == f"n{n}" for n, node in enumerate(nodes))
    return names if counted and len(names) == len(nodes) else ids, {}
