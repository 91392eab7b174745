"""The arbitrageur market with default settings, every run certified for gap and imbalance."""

import math
from statistics import median

import pytest

import oracle
from instances import load
from walras import Settings, solve_network
from walras.transport.agents import arbitrage_formulas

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


@pytest.mark.parametrize("name", ["Anaheim", "Barcelona"])
def test_large_cities(benchmark, shared, name):
    """Target: Anaheim to 1e-4 in 60 s."""
    record(benchmark, load(shared / "networks" / name), 1e-4, 3)


def test_sioux_falls_in_plain_python(benchmark, shared):
    """Target: 1e-4 in 60 s."""
    record(benchmark, load(shared / "networks" / "SiouxFalls"), 1e-4, 3, engine="reference")


@pytest.mark.parametrize("spec", SMALL_FAMILIES)
def test_lost_bids_and_late_quotes(benchmark, spec):
    """Target: converges with 20% loss and a delay of 5 cycles."""
    record(benchmark, load(spec), 1e-6, 3, loss=0.2, delay=5)


def use_rule(rule, network, monkeypatch):
    """`slopes` keeps the boldness at 1. A number is one step for all, as in the paper."""
    if rule != "default":
        monkeypatch.setattr(arbitrage_formulas, "next_boldness", lambda *_: (1.0, 0.0))
    if not isinstance(rule, str):
        step = rule * network.amount.mean() / network.costs.constant.mean()
        monkeypatch.setattr(arbitrage_formulas, "next_offer", lambda y, cost, *_: (y, step, cost))


@pytest.mark.parametrize("rule", ["default", "slopes", 0.01, 0.1, 1, 10])
@pytest.mark.parametrize(
    "spec", ["harker", "grid", "geometric", "scale-free:congestion=2", "SiouxFalls"]
)
def test_rules_for_the_step(benchmark, request, monkeypatch, spec, rule):
    """Rounds to a gap of 1e-4, or inf where the market gives up."""
    public = spec == "SiouxFalls"
    network = load(request.getfixturevalue("shared") / "networks" / spec if public else spec)
    use_rule(rule, network, monkeypatch)

    def rounds(seed):
        settings = Settings(market="arbitrageurs", gap=1e-4, seed=seed, engine="reference")
        run = solve_network(network, settings)
        if run.outcome.status != "converged":
            return math.inf
        assert oracle.certify(network, run.flow, "system").faults(1e-4) == []
        return run.outcome.rounds

    benchmark.extra_info["rounds"] = benchmark.pedantic(lambda: sorted(map(rounds, range(3))))
