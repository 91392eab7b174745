"""Networks to and from pandas frames and networkx graphs, and to files that `load` reads."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from instances.errors import InputError
from instances.model.network import Network
from instances.readers.memory import Shipments, Source
from instances.readers.records import (
    demand_records,
    demand_values,
    input_links,
    link_fields,
    link_records,
    node_records,
    pair_records,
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
    or (origin, destination, amount) triples. An amount may be a `LinearDemand` or a
    `ConstantElasticity`.
    """
    source = Source(name, options)
    listed = None if nodes is None else source.frame(nodes, "nodes")
    return source.build(source.frame(links, "links"), demand, listed)


def to_networkx(network: Network) -> MultiDiGraph:
    """A graph whose edges have the columns of `links.csv`, and their place in it as `link`.

    Nodes have `through` and `pos`. The graph's `demand` is a dict by (origin, destination) of
    amounts or demand curves.
    """
    from networkx import MultiDiGraph

    pairs = pair_records(network)
    ends = zip(pairs["origin"], pairs["destination"], strict=True)
    demand = dict(zip(ends, demand_values(network), strict=True))
    graph = MultiDiGraph(name=network.name, demand=demand)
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
    source = Source(name or str(graph.name) or "network", options)
    return source.graph(graph, demand)
