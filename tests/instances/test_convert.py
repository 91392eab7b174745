import io
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instances import (
    BPR,
    Constant,
    ConstantElasticity,
    InputError,
    LinearDemand,
    Network,
    Polynomial,
)
from instances.convert import (
    from_frames,
    from_networkx,
    to_frames,
    to_networkx,
    write_tables,
    write_tntp,
)
from instances.loading import load
from instances.readers.labels import spelling
from tests.instances.readers.samples import DEMAND, LINKS, MATRIX, TNTP, edited, is_town, read
from tests.strategies import in_units, networks, relabelled

NAMES = st.text("=+-@'\",;#\\ \n.0aNé東", min_size=1, max_size=5).filter(
    lambda name: name == name.strip() == spelling(name)
)


def copies(network, folder):
    yield load(write_tables(network, folder))
    yield from_frames(*to_frames(network))
    yield from_networkx(to_networkx(network))


@given(
    networks(),
    st.sampled_from([1e-9, 1, 1e9]),
    st.lists(NAMES, min_size=8, max_size=8, unique=True),
)
def test_a_written_network_reads_back_equal(tmp_path_factory, network, unit, names):
    network = in_units(network, flow=unit)
    named = replace(relabelled(network), nodes=("x", *names)[: len(network.nodes)])
    for original in (network, named):
        for copy in copies(original, tmp_path_factory.mktemp("copy")):
            assert copy.fingerprint() == original.fingerprint()


def test_closed_links_tolls_zones_and_coordinates_survive(tmp_path):
    files = edited(edited(TNTP, "\t900\t", "\t0\t"), "THRU NODE> 1", "THRU NODE> 2")
    files["town_node.tntp"] = "1 0 0.125\n2 1 1\n3 2 0\n4 1 -1.5\n"
    network = read(tmp_path, files, toll_factor=0.3)
    for copy in (*copies(network, tmp_path / "csv"), load(write_tntp(network, tmp_path / "tntp"))):
        assert copy.fingerprint() == network.fingerprint()
        assert np.array_equal(copy.coordinates, network.coordinates)
    with pytest.raises(InputError, match="is an input"):
        write_tntp(network, tmp_path, "town")


def test_demand_curves_survive(tmp_path):
    links = [(1, 2, Constant(1)), (2, 3, Constant(1))]
    wanted = [(1, 2, LinearDemand(100, 110)), (1, 3, 7), (2, 3, ConstantElasticity(5, 2, 0.5))]
    network = Network.build(links, wanted)
    for copy in (*copies(network, tmp_path), from_frames(to_frames(network).links, wanted)):
        assert copy.fingerprint() == network.fingerprint()
    with pytest.raises(InputError, match="TNTP cannot hold demand curves"):
        write_tntp(network, tmp_path)


def test_tntp_holds_what_has_its_shape(tmp_path):
    harker = load("harker")
    copy, flow = load(write_tntp(harker, tmp_path)), np.arange(7.0)
    assert copy.costs.unit_cost(flow) == pytest.approx(harker.costs.unit_cost(flow))
    with pytest.raises(InputError, match="not of BPR's shape"):
        write_tntp(load("pigou"), tmp_path)
    with pytest.raises(InputError, match="whole numbers"):
        write_tntp(relabelled(harker), tmp_path)
    with pytest.raises(InputError, match="zones numbered from 1"):
        write_tntp(replace(harker, through=[True, False, True, True]), tmp_path)


def frame(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "demand",
    [
        frame(DEMAND),
        frame(DEMAND, dtype=float),
        frame(DEMAND, index_col=[0, 1]),
        frame(DEMAND, index_col=[0, 1])["demand"],
        frame(DEMAND).pivot(index="origin", columns="destination", values="demand"),
        frame(MATRIX),
        frame(MATRIX, index_col=0),
        {(1, 2): 40.5, (1, 3): 1200, (2, 3): 50},
        {1: {2: 40.5, 3: 1200}, 2: {3: 50}},
        [(1, 2, 40.5), (1, 3, 1200), (2, 3, 50)],
    ],
)
def test_demand_in_python(demand):
    assert is_town(from_frames(frame(LINKS), demand))


def test_a_matrix_numbered_from_zero():
    links = pd.DataFrame({"from": [0, 1], "to": [1, 0], "cost": [1, 1]})
    network = from_frames(links, pd.DataFrame([[0, 3], [1, 0]]))
    assert (network.origin.tolist(), network.amount.tolist()) == ([0, 1], [3, 1])


def test_an_undirected_graph_with_curves_and_attributes():
    graph = nx.MultiGraph()
    graph.add_edge("1", 2, cost=Polynomial((1, 2)))
    graph.add_edge("1", 2, capacity=1.234, free_flow_time=3, name="ring road")
    graph.add_edge(2, (0, 1), weight=4)
    network = from_networkx(graph, {((0, 1), "1"): 5})
    assert network.nodes == ("1", 2, "(0, 1)")
    assert network.curves[::2] == (Polynomial((1, 2)), BPR(3, 1.234), Constant(4))
    assert network.tail.tolist() == [0, 1, 0, 1, 1, 2]


@pytest.mark.parametrize(
    ("attributes", "demand", "message"),
    [
        ({"capacity": -1, "time": 1}, {("a", "b"): 1}, r"row 1 \(a → b\): capacity is negative"),
        ({}, {("a", "b"): 1}, "no column gives a cost"),
        ({"cost": 1}, {("a", "c"): 1}, "unknown node 'c'"),
        ({"cost": 1}, {("b", "a"): 1}, "has no route"),
        ({"cost": 1}, {"ab": 1}, "demand must be"),
        ({"cost": 1}, {}, "no rows"),
        ({"cost": 1}, None, "has no demand"),
    ],
)
def test_refusals(attributes, demand, message):
    with pytest.raises(InputError, match=message):
        from_networkx(nx.DiGraph([("a", "b", attributes)]), demand)


def test_labels_that_a_table_would_change_are_refused(tmp_path):
    for first, second in ((1, "1"), ("a ", "b")):
        with pytest.raises(InputError, match="rename"):
            write_tables(
                Network.build([(first, second, Constant(1))], [(first, second, 1)]), tmp_path
            )
