"""The basic and carrier markets on real cities, beside tap-b and AequilibraE."""

import json
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
import pytest

import oracle
import reports
from instances import load
from instances.model.demand import DemandCurves
from tests.benchmarks import peers
from walras import Settings, solve_network

GAP, SEEDS = 1e-10, range(5)
CITIES = ["Barcelona", "Chicago-Sketch"]
OTHERS = ["Berlin-Tiergarten", "Winnipeg", "Winnipeg-Asymmetric", "Hessen-Asymmetric"]
FACTORS = {"Chicago-Sketch": {"toll_factor": 0.02, "distance_factor": 0.04}}


@pytest.fixture
def folder(request, name):
    if name not in OTHERS:
        return request.getfixturevalue("shared") / "networks" / name
    if not request.config.getoption("--networks"):
        pytest.skip("this network is absent: give a clone of its collection with --networks")
    return Path(request.config.getoption("--networks"), name)


@pytest.fixture
def city(folder, name):
    return load(folder, **FACTORS.get(name, {}))


@pytest.fixture
def tap_b(request, folder, name, city, tmp_path):
    """Times tap-b, and certifies its flows."""
    binary = request.config.getoption("--tap-b")
    if not binary:
        pytest.skip("tap-b is absent: build it, and give its path with --tap-b")

    def run(gap=GAP):
        job = Path(binary).resolve(), folder, FACTORS.get(name, {})
        seconds, flow = peers.tap_b(*job, gap, tmp_path)
        return {"peer_seconds": seconds, "peer_gap": certified_gap(city, flow)}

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
        outcomes.append(reports.solve(network, market=market, gap=gap, seed=seed, engine=engine))
        assert outcomes[-1].verified
    return {
        key: median(getattr(o, key) for o in outcomes) for key in ("seconds", "bids", "messages")
    }


def process(*arguments, market="basic", gap=GAP, env=None):
    """A whole `walras solve`. A small launcher measures it, as a fork of ours would look large."""
    launcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    walras = Path(sys.executable).with_name("walras")
    command = [walras, "solve", *arguments, f"--market={market}", f"--gap={gap}", "--json"]
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-Sc", launcher, *command], capture_output=True, check=True, env=env
    )
    seconds, result = time.perf_counter() - start, json.loads(done.stdout)
    assert result["verified"]
    megabytes = int(done.stderr.split()[-1]) * (1 if sys.platform == "darwin" else 1024) / 1e6
    own = {name: result[name] for name in ("seconds", "bids", "total_cost")}
    return {"process": seconds, "megabytes": megabytes, **own}


def in_turns(ours, peer, seeds=SEEDS):
    """Medians of runs that alternate, so that both meet the same state of the machine."""
    runs = [ours(seed) | peer() for seed in seeds]
    return {key: median(run[key] for run in runs) for key in runs[0]}


def record(benchmark, measure, *arguments):
    benchmark.extra_info.update(benchmark.pedantic(measure, arguments))
    return benchmark.extra_info


@pytest.mark.parametrize("name", CITIES)
def test_basic_beside_tap_b(benchmark, city, tap_b):
    figures = record(benchmark, in_turns, lambda seed: solving(city, "basic", GAP, [seed]), tap_b)
    figures["ratio"] = figures["seconds"] / figures["peer_seconds"]
    assert figures["ratio"] <= 0.15


@pytest.mark.parametrize("name", ["Terrassa-Asymmetric"])
def test_an_overloaded_city_beside_the_oracle(benchmark, city):
    def central():
        start = time.perf_counter()
        oracle.solve_network(city, "user", gap=1e-8)
        return {"peer_seconds": time.perf_counter() - start}

    figures = record(
        benchmark, in_turns, lambda seed: solving(city, "basic", 1e-8, [seed]), central
    )
    figures["ratio"] = figures["seconds"] / figures["peer_seconds"]
    assert figures["ratio"] < 1


@pytest.mark.parametrize("name", [*OTHERS, "Terrassa-Asymmetric"])
def test_other_networks_beside_tap_b(benchmark, city, tap_b):
    """No target. One run each to 1e-8, since tap-b takes minutes on the overloaded ones."""
    ours, peer = lambda seed: solving(city, "basic", 1e-8, [seed]), lambda: tap_b(1e-8)
    figures = record(benchmark, in_turns, ours, peer, [0])
    figures["ratio"] = figures["seconds"] / figures["peer_seconds"]


@pytest.mark.parametrize("name", ["Chicago-Sketch"])
def test_whole_process_beside_tap_b(benchmark, folder, name, tap_b):
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in FACTORS[name].items()]
    process(folder, *flags)
    figures = record(benchmark, in_turns, lambda s: process(folder, *flags, f"--seed={s}"), tap_b)
    figures["ratio"] = figures["process"] / figures["peer_seconds"]
    assert figures["ratio"] <= 0.6
    assert figures["megabytes"] < 500


@pytest.mark.filterwarnings("ignore:::aequilibrae")
@pytest.mark.parametrize("name", CITIES)
def test_basic_beside_aequilibrae(benchmark, city):
    pytest.importorskip("aequilibrae", reason="AequilibraE is absent: install the `peers` extra")
    figures = record(benchmark, solving, city, "basic", 1e-6)
    seconds, flow = peers.aequilibrae(city, 1e-6)
    gap = certified_gap(city, flow)
    figures.update(peer_seconds=seconds, peer_gap=gap, times_faster=seconds / figures["seconds"])
    assert figures["times_faster"] >= 30


@pytest.mark.parametrize("name", CITIES)
def test_carriers_beside_basic(benchmark, city):
    figures = record(benchmark, solving, city, "carriers")
    figures["ratio"] = figures["seconds"] / solving(city, "basic")["seconds"]
    assert figures["ratio"] <= 4


@pytest.mark.parametrize(("name", "most_seconds"), [("SiouxFalls", 10), ("Anaheim", 60)])
def test_nash(benchmark, city, most_seconds):
    assert record(benchmark, solving, city, "nash", 1e-6)["seconds"] < most_seconds


@pytest.mark.parametrize("name", ["SiouxFalls", "Chicago-Sketch"])
def test_variable_beside_fixed_demand(benchmark, city):
    """Each shipment's demand falls to nothing at four times its price under fixed demand."""
    run = solve_network(city)
    paid = np.bincount(run.routes.shipment, run.routes.flow * run.routes.cost(run.price))
    curves = DemandCurves.linear(4 * paid / city.amount)
    figures = record(benchmark, solving, replace(city, demand_curves=curves), "carriers", 1e-6)
    figures["ratio"] = figures["seconds"] / solving(city, "carriers", 1e-6)["seconds"]
    assert figures["ratio"] <= 3


@pytest.mark.parametrize("name", CITIES)
def test_warm_start(benchmark, city):
    """No target. The demand has grown by 2% since the earlier run."""
    grown, earlier = replace(city, amount=1.02 * city.amount), solve_network(city)
    warm = benchmark.pedantic(solve_network, (grown,), {"start": earlier}).outcome
    cold = solve_network(grown).outcome
    benchmark.extra_info.update(bids=warm.bids, cold_bids=cold.bids, seconds=warm.seconds)
    benchmark.extra_info["cold_seconds"] = cold.seconds
    assert warm.status == cold.status == "converged"


@pytest.mark.parametrize("schedule", ["agent", "free"])
def test_a_time_limit_covers_searching(benchmark, schedule):
    settings = Settings(schedule=schedule, max_seconds=2)
    network = load("grid:rows=150,cols=150,shipments=2000")
    seconds = benchmark.pedantic(solve_network, (network, settings)).outcome.seconds
    benchmark.extra_info["ratio"] = seconds / settings.max_seconds
    assert seconds < 2 * settings.max_seconds


def test_berlin_center(benchmark, shared):
    figures = record(benchmark, process, shared / "networks" / "Berlin-Center")
    assert figures["process"] < 20
    assert figures["megabytes"] < 1000


@pytest.mark.parametrize("market", ["basic", "carriers"])
@pytest.mark.parametrize("name", ["SiouxFalls"])
def test_plain_python(benchmark, city, market):
    assert record(benchmark, solving, city, market, 1e-8, range(3), "reference")["seconds"] < 60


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
