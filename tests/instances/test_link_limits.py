"""Hard limits on links: in a network, in tables and graphs, and by `--limit-factor`."""

import math
import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instances import BPR, Constant, InputError, Network, convert, load
from tests.instances.readers.samples import read, refusal, warned
from tests.limited import limited_network, two_roads

INF = math.inf


def tables(links):
    return {"links.csv": links, "demand.csv": "origin,destination,demand\nA,B,10\n"}


def roads(header, first, second=""):
    return tables(f"from,to,cost,{header}\nA,B,1,{first}\nA,B,3,{second}\n")


@pytest.mark.parametrize("header", ["limit", "Limit", "flow_limit", "Limit (veh/h)", "limit_vph"])
@pytest.mark.parametrize("none", ["", "inf", "NA"])
def test_a_limit_column(tmp_path, header, none):
    network = read(tmp_path, roads(header, 6, none))
    assert network.fingerprint() == two_roads().fingerprint() and not warned(network)


@pytest.mark.parametrize(
    "header", ["speed_limit", "Speed Limit", "weight_limit", "Limit (km/h)", "limit_mph", "limit_m"]
)
def test_other_limits_are_not_on_flow(tmp_path, header):
    assert read(tmp_path, roads(header, 6, 50)).limit is None


def test_a_column_can_be_named_or_left_out(tmp_path):
    assert read(tmp_path, roads("most", 6), columns="limit=most").limit.tolist() == [6, INF]
    assert read(tmp_path, roads("limit", 6), columns="limit=").limit is None
    assert read(tmp_path, roads("limit", "")).limit is None


def test_the_capacity_column_can_be_the_limit(tmp_path):
    network = read(tmp_path, roads("capacity", 6), columns="limit=capacity")
    assert network.fingerprint() == two_roads().fingerprint()


@pytest.mark.parametrize(
    ("cell", "cause"), [("-6", "is negative"), ("six", "is not a number"), ("#N/A", "is the error")]
)
def test_a_bad_limit_is_refused_with_its_place(tmp_path, cell, cause):
    assert f"links.csv, line 3: limit {cause}" in refusal(tmp_path, roads("limit", 6, cell))


def test_a_limit_of_0_closes_the_link(tmp_path):
    network = read(tmp_path, roads("limit", 0, 20))
    assert "line 2: link A → B is closed: its limit is 0" in warned(network)
    assert network.fingerprint() == two_roads(limits=(0, 20)).fingerprint()
    assert (network.limit.tolist(), network.notes.closed[0].position) == ([20], 0)
    again = two_roads(limits=(0, 5, 20), costs=(1, 2, 3)).with_limits([0, 20])
    assert [link.position for link in again.notes.closed] == [0, 1]
    assert "has no route" in refusal(tmp_path, tables("from,to,cost,limit\nA,B,1,0\nB,A,1,\n"))


def test_two_way_links(tmp_path):
    both = read(tmp_path, tables("from,to,cost,limit,two_way\nA,B,1,16,yes\n"))
    assert both.limit.tolist() == [16, 16] and "each direction apart" in warned(both)
    sided = read(tmp_path, tables("from,to,cost,limit_ab,limit_ba,two_way\nA,B,1,16,,yes\n"))
    assert sided.limit.tolist() == [16, INF] and not warned(sided)
    unlike = read(tmp_path, tables("from,to,cost,limit,two_way\nA,B,1,16,yes\nB,A,1,7,yes\n"))
    assert unlike.limit.tolist() == [16, 16, 7, 7]


def test_the_factor_multiplies_the_periods_capacity_and_the_lower_limit_holds(tmp_path):
    files = tables(
        "from,to,time,capacity,cost,limit\nA,B,1,5,,8\nA,B,1,5,,99\nA,B,1,5,,\nA,B,,,3,\n"
    )
    network = read(tmp_path, files, limit_factor=1.5, period_hours=2)
    assert network.limit.tolist() == [8, 15, 15, INF]
    for words in ("no capacity", "gives way to a lower", "replaces a higher", "whole period"):
        assert words in warned(network)


def test_the_factor_without_files():
    grid = load("grid", limit_factor=2)
    assert grid.limit.tolist() == [2 * curve.capacity for curve in grid.curves]
    assert (
        not warned(grid) and load(load("grid"), limit_factor=2).fingerprint() == grid.fingerprint()
    )
    harker = load("harker", limit_factor=2)
    assert harker.limit is None and "no link of harker has a capacity" in warned(harker)
    with pytest.raises(InputError, match="is for networks"):
        load("kehoe_1985", limit_factor=2)


@pytest.mark.parametrize("factor", [0, -1, INF, math.nan, "2"])
def test_a_bad_factor(factor):
    with pytest.raises(InputError, match="--limit-factor must be a number above 0"):
        load("grid", limit_factor=factor)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ([6], "2 numbers, one per link"),
        ([6, -1], "A → B needs a limit ≥ 0, not -1"),
        ([6, "7"], "needs a limit ≥ 0, not '7'"),
        ([0, 6], "give it to `with_limits`"),
    ],
)
def test_a_network_checks_its_limits(limit, cause):
    with pytest.raises(InputError, match=cause):
        replace(two_roads(), limit=limit)


def test_limits_are_part_of_the_problem_and_their_absence_is_not():
    plain = Network.build([("A", "B", Constant(1)), ("A", "B", Constant(3))], [("A", "B", 10)])
    assert plain.fingerprint().startswith("a2d753ffde7f6c4b")
    assert two_roads().with_limits(None).fingerprint() == plain.fingerprint()
    others = plain, two_roads(), two_roads(limits=(7, None)), two_roads(limits=(None, 6))
    assert len({network.fingerprint() for network in others}) == 4
    for copy in (two_roads().copy(), pickle.loads(pickle.dumps(two_roads()))):
        assert copy.limit.tolist() == [6, INF] and not copy.limit.flags.writeable


@settings(max_examples=8)
@given(seed=st.integers(0, 10_000))
def test_round_trips(tmp_path_factory, seed):
    network = limited_network(seed)
    # A closed link, beside one that stays open.
    twin = {
        name: np.append(getattr(network, name), getattr(network, name)[0])
        for name in ("tail", "head")
    }
    network = replace(
        network, **twin, curves=(*network.curves, Constant(1)), limit=None
    ).with_limits([*network.limits, 0])
    copies = (
        convert.from_frames(*convert.to_frames(network)),
        convert.from_networkx(convert.to_networkx(network)),
        load(convert.write_tables(network, tmp_path_factory.mktemp("tables"))),
    )
    for copy in copies:
        assert copy.limits.tolist() == network.limits.tolist()
        assert [link.reason for link in copy.notes.closed] == ["its limit is 0"]


def test_an_edge_may_have_a_limit_beside_a_curve():
    graph = nx.MultiDiGraph(
        [("A", "B", {"cost": Constant(1), "limit": 6}), ("A", "B", {"cost": 3})]
    )
    assert convert.from_networkx(graph, {("A", "B"): 10}).limit.tolist() == [6, INF]


def test_tntp_holds_no_limits(tmp_path):
    links = [(1, 2, BPR(1, 5), 0), (1, 2, BPR(2, 5))]
    closed = Network.build(links, [(1, 2, 10)])
    assert load(convert.write_tntp(closed, tmp_path / "closed")).link_count == 1
    with pytest.raises(InputError, match="TNTP cannot hold limits"):
        convert.write_tntp(closed.with_limits([12]), tmp_path)
    net = tmp_path / "closed" / "network_net.tntp"
    net.write_text(net.read_text().replace("link_type", "limit"))
    assert "limit" in warned(load(tmp_path / "closed")).split("not read")[1]
