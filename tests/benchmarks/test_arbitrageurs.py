"""The arbitrageur market with default settings, every run certified for gap and imbalance."""

from statistics import median

import pytest

import oracle
from instances import load
from walras import Settings, solve_network

SMALL_FAMILIES = [
    "braess:blocks=2",
    "pigou:roads=3",
    "grid:rows=3,cols=3",
    "ring:nodes=8",
    "layered:layers=3,width=3",
    "geometric:nodes=8",
    "scale-free:nodes=8",
    "hub:hubs=2,spokes=3",
]


def solving(network, gap, seeds, **options):
    """Medians over the seeds, and the worst of them."""
    outcomes, scores = [], []
    for seed in range(seeds):
        settings = Settings(market="arbitrageurs", gap=gap, seed=seed, **options)
        run = solve_network(network, settings)
        scores.append(oracle.certify(network, run.flow, "system"))
        assert scores[-1].faults(gap) == []
        outcomes.append(run.outcome)
    counts = ("seconds", "bids", "cycles", "rounds")
    return {
        "engine": run.engine,
        "arbitrageurs": run.agents["arbitrageur"],
        **{key: median(getattr(outcome, key) for outcome in outcomes) for key in counts},
        "most_seconds": max(outcome.seconds for outcome in outcomes),
        "gap": max(abs(score.relative_gap) for score in scores),
        "imbalance": max(score.imbalance for score in scores),
    }


def record(benchmark, *arguments, **options):
    benchmark.extra_info.update(benchmark.pedantic(solving, arguments, options))


@pytest.mark.parametrize("name", ["SiouxFalls", "Eastern-Massachusetts"])
def test_small_cities(benchmark, shared, name):
    """Target: 1e-6 in 10 s."""
    record(benchmark, load(shared / "networks" / name), 1e-6, 5)


def test_anaheim(benchmark, shared):
    """Target: 1e-4 in 60 s."""
    record(benchmark, load(shared / "networks" / "Anaheim"), 1e-4, 3)


def test_sioux_falls_in_plain_python(benchmark, shared):
    """Target: 1e-4 in 60 s."""
    record(benchmark, load(shared / "networks" / "SiouxFalls"), 1e-4, 3, engine="reference")


@pytest.mark.parametrize("spec", SMALL_FAMILIES)
def test_lost_bids_and_late_quotes(benchmark, spec):
    """Target: converges with 20% loss and a delay of 5 cycles."""
    record(benchmark, load(spec), 1e-6, 3, loss=0.2, delay=5)
