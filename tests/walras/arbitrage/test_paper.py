"""The paper's example with arbitrageurs: Tables 1 and 2, and its budgets."""

import numpy as np
import pytest

from instances import Constant, Network, Polynomial
from instances.families.classics import harker
from tests import journal
from tests.walras.arbitrage.checks import ENGINES, market, solved
from walras import Status


@pytest.mark.parametrize("goods", ["all", "destinations"])
@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_table_1(way, goods):
    for seed in range(3):
        run = solved(harker(), 1e-10, goods=goods, seed=seed, **way)
        assert harker().total_cost(run.flow) == pytest.approx(7950 / 7, rel=1e-8)
        assert (run.expense, run.profit) == pytest.approx((10600 / 7, 2650 / 7), rel=1e-8)
        assert run.price == pytest.approx(np.array([280, 250, 155, 250, 95, 95, 280]) / 7)
        assert run.resource_balance == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("schedule", ["bid", "synchronous"])
def test_table_1_without_a_scheduler(schedule):
    run = solved(harker(), 1e-6, schedule=schedule)
    assert (run.expense, run.profit) == pytest.approx((10600 / 7, 2650 / 7), rel=1e-4)


@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_table_2(way):
    run = solved(harker(), goods="all", **way)
    assert run.goods == 12 + 1
    assert run.agents == {"shipper": 2, "carrier": 7, "arbitrageur": 10}
    assert run.goods_per_agent == {"shipper": 2, "carrier": 2, "arbitrageur": 3}
    assert set(run.outcome.bids_by_kind) == set(run.agents)


def test_no_agent_can_see_more_than_three_goods():
    opened = journal.opened(harker(), market="arbitrageurs", goods="all").market
    for agent in opened.agents:
        assert len(agent.goods) == (3 if agent.kind == "arbitrageur" else 2)
        for good in opened.auctions.keys() - agent.goods.keys():
            with pytest.raises(KeyError, match="cannot see"):
                agent.board.quote(good)


def shipped(network, **options):
    run = market(network, gap=1e-9, **options)
    assert run.outcome.status == Status.CONVERGED
    assert run.resource_balance == pytest.approx(0, abs=1e-5)
    return run.shipped


@pytest.mark.parametrize("reach", [1, 2])
def test_a_short_shipper_ships_what_it_can_afford(reach):
    """Its profits come back to it, so x (2 + x) = 24."""
    road = Network.build([(1, 2, Constant(2)), (2, 3, Polynomial((0, 1)))], [(1, 3, 10)])
    assert shipped(road, reach=reach, endowment=24) == pytest.approx([4])


def test_the_papers_shippers_need_just_half_the_total_cost_each():
    assert shipped(harker(), endowment=7950 / 14 + 0.01).tolist() == [10, 10]
    assert (shipped(harker(), endowment=7950 / 14 - 1) < 9.995).all()


def test_without_means_nothing_is_shipped():
    assert shipped(harker(), endowment=0) == pytest.approx([0, 0], abs=1e-7)
