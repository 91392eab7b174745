"""Each tuned value halved and doubled: the tables in docs/tuning.md."""

from functools import cache

import numpy as np
import pytest

from instances import load
from tests.awkward import awkward_network, with_curves
from tests.benchmarks.test_cities import FACTORS
from walras import Settings, Status, solve_network
from walras.transport.support import parameters

CITIES = "SiouxFalls", "Eastern-Massachusetts", "Anaheim"
ARBITRAGE = {"market": "arbitrageurs"}
PROXIMAL = {**ARBITRAGE, "mechanism": "proximal", "schedule": "free", "max_cycles": 5000}
# For each kind of run: its settings, its cities, their seeds, and the number of awkward networks.
RUNS = {
    "coordinated": ({}, (*CITIES, "Chicago-Sketch"), 2, 300),
    "free": ({"schedule": "free"}, CITIES, 4, 300),
    "alone": ({"schedule": "bid", "engine": "reference", "gap": 1e-3}, (), 0, 40),
    "waves": (ARBITRAGE, CITIES, 4, 200),
    "pro-rata": ({**ARBITRAGE, "schedule": "free"}, CITIES[:2], 2, 60),
    "proximal": (PROXIMAL, CITIES[:1], 1, 40),
}
CASES = [
    (kind, name)
    for kind, (options, *_) in RUNS.items()
    for name, parameter in parameters(Settings(**options)).items()
    if (kind != "alone" or parameter.value.only) and not name.startswith("rents.")
]


@cache
def runs(kind, shared):
    """Markets take turns, or else sets of arbitrageurs. Half the awkward networks have curves."""
    options, cities, seeds, count = RUNS[kind]
    setting, words = "market", ["carriers", "basic", "nash"]
    if "market" in options:
        setting, words = "arbitrageurs", ["all", "hierarchy", "all"]
    common = {"engine": "compiled", "max_cycles": 2000, **options}
    found = {"cities": [], "awkward": []}
    for name in cities:
        network = load(shared / "networks" / name, **FACTORS.get(name, {}))
        found["cities"] += [(network, {setting: words[s % 2], "seed": s}) for s in range(seeds)]
    for seed in range(count):
        network = awkward_network(seed)
        network = with_curves(network, seed) if seed % 2 else network
        found["awkward"].append((network, {setting: words[seed % 3], "seed": seed}))
    return {where: [(n, common | o) for n, o in some] for where, some in found.items() if some}


@cache
def measure(kind, shared, where, *params):
    """The failures, and the geometric mean of the bids."""
    outcomes = [
        solve_network(network, Settings(**options, params=dict(params))).outcome
        for network, options in runs(kind, shared)[where]
    ]
    failures = sum(outcome.status != Status.CONVERGED for outcome in outcomes)
    return failures, np.exp(np.mean([np.log1p(outcome.bids) for outcome in outcomes]))


@pytest.mark.parametrize(("kind", "name"), CASES)
def test_halved_and_doubled(benchmark, shared, kind, name):
    default, value = parameters(Settings(**RUNS[kind][0]))[name]

    def vary():
        for where in runs(kind, shared):
            failures, bids = measure(kind, shared, where)
            assert where == "awkward" or not failures
            for word, factor in (("halved", 0.5), ("doubled", 2)):
                number = min(max(factor * default, value.least), value.most)
                now, then = measure(kind, shared, where, (name, number))
                benchmark.extra_info[f"{where}_{word}"] = round(then / bids, 2), now - failures

    benchmark.pedantic(vary)
