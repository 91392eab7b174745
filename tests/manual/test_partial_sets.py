"""Sets that are rebuilt from the formulas of docs/partial-sets.md are the product's sets."""

from itertools import pairwise, product

import networkx as nx
import pytest

from instances import load
from instances.arbitrageurs import build_structure, count_structure, list_arbitrageurs

pytestmark = pytest.mark.parametrize("spec", ["grid:seed=1", "ring:seed=2", "layered:seed=3"])


def roads(network):
    graph = nx.DiGraph()
    for i, j, curve in zip(network.tail, network.head, network.curves, strict=True):
        graph.add_edge(network.nodes[i], network.nodes[j], weight=curve.free_flow_time)
    return graph


def shipments(network):
    ends = zip(network.origin, network.destination, strict=True)
    return [(network.nodes[o], network.nodes[d]) for o, d in ends]


def members(network, name):
    return set(list_arbitrageurs(network, build_structure(network, name)))


def test_the_full_set(spec):
    network = load(spec)
    graph, ends = roads(network), {d for _, d in shipments(network)}
    assert members(network, "all") == {
        (i, j, k)
        for i, j in graph.edges
        for k in ends & nx.descendants(graph.subgraph(graph.nodes - {i}), j)
    }


def test_the_backbone(spec):
    network = load(spec)
    routes = [nx.dijkstra_path(roads(network), *pair) for pair in shipments(network)]
    on_routes = {(i, j, route[-1]) for route in routes for i, j in pairwise(route[:-1])}
    assert members(network, "backbone") == on_routes


def test_nearest_takes_the_least_detours(spec):
    network = load(spec)
    graph = roads(network)
    d = nx.floyd_warshall(graph)

    def detour(triple):
        i, j, k = triple
        origins = [o for o, end in shipments(network) if end == k]
        return min(d[o][i] + graph[i][j]["weight"] + d[j][k] - d[o][k] for o in origins)

    size = round(0.5 * count_structure(network).arbitrageurs)
    assert members(network, "nearest:0.5") == set(
        sorted(members(network, "all"), key=detour)[:size]
    )


def test_a_hierarchy_and_its_labels(spec):
    network = load(spec)
    rank = dict(zip(network.nodes, build_structure(network, "hierarchy").rank, strict=True))
    goods, shortcuts = set(roads(network).edges), set()
    for j in sorted(rank, key=rank.get):
        above = [node for node in rank if rank[node] > rank[j]]
        for i, k in product(above, above):
            if i != k and (i, j) in goods and (j, k) in goods:
                shortcuts.add((i, j, k))
                goods.add((i, k))
    assert members(network, "hierarchy") == shortcuts

    rising, falling = nx.empty_graph(rank, nx.DiGraph), nx.empty_graph(rank, nx.DiGraph)
    for i, k in goods:
        (rising if rank[i] < rank[k] else falling).add_edge(i, k)
    labels = set()
    for o, d in shipments(network):
        labels |= {(o, v, h) for v in nx.descendants(rising, o) for h in rising.successors(v)}
        labels |= {(h, v, d) for v in nx.ancestors(falling, d) for h in falling.predecessors(v)}
    assert members(network, "hub-labels") == shortcuts | labels
