from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings

from instances import InputError, load
from instances.arbitrageurs import build_structure
from instances.model.draws import CHOOSING, SCORING, draw_demands
from instances.readers.reach import check_reachable
from tests.instances.test_arbitrageurs import held, plain
from tests.strategies import networks

GRID = load("grid:shipments=40")


def drawn(network, count, purpose=SCORING, seed=0, **how):
    return list(islice(draw_demands(network, seed, purpose, **how), count))


def cargo(network):
    return dict(
        zip(zip(network.origin, network.destination, strict=True), network.amount, strict=True)
    )


@pytest.mark.parametrize("spread", [0, 0.25, 1])
def test_amounts_keep_their_mean_and_have_the_spread_asked_for(spread):
    factors = np.array([other.amount / GRID.amount for other in drawn(GRID, 200, spread=spread)])
    assert factors.mean() == pytest.approx(1, abs=0.04)
    assert np.log(factors).std() == pytest.approx(spread, abs=0.02)


def test_the_share_moved_leaves_the_given_pairs():
    given = cargo(GRID)
    for other in drawn(GRID, 10, spread=0, moved=0.25):
        assert other.total_demand == pytest.approx(GRID.total_demand)
        kept = [cargo(other)[pair] / amount for pair, amount in given.items()]
        assert np.median(kept) == pytest.approx(0.75) and 40 < other.shipment_count <= 50


@settings(max_examples=25)
@given(networks(6))
def test_new_pairs_join_the_given_ends_and_have_routes(network):
    for other in drawn(network, 3, moved=1):
        check_reachable(other)
        assert set(other.origin) <= set(network.origin)
        assert set(other.destination) <= set(network.destination)
        assert (other.origin != other.destination).all() and (other.amount > 0).all()


@settings(max_examples=25)
@given(networks(6))
def test_trees_serve_every_new_pair(network):
    trees = held(network, "trees")
    assert held(network, "backbone") <= trees <= held(network, "all")
    for other in drawn(network, 3, moved=1):
        assert (build_structure(other, trees).shipment_good >= 0).all()


def test_no_new_pair_crosses_a_zone():
    network = plain(["ab", "bc"], ["ab", "bc"], zones="b")
    assert {pair for other in drawn(network, 20, moved=1) for pair in cargo(other)} == {
        *cargo(network)
    }


def test_a_set_is_never_scored_on_a_draw_that_chose_it():
    def amounts(purpose):
        return {d.amount[0] for seed in range(6) for d in drawn(GRID, 6, purpose, seed)}

    assert len(amounts(CHOOSING) | amounts(SCORING)) == 72
    assert amounts(SCORING) == amounts(SCORING)


@pytest.mark.parametrize("how", [{"spread": -1}, {"spread": 9}, {"moved": 1.5}, {"moved": "some"}])
def test_bad_settings_are_named(how):
    with pytest.raises(InputError, match=f"{next(iter(how))} must be a number from 0 to"):
        drawn(GRID, 1, **how)
