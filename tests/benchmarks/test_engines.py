"""The engines' free runs compared to their ends, and times beside those of another release."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.benchmarks.test_cities import FACTORS
from tests.journal import first_difference, journals
from tests.walras.compiled.test_free_parity import MARKETS, case

TIMED = """
import json, sys, time
import instances, walras
folder, factors, options, seeds = json.loads(sys.argv[1])
network, options = instances.load(folder, **factors), options | {"engine": "compiled"}
walras.solve_network(network, walras.Settings(max_cycles=0.01, **options))
began = time.process_time()
for seed in range(seeds):
    run = walras.solve_network(network, walras.Settings(seed=seed, **options))
    assert run.outcome.status == "converged"
print((time.process_time() - began) / seeds)
"""
# The network, market, schedule and gap, and the number of seeds.
RUNS = [
    ("Barcelona", "basic", "agent", 1e-10, 12),
    ("Barcelona", "carriers", "agent", 1e-10, 12),
    ("Chicago-Sketch", "basic", "agent", 1e-10, 4),
    ("Chicago-Sketch", "carriers", "agent", 1e-10, 4),
    ("Anaheim", "arbitrageurs", "agent", 1e-6, 8),
    ("Barcelona", "arbitrageurs", "agent", 1e-6, 2),
    ("Anaheim", "carriers", "free", 1e-6, 12),
    ("Barcelona", "basic", "free", 1e-6, 3),
    ("Barcelona", "carriers", "free", 1e-6, 3),
    ("Chicago-Sketch", "basic", "free", 1e-6, 1),
    ("SiouxFalls", "arbitrageurs", "free", 1e-6, 8),
    ("Anaheim", "arbitrageurs", "free", 1e-6, 2),
]


@pytest.mark.parametrize("market", MARKETS)
def test_the_same_messages_until_the_market_rests(benchmark, market):
    """Or up to the 20,000th message."""

    def compare():
        lengths = []
        for seed in range(200):
            network, options = case(seed, market)
            reference, compiled = journals(network, 20_000, **options)
            assert first_difference(reference, compiled) is None, seed
            lengths.append(len(reference))
        return {"messages": sum(lengths), "at_rest": sum(n < 20_000 for n in lengths)}

    benchmark.extra_info.update(benchmark.pedantic(compare))


@pytest.mark.parametrize(("name", "market", "schedule", "gap", "seeds"), RUNS)
def test_beside_a_release(benchmark, request, shared, tmp_path, name, market, schedule, gap, seeds):
    """The least of three times for each, taken in turns."""
    if not (release := request.config.getoption("--release")):
        pytest.skip("give the checkout of a release as --release=PATH")
    options = {"market": market, "schedule": schedule, "gap": gap}
    job = json.dumps([str(shared / "networks" / name), FACTORS.get(name, {}), options, seeds])

    def seconds(root):
        paths = os.environ | {"PYTHONPATH": str(Path(root).resolve())}
        command = [sys.executable, "-c", TIMED, job]
        return float(subprocess.check_output(command, env=paths, cwd=tmp_path))

    def compare():
        turns = [[seconds(Path(__file__).parents[2]), seconds(release)] for _ in range(3)]
        return [min(times) for times in zip(*turns, strict=True)]

    ours, theirs = benchmark.pedantic(compare)
    benchmark.extra_info.update(seconds=ours, release_seconds=theirs, ratio=ours / theirs)
    assert ours <= theirs * (1.25 if schedule == "free" else 1.1)
