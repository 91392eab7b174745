"""Sets in which both inputs may be composite, and shippers watch only the goods above them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oracle
from instances import Constant, Network, Polynomial, load
from instances.arbitrageurs import build_structure, goods_watched
from instances.families import generate
from tests import journal
from tests.strategies import networks
from tests.walras.arbitrage.checks import ENGINES, assert_routes_add_up, solved

SETS = ["hierarchy", "hierarchy:0.5", "hub-labels"]


@pytest.mark.slow_for(way={"engine": "reference"})
@pytest.mark.parametrize("way", ENGINES, ids=str)
@settings(max_examples=10)
@given(networks(), st.sampled_from(SETS))
def test_a_hierarchy_reaches_the_system_optimum(way, network, chosen):
    run = solved(network, arbitrageurs=chosen, **way)
    assert oracle.certify(network, run.flow, "system").holds(1e-8)
    assert_routes_add_up(network, run, 1e-9)


@pytest.mark.parametrize("name", ["SiouxFalls", "Anaheim"])
@pytest.mark.parametrize("chosen", ["hierarchy", "hub-labels"])
def test_cities(shared, expected, name, chosen):
    network = load(shared / "networks" / name)
    run = solved(network, 1e-6, arbitrageurs=chosen, engine="compiled")
    assert network.total_cost(run.flow) == pytest.approx(expected[name]["so_total_cost"], rel=1e-5)


@pytest.mark.parametrize("chosen", SETS)
def test_a_shipper_can_see_only_the_goods_that_it_is_said_to_watch(chosen):
    network = generate("grid:rows=4,cols=4")
    structure = build_structure(network, chosen)
    engine = journal.opened(network, market="arbitrageurs", arbitrageurs=chosen, engine="reference")
    seen = [len(shipper.goods) - 1 for shipper in engine.shippers]
    assert seen == goods_watched(network, structure).tolist()
    assert max(seen) < structure.good_count


@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_an_arbitrageur_may_join_two_composite_goods(way):
    """The road by way of 2, 3 and 4 costs 4, which the direct link's marginal cost meets at 2."""
    links = [(1, 5, Polynomial((0, 1))), *((n, n + 1, Constant(1)) for n in range(1, 5))]
    triples = [(1, 2, 3), (3, 4, 5), (1, 3, 5)]
    run = solved(Network.build(links, [(1, 5, 10)]), arbitrageurs=triples, **way)
    assert run.flow == pytest.approx([2, 8, 8, 8, 8])
    assert run.levels == pytest.approx([8, 8, 8])
    assert run.arbitrageur_profit == pytest.approx([0, 0, 0], abs=1e-6)


def test_a_planner_finds_nobody_to_add_to_a_hierarchy():
    network = generate("grid:rows=4,cols=4,shipments=3,congestion=2")
    plain, joined = (solved(network, 1e-6, arbitrageurs=f"hierarchy{s}") for s in ("", "+greedy:2"))
    assert network.total_cost(joined.flow) == pytest.approx(network.total_cost(plain.flow))
    assert np.isnan(joined.entered).all()
