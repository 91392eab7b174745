"""The sizes of the hierarchies, and the time that sets take to build."""

from time import process_time

import pytest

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
    network = load(shared / "networks" / city)
    with capsys.disabled():
        (size, watched, _), (_, labels, _) = (
            built(network, n) for n in ("hierarchy", "hub-labels")
        )
    assert size < count_structure(network).arbitrageurs / 3
    assert labels < watched / 4 < network.link_count / 8


def test_the_full_set_builds_in_time_that_grows_like_its_size(shared, capsys):
    with capsys.disabled():
        small, large = (built(load(shared / "networks" / city), "all") for city in CITIES[2:4])
    assert large[2] / large[0] < 3 * small[2] / small[0]
