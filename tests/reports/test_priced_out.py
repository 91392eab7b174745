"""Demand that is priced out, or has no route, excuses no error."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracle
import reports
from instances import Constant, ConstantElasticity, LinearDemand, Network, Polynomial, load
from instances.arbitrageurs import build_structure
from reports.verification import verify_flows
from tests.awkward import awkward_network, with_curves

CASE = Path(__file__).parent / "cases" / "priced-out"
SCHEDULES = ["agent", "bid", "synchronous", "free"]


def beside_vast_demand(demand, cost=0.0, vast=1e8):
    """One shipment from 1 to 2, and another that wants nothing at the cost of its only link."""
    links = [(1, 2, Constant(cost)), (2, 3, Constant(5))]
    return Network.build(links, [(1, 2, demand), (2, 3, LinearDemand(vast, max_price=1))])


@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("market", ["basic", "carriers", "nash", "arbitrageurs"])
def test_a_market_ships_the_little_that_is_wanted(market, schedule):
    result = reports.solve(CASE, market=market, schedule=schedule, engine="reference")
    assert result.verified
    assert (result.shipped, result.surplus) == pytest.approx((50, 500))


@pytest.mark.slow_for(market="arbitrageurs", engine="compiled")
@pytest.mark.parametrize("engine", ["reference", "compiled"])
@pytest.mark.parametrize("market", ["carriers", "arbitrageurs"])
@pytest.mark.parametrize("demand", [LinearDemand(50, 20), ConstantElasticity(50, 2, 0.5), 50])
def test_a_free_run_does_not_end_before_anything_moves(demand, market, engine):
    result = reports.solve(
        beside_vast_demand(demand), market=market, schedule="free", engine=engine
    )
    assert result.verified and result.shipped == pytest.approx(50)
    assert math.isfinite(result.surplus)


def test_flows_of_more_than_is_wanted_are_not_verified():
    assert not verify_flows(load(CASE), CASE.with_suffix(".csv")).verified


@given(st.floats(0, 12), st.sampled_from([0.0, 1.0]), st.sampled_from(["user", "system"]))
def test_the_certificate_is_as_strict_beside_any_demand_that_is_priced_out(size, cost, name):
    network = beside_vast_demand(50, cost, 10**size)
    assert oracle.certify(network, np.array([50.0, 0.0]), name).holds(1e-12)
    for flow in (0.0, 49.999, 50.001):
        assert not oracle.certify(network, np.array([flow, 0.0]), name).holds(1e-6)
        claim = np.array([flow, 0.0])
        assert not oracle.certify(network, claim, name, shipped=claim).holds(1e-6)


@pytest.mark.parametrize("few", [LinearDemand(1e-3, 1e12), ConstantElasticity(1e-3, 1, 0.5)])
def test_a_few_units_of_great_worth_cannot_be_left_behind(few):
    links = [(1, 2, Constant(1)), (2, 3, Constant(1))]
    network, moved = Network.build(links, [(1, 2, few), (2, 3, 1e6)]), np.array([0.0, 1e6])
    faults = oracle.certify(network, moved, "system", shipped=moved).faults(1e-6)
    assert any("surplus that is forgone" in fault for fault in faults)


def test_demand_without_a_route_loosens_nothing_either():
    links = [(1, 2, Constant(0)), (2, 3, Constant(1))]
    network = Network.build(links, [(1, 2, 50), (1, 3, 1e9)])
    nobody = build_structure(network, "none")
    assert oracle.certify(network, np.array([50.0, 0]), "system", structure=nobody).holds(1e-9)
    assert not oracle.certify(network, np.zeros(2), "system", structure=nobody).holds(1e-6)


def test_only_demand_that_could_pay_lacks_a_route():
    links = [(1, 2, Polynomial((4, 1))), (2, 3, Constant(6))]
    for most, lacking in ((10, 0), (20, 30)):
        network = Network.build(links, [(1, 3, LinearDemand(30, max_price=most))])
        result = reports.solve(network, arbitrageurs="none")
        assert result.verified and result.unserved == pytest.approx(lacking)
        assert len(result.warnings) == bool(lacking)


@pytest.mark.slow
@pytest.mark.parametrize("schedule", ["agent", "free"])
def test_carriers_on_awkward_networks_with_demand_curves(schedule):
    # The last four swung for ever, while an empty road drew all the demand.
    for seed in [*range(2, 30), 98, 176, 438, 524]:
        network = with_curves(awkward_network(seed), seed)
        assert reports.solve(network, schedule=schedule, engine="compiled").verified, seed


@pytest.mark.slow
@pytest.mark.parametrize("seed", [600_106, 600_150, 600_997, 601_524])
def test_the_oracle_goes_on_while_surplus_cargo_is_leaving(seed):
    assert oracle.solve_network(with_curves(awkward_network(seed), seed)).verified
