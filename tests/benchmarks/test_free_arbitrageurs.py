"""The arbitrageur market under `free`, left to come to rest. Every run is certified."""

from itertools import product
from time import process_time

import numpy as np
import pytest

import reports
from instances import load
from instances.model.draws import SCORING, draw_demands
from reports.study.columns import MOMENTS
from tests.awkward import awkward_network
from tests.walras.arbitrage.checks import certificate, market
from walras import Settings, Status, solve_network

GAP = 1e-6
MOST_BIDS = {"SiouxFalls": 1_050_000, "Eastern-Massachusetts": 1_080_000, "Anaheim": 6_670_000}


def verified(network, **options):
    market(load("harker"), schedule="free", engine="compiled")
    began = process_time()
    run = market(network, schedule="free", stop="rest", **options)
    seconds, outcome = process_time() - began, run.outcome
    assert outcome.status == Status.CONVERGED
    assert certificate(network, run).faults(GAP) == []
    return {
        "arbitrageurs": run.agents["arbitrageur"],
        **{name: getattr(outcome, name)._asdict() for name in MOMENTS},
        "cpu_seconds": seconds,
    }


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("name", MOST_BIDS)
def test_the_full_set(benchmark, shared, name, seed):
    figures = benchmark.pedantic(verified, (load(shared / "networks" / name),), {"seed": seed})
    benchmark.extra_info.update(figures)
    assert figures["first_touch"]["bids"] <= MOST_BIDS[name]
    assert figures["at_rest"]["messages"] <= 2 * figures["first_touch"]["messages"]
    assert figures["cpu_seconds"] < 60


@pytest.mark.parametrize(
    "options",
    [
        {"loss": 0.2},
        {"arbitrageurs": "hierarchy"},
        {"arbitrageurs": "hub-labels"},
        {"arbitrageurs": "hierarchy@metis"},
        {"arbitrageurs": "hub-labels@metis"},
        {"arbitrageurs": "entry:0.01"},
    ],
    ids=str,
)
def test_sioux_falls(benchmark, shared, options):
    network = load(shared / "networks" / "SiouxFalls")
    benchmark.extra_info.update(benchmark.pedantic(verified, (network,), options))


def test_awkward_networks(benchmark):
    def unverified():
        options = {"schedule": "free", "engine": "compiled", "max_cycles": 2000}
        networks = map(awkward_network, range(820_000, 821_000))
        return sum(
            not reports.solve(n, market="arbitrageurs", **options).verified for n in networks
        )

    benchmark.extra_info["unverified_of_1000"] = count = benchmark.pedantic(unverified)
    assert count <= 5


@pytest.mark.parametrize("chosen", ["all", "hierarchy", "entry:0.01"])
def test_a_warm_start_against_a_cold_one(benchmark, chosen):
    families = [
        "grid:rows=5,cols=5",
        *(f"{f}:nodes=25" for f in ("ring", "geometric", "scale-free")),
    ]
    changes = [(0, 0), (0.02, 0), (0.5, 0), (0.5, 0.2)]

    def ratios(seed, family, congestion):
        network = load(f"{family},congestion={congestion},seed={seed}")
        free = Settings(market="arbitrageurs", schedule="free", arbitrageurs=chosen, gap=1e-4)
        earlier = solve_network(network, free)
        for change in changes:
            drawn = next(draw_demands(network, seed, SCORING, *change))
            warm, cold = (solve_network(drawn, free, start=start) for start in (earlier, None))
            assert certificate(drawn, warm).faults(1e-4) == [] and warm.shipped.all()
            yield warm.outcome.messages / cold.outcome.messages

    cases = list(enumerate(product(families, (0.5, 1, 2))))
    found = benchmark.pedantic(lambda: np.array([[*ratios(n, *case)] for n, case in cases]))
    median, most = np.median(found, axis=0), found.max(axis=0)
    benchmark.extra_info.update(median=median.round(2).tolist(), most=most.round(2).tolist())
    assert median[1] < 0.5
