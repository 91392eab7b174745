"""Networks to and from pandas frames and networkx graphs, and to files that `load` reads."""

from __future__ import annotations

from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

from instances.errors import InputError
from instances.model.costs import Curve
from instances.model.network import Network
from instances.readers.memory import Record, Shipments, Source
from instances.readers.names import field_of
from instances.readers.records import (
    curve_fields,
    demand_records,
    input_links,
    link_fields,
    link_records,
    node_records,
)
from instances.readers.writers import write_tables, write_tntp

if TYPE_CHECKING:
    from networkx import Graph, MultiDiGraph
    from pandas import DataFrame

__all__ = [
    "Frames",
    "from_frames",
    "from_networkx",
    "to_frames",
    "to_networkx",
    "write_tables",
    "write_tntp",
]


class Frames(NamedTuple):
    links: DataFrame
    demand: DataFrame
    nodes: DataFrame


def to_frames(network: Network) -> Frames:
    """The network's links, demand and nodes, as `from_frames` takes them."""
    from pandas import DataFrame

    tables = (link_records, demand_records, node_records)
    return Frames(*(DataFrame(table(network)) for table in tables))


def from_frames(
    links: DataFrame,
    demand: DataFrame | Shipments,
    nodes: DataFrame | None = None,
    *,
    name: str = "network",
    **options: Any,
) -> Network:
    """A network from frames with the columns of the CSV tables. `options` are those of `load`.

    `demand` may also be a matrix with the origins as its index, a dict by (origin, destination),
    or (origin, destination, amount) triples.
    """
    source = Source(name, options)
    listed = None if nodes is None else source.frame(nodes, "nodes")
    return source.build(source.frame(links, "links"), demand, listed)


def to_networkx(network: Network) -> MultiDiGraph:
    """A graph whose edges have the columns of `links.csv`, and their place in it as `link`.

    Nodes have `through` and `pos`. The graph's `demand` is a dict by (origin, destination).
    """
    from networkx import MultiDiGraph

    shipments = zip(*demand_records(network).values(), strict=True)
    graph = MultiDiGraph(name=network.name, demand={(o, d): amount for o, d, amount in shipments})
    for number, label in enumerate(network.nodes):
        graph.add_node(label, through=bool(network.through[number]))
        if network.coordinates is not None:
            graph.nodes[label]["pos"] = tuple(network.coordinates[number].tolist())
    for place, link in enumerate(input_links(network), 1):
        graph.add_edge(link.tail, link.head, link=place, **link_fields(network, link))
    return graph


def from_networkx(
    graph: Graph,
    demand: DataFrame | Shipments | None = None,
    *,
    name: str | None = None,
    **options: Any,
) -> Network:
    """A network from any networkx graph. An undirected edge is a link each way.

    Edges have the columns of a links table as attributes, or a `BPR`, `Polynomial` or `Constant`.
    `demand` is as for `from_frames`; by default it is the graph's own.
    """
    if not hasattr(graph, "is_directed"):
        raise InputError(f"expected a networkx graph, not a {type(graph).__name__}")
    if demand is None and (demand := graph.graph.get("demand")) is None:
        raise InputError("the graph has no demand; give it as {(origin, destination): amount}")
    edges = list(graph.edges(data=True))
    if all(isinstance(attributes.get("link"), Integral) for *_, attributes in edges):
        edges.sort(key=lambda edge: edge[2]["link"])
    source = Source(name or str(graph.name) or "network", options)
    links = [_edge(tail, head, data, graph.is_directed()) for tail, head, data in edges]
    nodes = [_node(*node) for node in graph.nodes(data=True)]
    return source.build(source.records(links, "links"), demand, source.records(nodes, "nodes"))


def _edge(tail: Any, head: Any, attributes: Record, directed: bool) -> Record:
    curves = [value for value in attributes.values() if isinstance(value, Curve)]
    fields = curve_fields(curves[0]) if curves else attributes
    # The graph itself says where an edge runs, and which way.
    own = ("from", "to", "directed", "two_way")
    kept = {k: v for k, v in fields.items() if k == "b" or field_of(str(k), "links") not in own}
    return {"from": tail, "to": head, "directed": directed} | kept


def _node(label: Any, attributes: Record) -> Record:
    kept = {k: v for k, v in attributes.items() if field_of(str(k), "nodes") != "node"}
    position = attributes.get("pos", ())
    if hasattr(position, "__len__") and len(position) >= 2:
        kept |= {"x": position[0], "y": position[1]}
    return {"node": label} | kept
