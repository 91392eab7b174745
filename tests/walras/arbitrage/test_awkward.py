"""Small networks on which a plain Newton step swings, stalls or sells cargo in a circle."""

from pathlib import Path

import pytest

from instances import load
from tests.awkward import awkward_network
from tests.walras.arbitrage.checks import ENGINES, assert_routes_add_up, solved

CASES = {
    "one-shipment": 484.4542677,
    "tiny-beside-large": 697_444.0135,
    "zones-9": 7_296.063616,
    "zones-15": 1_163_348.254,
}
# Those of the first 5,000 that a simpler rule fails on.
HARD = [7, 41, 123, 131, 134, 157, 228, 338, 382, 385, 683]


@pytest.mark.parametrize("way", ENGINES, ids=str)
@pytest.mark.parametrize(("name", "cost"), CASES.items())
def test_known_optima(name, cost, way):
    network = load(Path(__file__).parent / "cases" / name)
    run = solved(network, **way)
    assert network.total_cost(run.flow) == pytest.approx(cost, rel=1e-7)
    assert_routes_add_up(network, run, 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("chosen", ["all", "hierarchy"])
def test_seeded_networks_at_the_default_gap(chosen):
    for seed in [*range(40), *HARD]:
        solved(awkward_network(seed), 1e-6, arbitrageurs=chosen, engine="compiled")


@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_a_run_goes_on_until_composite_goods_are_repriced(way):
    run = solved(load("braess"), arbitrageurs="backbone", **way)
    assert (run.expense, run.profit) == pytest.approx((1066, 1279 / 3))


@pytest.mark.slow_for(way={"engine": "compiled"})
@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_a_vast_first_profit_leaves_no_rounding_in_the_fund(way):
    network = load(Path(__file__).parent / "cases" / "steep-start")
    run = solved(network, 1e-6, schedule="free", **way)
    assert network.total_cost(run.flow) == pytest.approx(1999.143837)
    assert run.profit == pytest.approx(0.856, abs=2e-3)


@pytest.mark.slow
def test_a_barred_outsider_does_not_keep_a_sellers_dead_band_wide():
    options = {"arbitrageurs": "hub-labels", "schedule": "free", "engine": "compiled"}
    solved(awkward_network(444), 1e-6, **options)


@pytest.mark.slow
def test_a_seller_without_inputs_does_not_hide_its_rivals_routes():
    """When this run is ended, a seller of a crumb still waits for a good that nobody makes."""
    network = awkward_network(820208)
    run = solved(network, gap=1e-6, schedule="free", engine="compiled")
    assert_routes_add_up(network, run)


@pytest.mark.parametrize("way", ENGINES, ids=str)
@pytest.mark.parametrize("seed", [130190, 130210])
def test_a_sole_seller_that_replaces_a_leaver_buys_its_inputs(seed, way):
    network = awkward_network(seed)
    assert_routes_add_up(network, solved(network, 1e-6, leave=0.1, leave_at=30, **way))
