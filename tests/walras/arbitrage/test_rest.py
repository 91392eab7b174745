"""Left alone, free arbitrageurs come to rest within the gap, and soon after they first reach it."""

import pytest

from instances import load
from tests.awkward import awkward_network, with_curves
from tests.walras.arbitrage.checks import certificate, market, solved
from walras import Status

FREE = {"schedule": "free", "engine": "compiled", "stop": "rest", "max_cycles": 6000}
GRID = "grid:rows=4,cols=4,seed=1"


def rest_ratio(network, gap=1e-6, **options):
    """The messages until a verified rest, as a multiple of those until it first reached the gap."""
    run = market(network, gap=gap, **FREE, **options)
    assert run.outcome.status == Status.CONVERGED, run.outcome.message
    assert certificate(network, run).faults(gap) == []
    return run.outcome.messages / run.outcome.first_touch.messages


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_sioux_falls_rests_within_twice_the_messages(shared, seed):
    assert rest_ratio(load(shared / "networks" / "SiouxFalls"), seed=seed) <= 2


@pytest.mark.slow
def test_shippers_with_chains_do_not_wait_for_still_prices(shared):
    assert rest_ratio(load(shared / "networks" / "SiouxFalls"), arbitrageurs="hub-labels") <= 2


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"gap": 1e-4}, {"gap": 1e-8}, {"loss": 0.2}], ids=str)
def test_a_grid_rests_within_twice_the_messages(options):
    assert rest_ratio(load(GRID), **options) <= 2


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8, 20))
@pytest.mark.parametrize("gap", [1e-2, 1e-6])
def test_awkward_networks_rest_within_the_gap(seed, gap):
    rest_ratio(awkward_network(seed), gap)
    rest_ratio(with_curves(awkward_network(seed), seed), gap)


@pytest.mark.slow_for(engine="reference")
@pytest.mark.parametrize("engine", ["reference", "compiled"])
def test_the_scheduler_stops_calling_sellers_that_trade_only_crumbs(engine):
    network = awkward_network(100178)
    run = solved(network, 1e-6, stop="rest", engine=engine)
    assert run.outcome.at_rest and run.outcome.rounds < 30
