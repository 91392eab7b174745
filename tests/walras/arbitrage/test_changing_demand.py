"""Demand that answers to price, and runs that start from an earlier one."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import oracle
import reports
from instances import InputError, LinearDemand, Network, Polynomial, load
from instances.families import generate
from tests.awkward import awkward_network, with_curves
from tests.walras.arbitrage.checks import ENGINES, certificate, market, solved
from walras import Settings, solve_network

GRID = "grid:rows=3,cols=4,shipments=20,congestion=1.5"
CASES = Path(__file__).parent / "cases"
WAYS = [{**engine, "schedule": schedule} for engine in ENGINES for schedule in ("agent", "free")]
WAYS += [{"schedule": "bid"}, {"schedule": "synchronous"}]


@pytest.mark.parametrize("way", ENGINES, ids=str)
@pytest.mark.parametrize("chosen", ["all", "hierarchy"])
def test_linear_demand_on_one_road(chosen, way):
    """Two links that cost 10 + x between them carry 1000/31 at the system optimum."""
    links = [(1, 2, Polynomial((4, 0.25))), (2, 3, Polynomial((6, 0.75)))]
    road = Network.build(links, [(1, 3, LinearDemand(100, max_price=110))])
    assert solved(road, arbitrageurs=chosen, **way).shipped == pytest.approx([1000 / 31])


@pytest.mark.slow_for(way={"engine": "reference"})
@pytest.mark.parametrize("way", ENGINES, ids=str)
@pytest.mark.parametrize("chosen", ["all", "backbone+random:0.3", "hub-labels"])
def test_market_and_oracle_ship_the_same(chosen, way):
    network = with_curves(generate(GRID), 1)
    run = solved(network, arbitrageurs=chosen, **way)
    best = oracle.solve_network(network, structure=run.structure)
    assert run.shipped == pytest.approx(best.shipped, abs=1e-3)
    assert (run.shipped < 0.99 * network.amount).any()


@pytest.mark.slow
@pytest.mark.parametrize("schedule", ["agent", "free"])
def test_awkward_networks_with_demand_curves(schedule):
    for seed in range(30):
        solved(with_curves(awkward_network(seed), seed), 1e-6, engine="compiled", schedule=schedule)


@pytest.mark.parametrize("seed", [278, 548, 600_470, 600_836, 601_088, 601_143, 601_199])
def test_a_seller_that_drowned_its_road_comes_back_with_less(seed):
    solved(with_curves(awkward_network(seed), seed), 1e-6, engine="compiled")


@pytest.mark.slow_except(way=WAYS[:3])
@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize(
    ("name", "cost", "shipped"),
    [("one-route-demand-curve", 1957.1217, 68.5137), ("nearly-fixed-demand", 3180.2607, 99.5893)],
)
def test_curves_that_are_nearly_flat_or_nearly_upright(name, cost, shipped, way):
    network = load(CASES / name)
    run = solved(network, 1e-6, **way)
    assert (network.total_cost(run.flow), *run.shipped) == pytest.approx((cost, shipped), rel=3e-6)


@pytest.mark.slow_for(way={"engine": "compiled"})
@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_entrants_owe_no_route_to_demand_that_is_priced_out(way):
    options = {"arbitrageurs": "entry:0.01", "schedule": "free"}
    result = reports.solve(CASES / "all-priced-out", **options, **way)
    assert result.verified and (result.total_cost, result.unserved, result.warnings) == (0, 0, ())


def restarted(network, start, **options):
    run = solve_network(network, Settings(market="arbitrageurs", **options), start=start)
    assert run.outcome.status == "converged"
    assert certificate(network, run).faults(1e-6) == []
    return run


@pytest.mark.parametrize("chosen", ["all", "hierarchy"])
def test_a_warm_start_settles_sooner_and_alike_in_both_engines(chosen):
    network = generate(GRID)
    start = solved(network, 1e-8, arbitrageurs=chosen, engine="compiled")
    nudged = replace(network, amount=network.amount * 1.001)
    cold = market(nudged, arbitrageurs=chosen, engine="compiled")
    one, other = (restarted(nudged, start, arbitrageurs=chosen, **way).outcome for way in ENGINES)
    assert one.messages_by_kind == other.messages_by_kind
    assert one.bids < 0.7 * cold.outcome.bids
    assert restarted(network, start, arbitrageurs=chosen).outcome.rounds == 1


@pytest.mark.slow_for(way={"engine": "reference"})
@pytest.mark.parametrize("way", ENGINES, ids=str)
@pytest.mark.parametrize("chosen", ["all", "hierarchy", "hub-labels"])
def test_a_warm_start_after_the_busiest_link_has_closed(chosen, way):
    network = generate(GRID)
    start = solved(network, 1e-6, arbitrageurs=chosen, engine="compiled")
    left = np.delete(np.arange(network.link_count), start.flow.argmax())
    curves = tuple(network.curves[link] for link in left)
    closed = replace(network, tail=network.tail[left], head=network.head[left], curves=curves)
    run = restarted(closed, start, arbitrageurs=chosen, **way)
    assert run.shipped == pytest.approx(network.amount)


def test_a_run_of_another_market_is_no_start():
    network = generate(GRID)
    with pytest.raises(InputError, match="only from a run of that market"):
        restarted(network, solve_network(network))
