"""The sizes of the hierarchies, the time that sets take to build, and checks on the study."""

from bisect import bisect_left
from functools import cache
from itertools import product
from time import process_time

import numpy as np
import pytest

import oracle
from instances import load
from instances.arbitrageurs import build_structure, count_structure, goods_watched

CITIES = ["SiouxFalls", "Eastern-Massachusetts", "Anaheim", "Chicago-Sketch", "Berlin-Center"]


def built(network, name):
    began = process_time()
    structure = build_structure(network, name)
    seconds, watched = process_time() - began, goods_watched(network, structure).mean()
    print(
        f"\n{network.name}, {name}: {structure.arbitrageur_count:,} arbitrageurs, "
        f"{watched:,.0f} goods watched, {seconds:.2f} s"
    )
    return structure.arbitrageur_count, watched, seconds


@pytest.mark.parametrize("city", CITIES)
def test_a_hierarchy_is_small_and_its_labels_short(shared, city, capsys):
    pytest.importorskip("pymetis")
    network = load(shared / "networks" / city)
    with capsys.disabled():
        (size, watched, _), (_, labels, _) = (
            built(network, n) for n in ("hierarchy@metis", "hub-labels@metis")
        )
    assert size < count_structure(network).arbitrageurs / 3
    assert labels < watched / 4 < network.link_count / 8


@pytest.mark.parametrize("name", [*CITIES, "grid:rows=10,cols=10", "grid:rows=30,cols=30"])
def test_minimum_degree_is_within_twice_of_metis(shared, name, capsys):
    pytest.importorskip("pymetis")
    network = load(shared / "networks" / name if name in CITIES else name)
    with capsys.disabled():
        for kind in ("hierarchy", "hub-labels"):
            ours, theirs = (built(network, kind + by) for by in ("", "@metis"))
            assert ours[0] < 2 * theirs[0] and ours[1] < 2 * theirs[1]


def test_the_full_set_builds_in_time_that_grows_like_its_size(shared, capsys):
    with capsys.disabled():
        small, large = (built(load(shared / "networks" / city), "all") for city in CITIES[2:4])
    assert large[2] / large[0] < 3 * small[2] / small[0]


FAMILIES = ["grid:", "ring:nodes=16,", "geometric:", "scale-free:", "hub:hubs=4,spokes=3,"]


def threshold(network, strategy, seed):
    """The exact share that first comes within 1%, and the loss with one candidate fewer."""
    best = oracle.solve_network(network, gap=1e-6).total_cost
    full = count_structure(network).arbitrageurs

    @cache
    def tried(count):
        structure = build_structure(network, f"backbone+{strategy}:{count / full}", seed=seed)
        cost = oracle.solve_network(network, structure=structure, gap=1e-6).total_cost
        return structure.arbitrageur_count / full, cost / best - 1

    # Larger shares only add, so the loss never rises.
    count = bisect_left(range(full + 1), True, key=lambda count: tried(count)[1] <= 0.01)
    return tried(count)[0], tried(max(count - 1, 0))[1]


def test_the_studys_order_of_strategies_holds_between_its_sizes(capsys):
    cases = [(load(f"{f}shipments=32,seed={n}"), n) for f, n in product(FAMILIES, range(5))]
    need = {}
    with capsys.disabled():
        for name in ("random", "routes", "nearest"):
            need[name], before = np.transpose([threshold(net, name, seed) for net, seed in cases])
            print(
                f"\n{name}: share {np.quantile(need[name], [0, 0.5, 1]).round(3)}; one fewer "
                f"loses over 2% on {(before > 0.02).sum()} of 25, at most {before.max():.1%}"
            )
        lead = need["nearest"] - need["routes"]
        print(f"routes needs fewer than nearest on {(lead > 0).sum()}, more on {(lead < 0).sum()}")
    assert np.median(need["routes"]) < np.median(need["random"]) / 2
