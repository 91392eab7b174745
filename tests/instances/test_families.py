import subprocess
import sys
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instances import InputError
from instances.families import FAMILIES, generate, is_family
from instances.families.classics import braess, pigou
from instances.families.specs import parse

NETWORKS = [name for name in FAMILIES if "shipments" in FAMILIES[name]]
ROADS = [name for name in NETWORKS if name not in ("braess", "pigou")]


def graph_of(network):
    graph = nx.DiGraph()
    for link, ends in enumerate(zip(network.tail, network.head, strict=True)):
        graph.add_edge(*ends, link=link, weight=network.costs.constant[link])
    return graph


@pytest.mark.parametrize("family", NETWORKS)
@given(seed=st.integers(0, 10_000), cost=st.sampled_from(["bpr", "linear", "constant"]))
def test_every_shipment_has_a_route_and_every_node_a_place(family, seed, cost):
    size = "" if family in ROADS else ",blocks=4"
    network = generate(f"{family}:seed={seed},cost={cost},shipments=7{size}")
    pairs = set(zip(network.origin, network.destination, strict=True))
    graph = graph_of(network)
    assert len(pairs) == 7
    assert all(start != end and nx.has_path(graph, start, end) for start, end in pairs)
    assert len(np.unique(network.coordinates, axis=0)) == len(network.nodes)
    assert network.costs.rises.any() == (cost != "constant")


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_decides_the_instance(family):
    one, again, other = (generate(f"{family}:seed={seed}").fingerprint() for seed in (1, 1, 2))
    assert one == again != other


@pytest.mark.parametrize(
    ("spec", "nodes", "links"),
    [
        ("grid:rows=3,cols=5", 15, 44),
        ("grid:rows=1,cols=2", 2, 2),
        ("ring:nodes=8,chords=3", 8, 22),
        ("ring:nodes=6,chords=9", 6, 30),
        ("ring:nodes=7,chords=14", 7, 42),
        ("ring:nodes=3", 3, 6),
        ("layered:layers=3,width=4", 12, 32),
        ("geometric:nodes=30,degree=0", 30, 58),
        ("geometric:nodes=2", 2, 2),
        ("scale-free:nodes=20,attach=3", 20, 102),
        ("hub:hubs=3,spokes=2", 9, 30),
        ("hub:hubs=1,spokes=1", 2, 2),
        ("braess:blocks=3", 10, 15),
        ("pigou:blocks=2,roads=4", 3, 8),
    ],
)
def test_sizes(spec, nodes, links):
    network = generate(spec)
    assert (len(network.nodes), network.link_count, network.name) == (nodes, links, spec)


@pytest.mark.parametrize(
    ("spec", "tolerance"),
    [*((f"{name}:seed=3", 1e-4) for name in ROADS), ("grid:rows=12,cols=12,shipments=600", 0.15)],
)
def test_congestion_is_the_load_on_free_flow_routes(spec, tolerance):
    network = generate(f"{spec},congestion=1.7")
    graph, flow = graph_of(network), np.zeros(network.link_count)
    for start, end, amount in zip(network.origin, network.destination, network.amount, strict=True):
        for ends in nx.utils.pairwise(nx.dijkstra_path(graph, start, end)):
            flow[graph.edges[ends]["link"]] += amount
    load = np.average(flow / network.costs.scale, weights=flow)
    assert load == pytest.approx(1.7, rel=tolerance)


def test_unseeded_chains_repeat_the_textbook():
    assert generate("pigou:blocks=1").fingerprint() == pigou().fingerprint()
    chain = generate("braess:blocks=2")
    assert sorted(map(repr, chain.curves)) == sorted(
        repr(type(curve)([float(a) for a in curve.coefficients])) for curve in 2 * braess().curves
    )
    assert generate("braess:power=3").total_cost(np.array([4, 2, 2, 2, 4.0])) == 552


def test_specs_are_read_in_any_case_and_spacing():
    loose = generate(" Scale_Free: Nodes = 1e1, COST=Linear, ")
    assert loose.name == "scale-free:nodes=10,cost=linear"
    assert loose.fingerprint() == generate(loose.name).fingerprint()


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("gird:rows=3", "did you mean 'grid'"),
        ("grid:rwos=3", "did you mean 'rows'"),
        ("grid:cost=linaer", "did you mean 'linear'"),
        ("grid:5", "NAME=VALUE"),
        ("grid:rows=2.5", "whole number"),
        ("grid:rows=nan", "whole number"),
        ("grid:congestion=inf", "congestion must be"),
        ("grid:rows=3,rows=4", "twice"),
        ("grid:rows=1,cols=1", "two nodes"),
        ("grid:cost=linear,power=3", "one of cost and power"),
        ("ring:nodes=4,chords=3", "room for 2"),
        ("layered:width=2,shipments=5", "only 4 pairs"),
        ("braess:shipments=2", "only 1 pairs"),
        ("scale-free:nodes=2", "attach must be below"),
        ("grid:rows=100000,cols=100000", "over the limit"),
        ("grid:rows=1000,cols=1000", "over the limit"),
        ("grid:shipments=1e12", "over the limit"),
        ("ring:nodes=1e9", "over the limit"),
        ("layered:width=5000", "over the limit"),
        ("geometric:nodes=100000,degree=1000", "over the limit"),
        ("scale-free:nodes=100000,attach=1000", "over the limit"),
        ("hub:hubs=5000", "over the limit"),
        ("braess:blocks=1e9", "over the limit"),
        ("pigou:roads=1e9", "over the limit"),
        ("economy:goods=1e9", "over the limit"),
    ],
)
def test_bad_specs_say_what_to_mend(spec, message):
    with pytest.raises(InputError, match=message):
        generate(spec)


def test_what_counts_as_a_family():
    assert all(map(is_family, ["grid", "GRID:rows=2", "braess:blocks=2", "gird:rows=2"]))
    assert not any(map(is_family, ["braess", "pigou", "harker", "data/grid", r"C:\grid", None]))


def test_asking_imports_no_graph_library():
    code = "import sys, instances.families as f; f.is_family('grid'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "instances.families" in loaded and "networkx" not in loaded


@pytest.mark.parametrize("family", ["grid", "braess:blocks=5"])
def test_demand_curves_leave_the_rest_as_it_was(family):
    spec = family + ("," if ":" in family else ":") + "shipments=12,seed=3"
    fixed, mixed = generate(spec), generate(f"{spec},max_price=80,elasticity=0.5,varying=0.5")
    curves = mixed.demand_curves
    assert replace(mixed, demand_curves=None).fingerprint() == fixed.fingerprint()
    assert (curves.is_linear.sum(), (curves.elasticity == 0.5).sum()) == (3, 3)
    assert np.abs(curves.max_price[curves.is_linear] - 80).max() <= 40
    assert generate("pigou:max_price=2").demand_curves.max_price == [2]
    with pytest.raises(InputError, match="base_price goes with an elasticity"):
        generate(f"{spec},base_price=3")


@pytest.fixture
def own_family():
    yield lambda function: FAMILIES.add("own_one", function)
    FAMILIES.remove("own_one")


def test_a_users_function_is_a_family(own_family):
    calls = []

    def family(size, weight=1.0, wide=False, kind="a", seed=0):
        calls.append((size, weight, wide, kind, seed))
        return pigou()

    own_family(family)
    spec = "own_one:size=3,weight=2,wide=TRUE,kind=7"
    assert generate(str(parse(spec).seeded(5))).name.endswith("kind=7,seed=5")
    assert calls == [(3, 2.0, True, "7", 5)]
    for bad, cause in (("sise=1", "did you mean 'size'"), ("seed=1", "missing 1 required")):
        with pytest.raises(InputError, match=cause):
            generate(f"own_one:{bad}")
    own_family(lambda: "a network")
    assert str(parse("own_one").seeded(5)) == "own_one"
    with pytest.raises(InputError, match="own_one: the family gave a str"):
        generate("own_one")
