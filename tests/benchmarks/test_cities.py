"""The basic and carrier markets on real cities, beside tap-b and AequilibraE."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import pytest

import oracle
from instances import load
from tests.benchmarks import peers
from walras import Settings, solve_network

GAP, SEEDS = 1e-10, range(5)
CITIES = ["Barcelona", "Chicago-Sketch"]
FACTORS = {"Chicago-Sketch": {"toll_factor": 0.02, "distance_factor": 0.04}}


@pytest.fixture
def city(shared, name):
    return load(shared / "networks" / name, **FACTORS.get(name, {}))


@pytest.fixture
def tap_b(request, shared, name, city, tmp_path):
    """Times tap-b, and certifies its flows."""
    binary = request.config.getoption("--tap-b")
    if not binary:
        pytest.skip("tap-b is absent: build it, and give its path with --tap-b")

    def run(times):
        job = Path(binary).resolve(), shared / "networks" / name, FACTORS.get(name, {})
        runs = [peers.tap_b(*job, GAP, tmp_path) for _ in range(times)]
        gap = certified_gap(city, runs[0][1])
        return {"peer_seconds": median(seconds for seconds, _ in runs), "peer_gap": gap}

    return run


def certified_gap(network, flow):
    """A peer's gap by our certificate, once its flows are seen to carry the demand."""
    certificate = oracle.certify(network, flow, "user")
    assert certificate.imbalance < 1e-9
    return certificate.relative_gap


def solving(network, market, gap=GAP, seeds=SEEDS, engine="compiled"):
    """Medians over the seeds, every run certified."""
    outcomes = []
    for seed in seeds:
        run = solve_network(network, Settings(market=market, gap=gap, seed=seed, engine=engine))
        assert oracle.certify(network, run.flow, run.equilibrium).faults(gap) == []
        outcomes.append(run.outcome)
    return {key: median(getattr(o, key) for o in outcomes) for key in ("seconds", "bids", "rounds")}


def process(*arguments, market="basic", env=None):
    """A whole `walras solve`. A small launcher measures it, as a fork of ours would look large."""
    launcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    walras = Path(sys.executable).with_name("walras")
    command = [walras, "solve", *arguments, f"--market={market}", f"--gap={GAP}", "--json"]
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-Sc", launcher, *command], capture_output=True, check=True, env=env
    )
    seconds, result = time.perf_counter() - start, json.loads(done.stdout)
    assert result["verified"]
    megabytes = int(done.stderr.split()[-1]) / (1e6 if sys.platform == "darwin" else 1e3)
    return {"process": seconds, "megabytes": megabytes, "seconds": result["seconds"]}


def record(benchmark, measure, *arguments):
    benchmark.extra_info.update(benchmark.pedantic(measure, arguments))
    return benchmark.extra_info


@pytest.mark.parametrize("name", CITIES)
def test_basic_beside_tap_b(benchmark, city, tap_b):
    """Target: 0.5 of tap-b's time, and then 0.2."""
    figures = record(benchmark, solving, city, "basic")
    figures.update(tap_b(len(SEEDS)))
    figures["ratio"] = figures["seconds"] / figures["peer_seconds"]


@pytest.mark.parametrize("name", ["Chicago-Sketch"])
def test_whole_process_beside_tap_b(benchmark, shared, name, tap_b):
    """Target: no slower than tap-b, and under 500 MB."""
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in FACTORS[name].items()]

    def middle():
        runs = [process(shared / "networks" / name, *flags, f"--seed={seed}") for seed in SEEDS]
        return {key: median(run[key] for run in runs) for key in runs[0]}

    figures = record(benchmark, middle)
    figures.update(tap_b(len(SEEDS)))
    figures["ratio"] = figures["process"] / figures["peer_seconds"]


@pytest.mark.filterwarnings("ignore:::aequilibrae")
@pytest.mark.parametrize("name", CITIES)
def test_basic_beside_aequilibrae(benchmark, city):
    """Target: 30 times faster, at a gap of 1e-6."""
    pytest.importorskip("aequilibrae", reason="AequilibraE is absent: install the `peers` extra")
    figures = record(benchmark, solving, city, "basic", 1e-6)
    seconds, flow = peers.aequilibrae(city, 1e-6)
    gap = certified_gap(city, flow)
    figures.update(peer_seconds=seconds, peer_gap=gap, times_faster=seconds / figures["seconds"])


@pytest.mark.parametrize("name", CITIES)
def test_carriers_beside_basic(benchmark, city):
    """Target: within 4 times."""
    figures = record(benchmark, solving, city, "carriers")
    figures["ratio"] = figures["seconds"] / solving(city, "basic")["seconds"]


def test_berlin_center(benchmark, shared):
    """Target: under 20 s and 1 GB."""
    record(benchmark, process, shared / "networks" / "Berlin-Center")


@pytest.mark.parametrize("market", ["basic", "carriers"])
@pytest.mark.parametrize("name", ["SiouxFalls"])
def test_plain_python(benchmark, city, market):
    """Target: 1e-8 in a minute."""
    record(benchmark, solving, city, market, 1e-8, SEEDS, "reference")


@pytest.mark.parametrize("market", ["basic", "arbitrageurs"])
def test_first_run_compiles(benchmark, tmp_path, market):
    empty = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    record(benchmark, lambda: process("harker", "--engine=compiled", market=market, env=empty))


@pytest.mark.parametrize(
    "size",
    [
        "grid:rows=15,cols=20,shipments=3000",
        "grid:rows=15,cols=20,shipments=30000",
        "grid:rows=50,cols=60,shipments=30000",
        "geometric:nodes=300,shipments=3000",
        "geometric:nodes=300,shipments=30000",
        "geometric:nodes=3000,shipments=30000",
    ],
)
def test_ten_times_the_size(benchmark, size):
    record(benchmark, process, f"{size},seed=1")
