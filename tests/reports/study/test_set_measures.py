import numpy as np
import pytest
from hypothesis import given, settings

import oracle
import walras
from instances import Constant, Network, load
from instances.arbitrageurs import build_structure
from reports.study import decentralization, robustness, smallest
from tests.instances.test_arbitrageurs import plain
from tests.strategies import networks

ROAD = plain(["ab", "bc", "cd", "de", "ax", "xy", "yz", "zw", "we"], ["ae"])


def measured(network, **options):
    run = walras.solve_network(network, walras.Settings(**options))
    return decentralization.columns(network, run, 0.0)


def test_only_the_arbitrageurs_on_the_cheap_road_are_active():
    row = measured(ROAD, market="arbitrageurs")
    assert (row["goods_watched"], row["longest_chain"], row["active_arbitrageurs"]) == (1, 3, 3)
    row = measured(ROAD, market="carriers")
    assert (row["goods_watched"], row["longest_chain"], row["active_arbitrageurs"]) == (9, 0, 0)


def test_a_tree_of_supply_is_as_long_as_its_longest_branch():
    tree = build_structure(ROAD, [tuple(t) for t in ("abc", "cde", "ace")])
    assert decentralization.longest_chain(tree, np.ones(3, dtype=bool)) == 2
    circle = build_structure(plain(["ab", "ba", "ak", "bk"], ["ak"]))
    assert decentralization.longest_chain(circle, np.ones(2, dtype=bool)) == 1


def test_a_closed_link_strands_some_and_sends_others_a_long_way():
    costs = {"ab": 1, "bd": 1, "ac": 2, "cd": 2, "ae": 3, "ed": 3, "fa": 1, "ga": 1, "gb": 5}
    links = [(*ends, Constant(cost)) for ends, cost in costs.items()]
    network = Network.build(links, [("a", "d", 3), ("g", "d", 1)])
    chosen = build_structure(network, [tuple(t) for t in ("abd", "aed", "gbd")])
    closed = robustness.close_link(network, np.eye(9)[1], seed=0)
    # Without b → d, g is stranded, and a goes by e at 6 where it could go by c at 4.
    assert robustness.score(closed, chosen) == pytest.approx((0.5, 0.25))


@pytest.mark.slow
@settings(max_examples=5)
@given(networks(6))
def test_a_hierarchy_loses_nothing_to_any_change(network):
    row = robustness.columns(network, build_structure(network, "hub-labels"), seed=1)
    assert "shifted_loss" in row
    assert row == pytest.approx(dict.fromkeys(row, 0), abs=1e-5)


def test_a_shift_keeps_the_total_and_moves_some_pairs():
    network = load("grid:shipments=60")
    shifted = robustness.shift_demand(network, seed=0)
    assert shifted.total_demand == pytest.approx(network.total_demand)
    before, after = (set(zip(n.origin, n.destination, strict=True)) for n in (network, shifted))
    assert 3 <= len(after - before) <= 20
    assert oracle.solve_network(shifted).verified


def test_a_link_that_cannot_be_spared_stays_open():
    assert robustness.close_link(plain(["ab", "bc"], ["ac"]), np.ones(2), seed=0) is None


def test_the_smallest_set_for_one_road_is_that_road():
    row = smallest.columns(smallest.answer(ROAD, "destinations"))
    assert row == dict.fromkeys(smallest.COLUMNS, 3) | {"full_count": 7}
