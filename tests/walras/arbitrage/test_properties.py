"""What must hold on any network, for the full set of arbitrageurs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oracle
from instances import BPR, Constant, Network, Polynomial
from instances.families import generate
from instances.families.classics import braess, pigou
from tests.strategies import in_units, networks, relabelled
from tests.walras.arbitrage.checks import (
    ENGINES,
    assert_optimal,
    assert_routes_add_up,
    solved,
)


@pytest.mark.slow_for(way={"engine": "reference"})
@pytest.mark.parametrize("way", ENGINES, ids=str)
@settings(max_examples=8)
@given(networks(6), st.sampled_from(["destinations", "all"]))
def test_the_oracle_agrees_cargo_is_conserved_and_walras_law_holds(way, network, goods):
    run = solved(network, goods=goods, **way)
    assert_optimal(network, run)
    assert oracle.certify(network, run.flow, "system").holds(1e-8)
    assert_routes_add_up(network, run)
    assert abs(run.resource_balance) <= 1e-7 * run.expense
    assert run.expense - run.profit == pytest.approx(network.total_cost(run.flow))


@pytest.mark.slow_for(way={"engine": "reference"})
@pytest.mark.parametrize("way", ENGINES, ids=str)
@given(networks(), st.sampled_from([1e-6, 0.01, 1e3, 1e8]), st.sampled_from([1e-6, 1, 1e7]))
def test_units_and_labels_do_not_matter(way, network, flow, cost):
    run = solved(network, 1e-9, **way)
    other = solved(relabelled(in_units(network, flow, cost)), 1e-9, **way)
    assert other.price / cost == pytest.approx(run.price, rel=1e-3, abs=1e-3)
    assert other.expense / flow / cost == pytest.approx(run.expense, rel=1e-5)


@pytest.mark.slow_for(way={"engine": "reference"})
@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_flows_of_a_tenth_take_as_many_rounds_as_flows_of_10_000(way):
    small, large = (solved(generate(f"grid:demand={d}"), 1e-6, **way) for d in (0.1, 10_000))
    assert large.flow == pytest.approx(small.flow * 1e5, rel=1e-2, abs=100)
    assert large.outcome.rounds == pytest.approx(small.outcome.rounds, rel=0.3)


@pytest.mark.parametrize("way", ENGINES, ids=str)
@pytest.mark.parametrize(("classic", "cost"), [(braess, 498), (pigou, 0.75)])
def test_closed_forms(classic, cost, way):
    assert classic().total_cost(solved(classic(), **way).flow) == pytest.approx(cost)


RISING, FREE = Polynomial((0, 1)), Constant(0)


@pytest.mark.parametrize("way", ENGINES, ids=str)
@pytest.mark.parametrize(
    ("links", "zones", "flow"),
    [
        pytest.param(
            [(1, 2, RISING), (1, 2, Constant(6)), (2, 3, FREE)], [], [3, 7, 10], id="parallel"
        ),
        pytest.param(
            [(1, 3, RISING), (1, 2, Constant(1)), (2, 3, Constant(3))], [], [2, 8, 8], id="constant"
        ),
        pytest.param(
            [(1, 3, Constant(5)), (1, 2, Constant(1)), (2, 3, Constant(3))],
            [],
            [0, 10, 10],
            id="all constant",
        ),
        pytest.param(
            [(1, 2, FREE), (2, 1, FREE), (1, 3, RISING), (2, 3, RISING)],
            [],
            [5, 0, 5, 5],
            id="free both ways",
        ),
        pytest.param([(1, 2, FREE), (2, 1, FREE), (2, 3, FREE)], [], [10, 0, 10], id="all free"),
        pytest.param(
            [(1, 2, FREE), (2, 3, FREE), (1, 4, RISING), (4, 3, RISING)],
            [2],
            [0, 0, 10, 10],
            id="zone",
        ),
    ],
)
def test_awkward_links(links, zones, flow, way):
    run = solved(Network.build(links, [(1, 3, 10)], zones=zones), 1e-10, **way)
    assert run.flow == pytest.approx(flow, abs=1e-4)


@pytest.mark.parametrize("way", ENGINES, ids=str)
@pytest.mark.parametrize("power", [0.3, 16.83])
def test_curves_that_defeat_a_plain_newton_step(power, way):
    """The marginal cost by way of node 2 meets the other road's at a flow of 1."""
    other = Constant(2 + power)
    links = [(1, 2, BPR(1, 1, 1, power)), (2, 3, FREE), (1, 4, other), (4, 3, FREE)]
    run = solved(Network.build(links, [(1, 3, 50)]), 1e-10, **way)
    assert run.flow == pytest.approx(np.array([1, 1, 49, 49]), rel=1e-4)
