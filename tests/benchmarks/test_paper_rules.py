"""How far the paper's own rules get as networks grow: the table in docs/paper.md."""

from statistics import median

import pytest

import reports

RULES = {
    "shippers-carriers": {"policy": "paper", "market": "carriers", "schedule": "bid"},
    "shippers-basic": {"policy": "paper", "market": "basic", "schedule": "bid"},
}
# These runs are slower, so they take ten seeds of the smaller networks.
FURTHER_RULES = {
    "resource": {"policy": "paper", "numeraire": "none"},
    "arbitrageurs": {"arbitrageur_rule": "paper"},
    "arbitrageurs-longer": {"arbitrageur_rule": "paper", "params": {"step": 0.25}},
}
# How many seeds of each. They start past those on which the rules were developed.
NETWORKS = {
    "grid:rows=2,cols=2": 100,
    "grid:rows=2,cols=3": 20,
    "grid:rows=3,cols=3": 10,
    "grid:rows=3,cols=3,congestion=3": 10,
    "grid:rows=4,cols=4": 5,
    "grid:rows=5,cols=5": 3,
    "ring:nodes=8": 10,
    "layered:layers=4,width=3": 10,
}
FIRST_SEED, GAP, MAX_CYCLES = 1000, 1e-2, 1000


def measure(network, settings, most=100):
    options = {"gap": GAP, "max_cycles": MAX_CYCLES, "engine": "reference"} | settings
    seeds = range(FIRST_SEED, FIRST_SEED + min(NETWORKS[network], most))
    runs = [reports.solve(f"{network},seed={seed}", **options) for seed in seeds]
    cycles = [run.cycles for run in runs if run.verified]
    return {
        "verified": len(cycles),
        "runs": len(runs),
        "median_cycles": round(median(cycles)) if cycles else None,
        "failures": sorted(str(run.status) for run in runs if not run.verified),
    }


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("network", NETWORKS)
def test_share_verified(benchmark, network, rule):
    figures = benchmark.extra_info
    figures.update(benchmark.pedantic(measure, (network, RULES[rule])))
    if RULES[rule].get("policy") == "paper" and network == "grid:rows=2,cols=2":
        assert figures["verified"] >= 0.8 * figures["runs"]


@pytest.mark.parametrize("schedule", ["agent", "synchronous", "free"])
@pytest.mark.parametrize("market", ["carriers", "basic"])
def test_shippers_under_other_schedules(benchmark, market, schedule):
    settings = {"policy": "paper", "market": market, "schedule": schedule}
    figures = benchmark.extra_info
    figures.update(benchmark.pedantic(measure, ("grid:rows=2,cols=2", settings)))
    assert figures["verified"] >= 0.8 * figures["runs"]


@pytest.mark.parametrize("rule", FURTHER_RULES)
@pytest.mark.parametrize("network", [*list(NETWORKS)[:3], "ring:nodes=8"])
def test_further_rules(benchmark, network, rule):
    settings, figures = FURTHER_RULES[rule] | {"schedule": "bid"}, benchmark.extra_info
    figures.update(benchmark.pedantic(measure, (network, settings, 10)))
    assert figures["verified"]
