"""The paper's example: Tables 1 and 2, its cycle counts, and footnote 3."""

import numpy as np
import pytest

from instances import Network, Polynomial
from instances.families.classics import harker
from walras import Function, Settings, Status, solve_network

# In the order of Table 1: links 12, 21, 23, 24, 31, 34, 42. The paper prints 16.3 for 115/7.
TABLE_1 = {
    "carriers": (7950 / 7, 10600 / 7, 2650 / 7, np.array([280, 250, 155, 250, 95, 95, 280]) / 7),
    "basic": (8000 / 7, 8000 / 7, 0, np.array([210, 190, 115, 190, 75, 75, 210]) / 7),
}
SYSTEM_FLOWS = np.array([70, 55, 30, 55, 15, 15, 70]) / 7

WAYS = [
    {"engine": "compiled"},
    *(
        {"schedule": s, "policy": p}
        for s in ("bid", "agent", "synchronous")
        for p in ("tuned", "paper")
    ),
]


@pytest.mark.parametrize("way", WAYS, ids=lambda way: "-".join(way.values()))
@pytest.mark.parametrize("market", TABLE_1)
def test_table_1(market, way):
    network = harker()
    run = solve_network(network, Settings(market=market, gap=1e-10, **way))
    cost, expense, profit, prices = TABLE_1[market]
    assert run.outcome.status == Status.CONVERGED
    assert network.total_cost(run.flow) == pytest.approx(cost, rel=1e-8)
    assert (run.expense, run.profit) == pytest.approx((expense, profit), rel=1e-8)
    assert run.price == pytest.approx(prices, rel=1e-8)
    assert run.resource_balance == pytest.approx(0, abs=1e-6)


def test_table_2():
    basic, carriers = (solve_network(harker(), Settings(market=m)) for m in ("basic", "carriers"))
    assert basic.goods == carriers.goods == 7 + 1
    assert basic.agents == {"shipper": 2}
    assert carriers.agents == {"shipper": 2, "carrier": 7}
    assert carriers.goods_per_agent == {"shipper": 7 + 1, "carrier": 2}
    assert set(carriers.outcome.bids_by_kind) == {"shipper", "carrier"}


def test_the_papers_shippers_trade_the_goods_of_figure_3():
    """Four links each, and G0."""
    run = solve_network(harker(), Settings(policy="paper"))
    assert run.goods_per_agent["shipper"] == 5


@pytest.mark.slow_except(schedule="agent")
@pytest.mark.parametrize("schedule", ["bid", "agent", "synchronous", "free"])
@pytest.mark.parametrize("policy", ["paper", "tuned"])
def test_table_1_with_a_real_auction_for_g0(policy, schedule):
    posted, curves = set(), set()

    def listen(event):
        if event.good == "G0" and event.kind == "clearing":
            posted.add(event.detail.price)
        elif event.good == "G0" and event.kind == "bid" and event.agent.kind == "carrier":
            curves.add(type(event.detail.bid))

    settings = Settings(numeraire="none", policy=policy, schedule=schedule, gap=1e-9)
    run = solve_network(harker(), settings, listener=listen)
    _, expense, profit, prices = TABLE_1["carriers"]
    assert run.outcome.status == Status.CONVERGED
    assert (run.expense, run.profit, *run.price) == pytest.approx((expense, profit, *prices), 1e-7)
    assert len(posted) > 10 and curves == {Function}


def median_cycles(**options):
    """The cycles after which every flow stays within 10%, and within 1%, over 100 seeds."""
    counts = []
    for seed in range(100):
        seen = []
        settings = Settings(schedule="bid", seed=seed, gap=1e-4, **options)
        assert solve_network(harker(), settings, seen.append).outcome.status == Status.CONVERGED
        error = np.array([np.abs(now.flows / SYSTEM_FLOWS - 1).max() for now in seen])
        counts.append([seen[np.flatnonzero(error > e)[-1] + 1].cycles for e in (0.1, 0.01)])
    return np.median(counts, axis=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("policy", "numeraire", "most"),
    [("tuned", None, (18, 36)), ("paper", None, (36, 72)), ("paper", "none", (36, 72))],
)
def test_cycles_against_the_papers_36_and_72(policy, numeraire, most):
    cycles = median_cycles(policy=policy, numeraire=numeraire)
    print(
        f"{policy}, {numeraire}: within 10% after {cycles[0]:.1f} cycles, 1% after {cycles[1]:.1f}"
    )
    assert (cycles <= most).all()


def two_bridges():
    """Four like shippers choose between two bridges, and should put 6 and 2 on them."""
    free = Polynomial((0,))
    links = [(f"town {n}", "bank", free) for n in range(4)]
    links += [("bank", "north", Polynomial((1, 1))), ("bank", "south", Polynomial((5, 1)))]
    links += [("north", "city", free), ("south", "city", free)]
    return Network.build(links, [(f"town {n}", "city", 2) for n in range(4)])


def test_footnote_3_synchronous_bidding_oscillates():
    settings = Settings(market="basic", policy="undamped", schedule="synchronous")
    outcome = solve_network(two_bridges(), settings).outcome
    assert outcome.status == Status.OSCILLATING
    assert "swings" in outcome.message


@pytest.mark.parametrize(
    ("policy", "schedule"), [("undamped", "bid"), ("undamped", "agent"), ("tuned", "synchronous")]
)
def test_footnote_3_random_order_or_damping_converges(policy, schedule):
    for seed in range(10):
        settings = Settings(market="basic", policy=policy, schedule=schedule, seed=seed)
        run = solve_network(two_bridges(), settings)
        assert run.outcome.status == Status.CONVERGED
        assert run.flow[4:6] == pytest.approx([6, 2], rel=1e-4)
