"""The sizes of the hierarchies, the time that sets take to build, and checks on the study."""

from bisect import bisect_left
from functools import cache
from itertools import islice, product
from time import process_time

import numpy as np
import pytest

import oracle
from instances import load
from instances.arbitrageurs import build_structure, count_structure, goods_watched, share_of_full
from instances.model.draws import SCORING, draw_demands
from reports.study.rescoring import score
from tests.awkward import awkward_network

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


def designed(network, name, seed, **params):
    return build_structure(network, name, seed=seed, params=params, solve=oracle.solve_network)


def test_designed_sets_on_awkward_networks():
    for seed in range(1500):
        network = awkward_network(seed)
        name = ["selfish", "sampled:2", "trees+selfish:0.3"][seed // 3 % 3]
        structure = designed(network, name, seed)
        assert (structure.shipment_good >= 0).all(), seed
        moved = 0.5 * (seed % 2)
        drawn = next(draw_demands(network, seed, SCORING, moved=moved))
        loss, unserved = score(drawn, structure, network)
        assert loss >= 0 and (not unserved or (moved and "trees" not in name)), seed


def as_large_as(target, network, strategy, seed):
    """The strategy's first set with as many arbitrageurs as the target."""
    full = count_structure(network).arbitrageurs
    solved = cache(oracle.solve_network)

    def built(count):
        return build_structure(network, f"{strategy}:{count / full}", seed=seed, solve=solved)

    wanted = target.arbitrageur_count
    return built(bisect_left(range(full), wanted, key=lambda n: built(n).arbitrageur_count))


FAMILIES = ["grid:rows=5,cols=5", "hub:hubs=5,spokes=4"]
FAMILIES += [f"{name}:nodes=25" for name in ("ring", "geometric", "scale-free")]


@pytest.mark.parametrize(("shipments", "spread"), [(50, 0.5), (50, 1), (12, 0.5), (600, 0.5)])
def test_the_studys_strategies_at_equal_size(shipments, spread, capsys):
    """On networks that the study lacks. `sampled:5` always expects a spread of 0.5."""
    rivals, found = ["selfish", "backbone+nearest", "backbone+routes"], []
    for family, congestion in product(FAMILIES, (1, 2)):
        seed = 10 + congestion
        network = load(f"{family},shipments={shipments},congestion={congestion},seed={seed}")
        sampled = designed(network, "sampled:5", seed)
        sets = [sampled, *(as_large_as(sampled, network, name, seed) for name in rivals)]
        draws = list(islice(draw_demands(network, seed, SCORING, spread), 10))
        losses = [np.median([score(d, one, network)[0] for d in draws]) for one in sets]
        hierarchy = share_of_full(network, build_structure(network, "hierarchy"))
        found.append([share_of_full(network, sampled), hierarchy, *losses])
    share, hierarchy, ours, *theirs = np.transpose(found)
    with capsys.disabled():
        print(f"\n{shipments} shipments, spread {spread}: share {np.median(share):.1%}", end="")
        print(f", hierarchy {np.median(hierarchy):.1%}, smaller on {(hierarchy < share).sum()}")
        for name, loss in zip(["sampled:5", *rivals], [ours, *theirs], strict=True):
            worse, better = (loss > ours + 1e-4).sum(), (loss < ours - 1e-4).sum()
            print(
                f"{name}: {np.median(loss):.2%} (most {loss.max():.2%}); {worse} up, {better} down"
            )
    assert np.median(ours) < np.median(theirs[1])
