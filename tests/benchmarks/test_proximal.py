"""The `proximal` mechanism: its targets, and the figures in docs/proximal.md."""

from collections import Counter
from time import process_time

import pytest

import reports
from instances import load
from tests.awkward import awkward_network, with_curves

FREE = {"mechanism": "proximal", "schedule": "free", "engine": "compiled"}
ROADS = ["grid", "ring", "layered", "geometric", "scale-free", "hub", "braess", "pigou"]
COUNTS = ("bids", "messages", "numbers", "depth", "seconds")


def endings(runs):
    return Counter("verified" if run.verified else run.status for run in runs)


@pytest.mark.parametrize(
    ("city", "options"),
    [
        ("SiouxFalls", {}),
        ("SiouxFalls", {"stop": "rest"}),
        ("SiouxFalls", {"loss": 0.2}),
        ("SiouxFalls", {"arbitrageurs": "hierarchy"}),
        ("SiouxFalls", {"arbitrageurs": "hub-labels"}),
        ("Eastern-Massachusetts", {}),
    ],
    ids=str,
)
def test_a_city_in_under_two_minutes(benchmark, shared, city, options):
    network = load(shared / "networks" / city)
    reports.solve("harker", **FREE)
    began = process_time()
    run = benchmark.pedantic(reports.solve, (network,), FREE | options)
    benchmark.extra_info.update({name: getattr(run, name) for name in COUNTS})
    benchmark.extra_info["processor_seconds"] = process_time() - began
    assert run.verified and run.seconds < 120


def test_every_family(benchmark):
    specs = [(f"{family}:seed={seed}", seed) for family in ROADS for seed in range(25)]
    runs = (reports.solve(spec, seed=seed, **FREE) for spec, seed in specs)
    assert benchmark.pedantic(endings, (runs,)) == {"verified": len(specs)}


@pytest.mark.parametrize("schedule", ["synchronous", "agent", "bid", "free"])
def test_the_papers_network(benchmark, schedule):
    options = {"mechanism": "proximal", "schedule": schedule}
    run = benchmark.pedantic(reports.solve, ("harker",), options)
    benchmark.extra_info.update({name: getattr(run, name) for name in COUNTS})
    assert run.verified


@pytest.mark.parametrize(
    ("first", "count", "curves", "options"),
    [
        (840_000, 1000, False, {}),
        (841_000, 300, True, {}),
        (842_000, 300, False, {"arbitrageurs": "hierarchy"}),
        (843_000, 200, False, {"stop": "rest"}),
    ],
    ids=str,
)
def test_awkward_networks(benchmark, first, count, curves, options):
    def run(seed):
        network = with_curves(awkward_network(seed), seed) if curves else awkward_network(seed)
        return reports.solve(network, max_cycles=20_000, **FREE, **options)

    runs = map(run, range(first, first + count))
    benchmark.extra_info.update(benchmark.pedantic(endings, (runs,)))
