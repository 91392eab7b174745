"""The coordinated arbitrageur market with default settings. Every run is certified whole."""

import math
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

import walras
from instances import load
from tests.awkward import awkward_network
from tests.walras.arbitrage.checks import certificate, market, solved
from walras import Settings, solve_network
from walras.rules import ARBITRAGEUR_RULES

FACTORS = {"Chicago-Sketch": {"toll_factor": 0.02, "distance_factor": 0.04}}


def city(shared, name):
    return load(shared / "networks" / name, **FACTORS.get(name, {}))


def figures(run):
    counts = {key: getattr(run.outcome, key) for key in ("seconds", "rounds", "bids", "messages")}
    return {"arbitrageurs": run.agents["arbitrageur"], **counts}


@pytest.mark.parametrize(
    ("name", "chosen", "gap", "target"),
    [
        ("SiouxFalls", "all", 1e-6, 10),
        ("Eastern-Massachusetts", "all", 1e-6, 10),
        ("Anaheim", "all", 1e-6, 60),
        ("Barcelona", "all", 1e-6, 60),
        ("Chicago-Sketch", "all", 1e-6, 15),
        *(
            (name, chosen, 1e-6, 30)
            for name in ("Anaheim", "Barcelona", "Chicago-Sketch")
            for chosen in ("hierarchy", "hierarchy@metis")
        ),
    ],
)
def test_cities(benchmark, shared, name, chosen, gap, target):
    network = city(shared, name)
    run = benchmark.pedantic(solved, (network, gap), {"arbitrageurs": chosen})
    benchmark.extra_info.update(figures(run))
    assert run.structure.complete
    assert run.outcome.rounds <= 25
    assert run.outcome.seconds / target < 1


BERLIN = """
import resource, sys
import instances, reports
result = reports.solve(
    instances.load(sys.argv[1]), market="arbitrageurs", arbitrageurs=sys.argv[2], gap=1e-4
)
assert result.verified, result.message
print(result.seconds, result.rounds, result.bids, result.messages)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="peak memory is read as Linux states it")
@pytest.mark.parametrize("chosen", ["hierarchy", "hierarchy@metis"])
def test_berlin_with_a_hierarchy(benchmark, shared, chosen):
    """Target: 1e-4 in 3 minutes and 2 GB, with reading, building and the certificate."""
    command = [sys.executable, "-c", BERLIN, shared / "networks" / "Berlin-Center", chosen]
    began = time.perf_counter()
    printed = benchmark.pedantic(subprocess.check_output, (command,)).split()
    names = "seconds", "rounds", "bids", "messages", "megabytes"
    info = dict(zip(names, map(float, printed), strict=True), process=time.perf_counter() - began)
    benchmark.extra_info.update(info)
    assert info["process"] / 180 < 1
    assert info["megabytes"] < 2000


def test_5000_awkward_networks(benchmark):
    """Target: no failure."""

    def rounds(seed):
        network = awkward_network(seed)
        run = market(network, engine="compiled")
        failed = run.outcome.status != "converged" or certificate(network, run).faults(1e-6)
        return math.inf if failed else run.outcome.rounds

    counts = np.array(benchmark.pedantic(lambda: [rounds(seed) for seed in range(5000)]))
    benchmark.extra_info.update(median_rounds=np.median(counts), most_rounds=counts.max())
    assert np.flatnonzero(np.isinf(counts)).tolist() == []


def test_a_warm_start(benchmark, shared):
    """Anaheim with 1% more demand settles in fewer bids than from nothing."""
    network, settings = city(shared, "Anaheim"), Settings(market="arbitrageurs")
    more = replace(network, amount=1.01 * network.amount)
    start, cold = solved(network, 1e-6), solved(more, 1e-6)
    warm = benchmark.pedantic(solve_network, (more, settings), {"start": start})
    benchmark.extra_info.update(cold_bids=cold.outcome.bids, warm_bids=warm.outcome.bids)
    assert certificate(more, warm).faults(1e-6) == []
    assert warm.outcome.bids < cold.outcome.bids


@pytest.mark.parametrize("spec", ["harker", "braess"])
def test_rules(benchmark, spec):
    """Bids to a gap of 1e-4 by the fixed step, or inf where 200 cycles do not get there."""
    network = load(spec)

    def bids(step):
        rule = "adaptive" if step is None else "fixed"
        walras.register(
            "arbitrageur_rule",
            "fixed",
            type("Fixed", (ARBITRAGEUR_RULES["paper"],), {"step": step}),
        )
        run = market(network, gap=1e-4, arbitrageur_rule=rule, max_cycles=200, engine="reference")
        ARBITRAGEUR_RULES.remove("fixed")
        return run.outcome.bids if run.outcome.status == "converged" else math.inf

    found = benchmark.pedantic(lambda: {step: bids(step) for step in (None, 0.005, 0.05, 0.5, 5)})
    benchmark.extra_info.update({str(step or "adaptive"): count for step, count in found.items()})
    assert found[None] < math.inf
