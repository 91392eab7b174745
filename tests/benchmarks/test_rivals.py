"""The study of rivals, and the checks on its findings."""

import tomllib
from collections import Counter
from importlib.resources import files
from statistics import median

import numpy as np
import pytest

import reports
from instances import load
from reports.rivals import SOLVERS
from tests.awkward import awkward_network
from tests.benchmarks.test_sweep import walras

CITIES = ("SiouxFalls", "Eastern-Massachusetts", "Anaheim")
CONJUGATE = {"frank-wolfe": {"conjugate": 2}}


@pytest.mark.parametrize("equilibrium", ["system", "user"])
@pytest.mark.parametrize("solver", list(SOLVERS))
def test_each_verifies_on_sioux_falls_with_no_step_given(benchmark, shared, solver, equilibrium):
    network = load(shared / "networks" / "SiouxFalls")
    options = {"solver": solver, "equilibrium": equilibrium, "gap": 1e-2}
    result = benchmark.pedantic(reports.solve, (network,), options)
    assert result.verified and result.seconds < 60


def test_the_shipped_experiment(benchmark, shared, tmp_path):
    """With no kernel compiled. Some solvers reach the limit on steps, so the status is 1."""
    cities = [word for name in CITIES for word in ("--instance", shared / "networks" / name)]
    words = "sweep", "rivals", *cities, "--out", tmp_path / "study", "--jobs", 2
    cold = {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    assert walras(benchmark, *words, statuses=(0, 1), **cold) < 600
    rows = reports.load_results(tmp_path / "study").rows
    cut_short = (rows.mechanism == "proximal") & rows.instance.str.contains("Anaheim")
    assert rows.verified[(rows.solver == "") & ~cut_short].all() and rows.numbers.notna().all()


@pytest.mark.parametrize("solver", list(SOLVERS))
def test_awkward_networks(benchmark, solver):
    def endings():
        options = {"solver": solver, "gap": 1e-2, "max_cycles": 1000}
        runs = (
            reports.solve(
                awkward_network(seed), equilibrium=("system", "user")[seed % 2], **options
            )
            for seed in range(910_000, 911_000)
        )
        return Counter("verified" if run.verified else run.status for run in runs)

    benchmark.extra_info.update(benchmark.pedantic(endings))


@pytest.mark.parametrize(
    ("spec", "seed"),
    [
        ("grid:shipments=120,congestion=1.5", 1),
        ("hub:hubs=4,spokes=3,shipments=16", 1),
        ("layered:width=4,shipments=16,congestion=1.5", 0),
        ("layered:width=4,shipments=16,congestion=1.5", 2),
    ],
)
def test_the_contests_in_depth_that_a_market_wins(benchmark, spec, seed):
    """The study's limit leaves one undecided. Here the solvers run on past the market's depth."""
    network = load(f"{spec},seed={seed}")
    market = reports.solve(network, mechanism="proximal", schedule="free", seed=seed)
    rivals = {f"hedge {period}": ("hedge", {"period": period}) for period in (4, 8, 16)}
    rivals["frank-wolfe"] = "frank-wolfe", CONJUGATE["frank-wolfe"]

    def ratios():
        for name, (solver, params) in rivals.items():
            run = reports.solve(network, solver=solver, params=params, max_cycles=4000)
            assert market.verified and (run.verified or run.depth > market.depth)
            benchmark.extra_info[name] = round(run.depth / market.depth, 2), run.verified

    benchmark.pedantic(ratios)


@pytest.mark.parametrize(
    ("market", "periods"), [("basic", [16]), ("carriers", [8, 12, 16, 24, 32])]
)
def test_controls_at_the_close_gap(benchmark, tmp_path, market, periods):
    """The study's families, for the user equilibrium, and with `hedge` at its best period."""
    study = tomllib.loads((files("reports.study") / "experiments" / "rivals.toml").read_text())
    (closely,) = (grid for grid in study["grid"] if grid["name"] == "families, closely")
    study |= {"markets": [market], "grid": [closely]}
    study["options"]["param"]["hedge"] = {"period": periods}
    rows = benchmark.pedantic(reports.sweep, (study, tmp_path)).rows
    for unit in ("numbers", "depth"):
        best = rows.loc[rows.groupby("instance")[unit].idxmin()]
        winners = best.solver.replace("", "market").where(best.verified, "undecided")
        benchmark.extra_info[unit] = dict(Counter(winners))


@pytest.mark.parametrize("gap", [1e-3, 1e-6])
@pytest.mark.parametrize(
    "spec",
    [
        "grid:rows=7,cols=7,shipments=400,congestion=0.5",
        "grid:rows=7,cols=7,shipments=400,congestion=1.5",
        "geometric:nodes=50,shipments=50",
        "geometric:nodes=16,shipments=120,congestion=3",
    ],
)
def test_other_sizes_and_loads(benchmark, spec, gap):
    """Each method's numbers and depth over the coordinated carriers', on three networks."""
    methods = {"free": {"schedule": "free"}}
    for name in ("frank-wolfe", "gallager-newton", "hedge"):
        methods[name] = {"solver": name, "params": CONJUGATE.get(name), "max_cycles": 1000}

    def ratios():
        found = {name: [] for name in methods}
        for network in (load(f"{spec},seed={seed}") for seed in range(3)):
            market = reports.solve(network, gap=gap)
            assert market.verified
            for name, options in methods.items():
                run = reports.solve(network, gap=gap, **options)
                figures = run.numbers / market.numbers, run.depth / market.depth
                found[name].append((*np.round(figures, 3).tolist(), run.verified))
        return found

    benchmark.extra_info.update(benchmark.pedantic(ratios))


@pytest.mark.parametrize("spec", ["grid:rows=2,cols=3", "grid:rows=3,cols=3", "ring:nodes=8"])
def test_the_papers_rule_against_gallager(benchmark, spec):
    """Each has its best step on each of three networks, to a gap of 1e-3."""

    def ratios():
        found = []
        for network in (load(f"{spec},seed={seed}") for seed in range(3)):
            gallager = reports.solve(network, solver="gallager", gap=1e-3)
            options = {"arbitrageur_rule": "paper", "schedule": "free", "max_cycles": 300}
            runs = [
                reports.solve(network, gap=1e-3, params={"paper.step": step}, **options)
                for step in (0.025, 0.05, 0.1, 0.2, 0.4)
            ]
            best = min((run for run in runs if run.verified), key=lambda run: run.numbers)
            assert gallager.verified
            found.append((best.numbers / gallager.numbers, best.depth / gallager.depth))
        numbers, depth = zip(*found, strict=True)
        return {"numbers": sorted(numbers), "median_depth": median(depth)}

    benchmark.extra_info.update(benchmark.pedantic(ratios))
