"""Markets with only some arbitrageurs (§4.4), and with unreliable ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oracle
from instances import Constant, Network, Polynomial, load
from instances.arbitrageurs import list_arbitrageurs
from instances.families import generate
from instances.families.classics import harker
from tests.strategies import networks
from tests.walras.arbitrage.checks import (
    ENGINES,
    assert_optimal,
    assert_routes_add_up,
    certificate,
    solved,
)
from walras import Settings, solve_network

GRID = "grid:rows=3,cols=3,shipments=12,congestion=1.5"


@pytest.mark.parametrize("share", [0, 0.1, 0.25, 0.5, 0.75, 0.9, 1])
def test_sioux_falls_meets_its_restricted_optimum(shared, share):
    network = load(shared / "networks" / "SiouxFalls")
    assert_optimal(network, solved(network, 1e-6, arbitrageurs=f"backbone+random:{share}"), 1e-4)


@pytest.mark.slow_for(way={"engine": "reference"})
@pytest.mark.parametrize("way", ENGINES, ids=str)
@given(networks(), st.sampled_from(["none", "backbone", "random:0.6", "hubs:0.3", "greedy:3"]))
def test_any_set_meets_its_restricted_optimum(way, network, chosen):
    run = solved(network, arbitrageurs=chosen, **way)
    assert_optimal(network, run)
    assert_routes_add_up(network, run)


@pytest.mark.slow
@settings(max_examples=12)
@given(networks(6), st.sampled_from(["none", "random:0.5"]), st.sampled_from([2, 3, None]))
def test_hybrids_meet_their_restricted_optimum(network, chosen, reach):
    run = solved(network, arbitrageurs=chosen, reach=reach)
    assert_optimal(network, run)
    assert_routes_add_up(network, run)


@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_demand_that_the_set_cannot_serve_stays_unserved(way):
    run = solved(harker(), arbitrageurs=lambda i, j, k: k == 4, **way)
    assert run.shipped.tolist() == [10, 0]
    assert certificate(harker(), run).unserved == 10
    assert_optimal(harker(), run)


@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_a_market_that_can_serve_nobody_ships_nothing(way):
    run = solved(harker(), arbitrageurs="none", **way)
    assert (run.shipped.sum(), run.flow.sum(), run.expense, len(run.routes)) == (0, 0, 0, 0)


def test_a_reach_of_two_links_misses_the_route_of_three():
    run = solved(harker(), arbitrageurs="none", reach=2)
    assert harker().total_cost(run.flow) == pytest.approx(1200)


@pytest.mark.parametrize("spec", ["harker", GRID])
def test_unlimited_reach_without_arbitrageurs_is_the_carrier_model(spec):
    network = load(spec)
    hybrid = solved(network, 1e-10, arbitrageurs="none", reach=None)
    carriers = solve_network(network, Settings(market="carriers", gap=1e-10))
    assert hybrid.price == pytest.approx(carriers.price, rel=1e-5)
    assert hybrid.goods == carriers.goods
    assert hybrid.goods_per_agent["shipper"] == carriers.goods_per_agent["shipper"]


@pytest.mark.slow_for(way={"engine": "reference"})
@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_greedy_entry_lowers_the_cost_to_the_optimum_and_then_stops(way):
    network = generate(GRID)
    runs = [solved(network, 1e-7, arbitrageurs=f"greedy:{n}", **way) for n in (0, 2, 5, 1000)]
    sizes = [run.agents["arbitrageur"] for run in runs]
    costs = [network.total_cost(run.flow) for run in runs]
    assert sizes[1:3] == [sizes[0] + 2, sizes[0] + 5]
    assert sizes[3] < solved(network).agents["arbitrageur"]
    assert (np.diff(costs) < 0).all()
    assert costs[3] == pytest.approx(oracle.solve_network(network).total_cost, rel=1e-6)


@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_the_most_profitable_enters_first(way):
    links = [(1, 4, Polynomial((1, 1)))]
    links += [(a, b, Constant(cost)) for a, b, cost in [(1, 2, 4), (2, 4, 4), (1, 3, 2), (3, 4, 2)]]
    network = Network.build(links, [(1, 4, 10)])
    run = solved(network, arbitrageurs="greedy:1", **way)
    assert list_arbitrageurs(network, run.structure) == [(1, 3, 4)]


@pytest.mark.parametrize("way", ENGINES, ids=str)
@pytest.mark.parametrize("leave", [0.2, 0.6, 1])
def test_those_who_stay_reach_their_own_optimum(leave, way):
    network = generate(GRID)
    run = solved(network, 1e-6, leave=leave, leave_at=5, **way)
    before = solved(network, 1e-2).agents["arbitrageur"]
    assert run.agents["arbitrageur"] <= before - round(leave * before)
    assert_optimal(network, run, 1e-5)
    assert_routes_add_up(network, run, 1e-5)


@pytest.mark.slow_for(spec="harker")
@pytest.mark.parametrize("spec", ["harker", "braess"])
def test_lost_bids_and_late_quotes(spec):
    network = load(spec)
    run = solved(network, 1e-6, loss=0.2, delay=5)
    assert_optimal(network, run, 1e-5)
    assert run.outcome.clearings < 0.9 * run.outcome.bids


@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_entrants_are_timed_and_their_planner_is_named(way):
    run = solved(generate(GRID), 1e-6, arbitrageurs="greedy:2", **way)
    assert any("planner-assisted" in phrase for phrase in run.outcome.coordination)
    assert np.isnan(run.entered[:-2]).all()
    assert 0 < run.entered[-2] < run.entered[-1] < run.outcome.cycles


@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_leavers_go_by_the_clock_whatever_the_observer_asks_for(way):
    network = generate(GRID)
    early, late = (solved(network, gap, leave=0.5, leave_at=4, **way) for gap in (0.5, 1e-6))
    assert early.departed.triples.tolist() == late.departed.triples.tolist()
    assert min(early.outcome.rounds, late.outcome.rounds) > 2
    assert not any("planner" in phrase for phrase in late.outcome.coordination)


@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_cycles_count_only_the_agents_that_are_there(way):
    run = solved(generate(GRID), 1e-6, leave=0.6, leave_at=3, **way)
    *_, before, last = run.outcome.trace
    present = sum(run.agents.values())
    assert before.cycles >= run.departed.left[0]
    assert last.cycles - before.cycles == pytest.approx((last.bids - before.bids) / present)
