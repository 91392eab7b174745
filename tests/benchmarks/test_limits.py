"""Links with hard limits: the figures in docs/equilibria.md."""

from collections import Counter
from functools import cache

import numpy as np
import pytest

import oracle
import reports
from instances import InputError, load
from tests.limited import limited_network
from walras import Settings, solve_network
from walras.transport.links.tuning import RentTuning
from walras.tuning import record_parameters

RIGHT = {"basic": ("beckmann", 4_327_638.6, 14), "carriers": ("total_cost", 7_505_203.6, 12)}
MOST_SECONDS = {"agent": 10, "free": 60}
# No value was chosen on these.
SEEDS = range(1000, 2000)


@pytest.mark.parametrize("market", RIGHT)
@pytest.mark.parametrize("schedule", MOST_SECONDS)
def test_sioux_falls_at_twice_its_capacity(benchmark, shared, schedule, market):
    network = load(shared / "networks" / "SiouxFalls", limit_factor=2)

    def runs():
        return [reports.solve(network, market=market, schedule=schedule, seed=s) for s in range(5)]

    results, (measure, value, full) = benchmark.pedantic(runs), RIGHT[market]
    for result in results:
        assert result.verified and result.seconds < MOST_SECONDS[schedule]
        assert (getattr(result, measure), result.full_links) == pytest.approx((value, full), 1e-6)
    for name in ("seconds", "bids", "depth"):
        benchmark.extra_info[name] = sorted(getattr(result, name) for result in results)[2]


@pytest.mark.parametrize("factor", [1, 1.9, 1.9109])
@pytest.mark.parametrize("schedule", MOST_SECONDS)
def test_the_observer_refuses_sioux_falls(benchmark, shared, schedule, factor):
    network = load(shared / "networks" / "SiouxFalls", limit_factor=factor)

    def refusal():
        with pytest.raises(InputError, match="cannot fit"):
            solve_network(network, Settings(schedule=schedule, max_seconds=10))

    benchmark.pedantic(refusal, warmup_rounds=1)


@pytest.mark.parametrize("solver", ["oracle", *MOST_SECONDS])
def test_awkward_networks(benchmark, solver):
    def ending(seed):
        network, selfish = limited_network(seed), seed // 4 % 2 == 0
        if solver == "oracle":
            result = oracle.solve_network(network, "user" if selfish else "system")
        else:
            options = {"schedule": solver, "engine": "compiled", "max_seconds": 6}
            result = reports.solve(network, market="basic" if selfish else "carriers", **options)
        return "verified" if result.verified else result.status

    endings = benchmark.pedantic(lambda: Counter(map(ending, SEEDS)))
    benchmark.extra_info.update(endings)
    assert endings["verified"] >= 0.95 * len(SEEDS)


@cache
def bids_and_failures(shared, schedule, *params):
    """On Sioux Falls and then on awkward networks: the geometric mean of bids, and the failures."""
    city = load(shared / "networks" / "SiouxFalls", limit_factor=2)
    common = {
        "schedule": schedule,
        "engine": "compiled",
        "max_cycles": 2000,
        "params": dict(params),
    }
    figures = []
    for networks in ([city] * 4, map(limited_network, range(30))):
        outcomes = [
            solve_network(network, Settings(market=[*RIGHT][n % 2], seed=n, **common)).outcome
            for n, network in enumerate(networks)
        ]
        figures.append(np.exp(np.mean([np.log1p(outcome.bids) for outcome in outcomes])))
    return np.array(figures), sum(outcome.status != "converged" for outcome in outcomes)


@pytest.mark.parametrize("name", [name for name in RentTuning._fields if name != "rounds"])
def test_halved_and_doubled(benchmark, shared, name):
    """The table of `rents` in docs/tuning.md."""
    default, value = record_parameters(RentTuning)[name]
    schedule = "agent" if value.only else "free"

    def vary():
        bids, failures = bids_and_failures(shared, schedule)
        for word, factor in (("halved", 0.5), ("doubled", 2)):
            number = max(factor * default, value.least)
            then, now = bids_and_failures(shared, schedule, (f"rents.{name}", number))
            benchmark.extra_info[word] = (then / bids).round(2).tolist(), now - failures

    benchmark.pedantic(vary)
