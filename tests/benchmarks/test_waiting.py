"""What a user waits for beside solving, the memory of a region, threads, and users' rules."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import pytest

import reports
from instances import load
from tests.benchmarks.test_cities import in_turns, process, record
from walras.transport import memory

ROOT = Path(__file__).parents[2]
REGION_COST = 30_185_000


def without_kernels(folder):
    return os.environ | {"NUMBA_CACHE_DIR": str(folder)}


def test_the_first_solve_of_sioux_falls(benchmark, shared, tmp_path):
    def first():
        options = {"market": "carriers", "gap": 1e-6, "env": without_kernels(tmp_path)}
        return process(shared / "networks" / "SiouxFalls", **options)

    assert record(benchmark, first)["process"] < 5


@pytest.mark.parametrize("schedule", ["agent", "free"])
@pytest.mark.parametrize("market", ["carriers", "arbitrageurs"])
def test_compiling_beside_a_release(benchmark, request, tmp_path_factory, market, schedule):
    """A whole first `solve` of the paper's network in the compiled engine, twice in turns."""
    if not (release := request.config.getoption("--release")):
        pytest.skip("give the checkout of a release as --release=PATH")
    command = [sys.executable, "-c", "from reports.cli import main; raise SystemExit(main())"]
    command += ["solve", "harker", "--engine=compiled", "--market", market, "--schedule", schedule]

    def seconds(root):
        folder, start = tmp_path_factory.mktemp("kernels"), time.perf_counter()
        env = without_kernels(folder) | {"PYTHONPATH": str(Path(root).resolve())}
        subprocess.run(command, env=env, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - start

    ours, theirs = lambda _: {"seconds": seconds(ROOT)}, lambda: {"release": seconds(release)}
    figures = record(benchmark, in_turns, ours, theirs, range(2))
    figures["ratio"] = figures["seconds"] / figures["release"]
    assert figures["ratio"] <= 0.5


@pytest.fixture(scope="module")
def region(shared, tmp_path_factory):
    """Whole processes on 2.4 million shippers, with one thread and with two, twice in turns."""
    folder, networks = tmp_path_factory.mktemp("region"), shared / "networks"
    source = networks / "Chicago-Regional" / "ChicagoRegional_net.tntp"
    subprocess.run([sys.executable, networks / "regional.py", source, folder], check=True)
    walras = Path(sys.executable).with_name("walras")
    subprocess.run([walras, "compile", "--market=basic", "--schedule=agent"], check=True)
    runs = [process(folder, f"--threads={threads}", gap=1e-6) for threads in (1, 2, 2, 1)]
    assert {(run["bids"], run["total_cost"]) for run in runs} == {
        (runs[0]["bids"], runs[0]["total_cost"])
    }
    assert runs[0]["total_cost"] == pytest.approx(REGION_COST, rel=1e-5)
    return runs


def test_the_memory_of_a_region(benchmark, region):
    figures = record(benchmark, lambda: {"megabytes": max(run["megabytes"] for run in region)})
    assert figures["megabytes"] <= 2500


def test_two_threads_on_a_region(benchmark, region):
    def times():
        kinds = {"one": region[::3], "two": region[1:3]}
        return {
            f"{name}_{key}": median(run[key] for run in runs)
            for name, runs in kinds.items()
            for key in ("seconds", "process")
        }

    figures = record(benchmark, times)
    figures["ratio"] = figures["two_seconds"] / figures["one_seconds"]
    assert figures["ratio"] <= 0.65


@pytest.mark.parametrize("schedule", ["agent", "free"])
def test_a_users_rule_on_barcelona(benchmark, shared, forgetting_plugins, schedule):
    """The time for each bid, of the manual's example and of the built-in rule."""
    reports.load_plugin(ROOT / "docs" / "examples" / "own_compiled_rules.py")
    city = load(shared / "networks" / "Barcelona")

    def run(policy, seed=0):
        result = reports.solve(city, market="basic", policy=policy, schedule=schedule, seed=seed)
        assert result.verified and result.engine == "compiled"
        return {f"{policy}_seconds": result.seconds, policy: 1e9 * result.seconds / result.bids}

    figures = record(benchmark, in_turns, lambda seed: run("example", seed), lambda: run("tuned"))
    figures["ratio"] = figures["example"] / figures["tuned"]
    assert figures["ratio"] <= 3


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("grid:rows=40,cols=40,shipments=400000", "--engine=compiled"),
        ("grid:rows=40,cols=40,shipments=50000", "--engine=compiled --schedule=free"),
        ("grid:rows=15,cols=15,shipments=10000", "--engine=reference"),
        ("grid:rows=15,cols=15,shipments=5000", "--engine=reference --schedule=free"),
        ("grid:rows=15,cols=15,shipments=500", "--engine=reference --search=alone"),
    ],
)
def test_the_memory_that_is_foreseen(benchmark, name, flags):
    """Beyond that of a tiny run, it is no less than a run takes, and at most twice as much."""
    network, given = load(name), flags.split()
    each = memory.BYTES[given[0].partition("=")[2], "free" in flags]
    foreseen = memory.needed(network, each, "alone" in flags, memory.route_length(network)) / 1e6
    base = min(process("harker", *given, gap=1e-2)["megabytes"] for _ in range(2))
    figures = record(benchmark, lambda: process(name, *given, gap=1e-2))
    figures.update(foreseen=foreseen, taken=figures["megabytes"] - base)
    assert figures["taken"] <= foreseen <= 2 * figures["taken"]
