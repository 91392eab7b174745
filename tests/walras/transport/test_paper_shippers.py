"""The shippers of §4.1 beyond the paper's example."""

import pytest

import reports
from instances import Constant, Network, Polynomial, load
from walras import Settings, Status, ThresholdShipper, solve_network

SCHEDULES = ["bid", "agent", "synchronous", "free"]
PAPER = {"policy": "paper", "engine": "reference", "max_cycles": 1000}


def converged(network, **options):
    run = solve_network(network, Settings(**PAPER | options))
    assert run.outcome.status == Status.CONVERGED
    return run


@pytest.mark.slow_except(schedule="agent")
@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("market", ["basic", "carriers"])
def test_four_node_grids_verify(market, schedule):
    for seed, more in enumerate(["", "", "", ",shipments=8", ",congestion=3", ",congestion=0.3"]):
        grid = f"grid:rows=2,cols=2,seed={200 + seed}{more}"
        assert reports.solve(grid, market=market, schedule=schedule, gap=1e-2, **PAPER).verified


@pytest.mark.parametrize("market", ["basic", "carriers"])
def test_braess_verifies(market):
    assert reports.solve("braess", market=market, schedule="bid", **PAPER).verified


def test_without_the_boundary_point_tied_routes_leave_cargo_unshipped(monkeypatch):
    links = [(1, 2, Constant(1)), (2, 4, Constant(1)), (1, 3, Constant(1)), (3, 4, Constant(1))]
    network = Network.build(links, [(1, 4, 10)])
    assert converged(network).shipped == pytest.approx([10], rel=1e-5)
    monkeypatch.setattr(ThresholdShipper, "unmet_share", 0.0)
    run = solve_network(network, Settings(**PAPER))
    assert (run.outcome.status, run.shipped[0]) == (Status.SETTLED_ELSEWHERE, 0)


def detour(money=1.0, cargo=1.0):
    """Every route needs the first link. At average cost, 4 of the 10 units go by way of node 3."""
    costs = {(1, 2): (2, 1), (2, 4): (4, 1), (2, 3): (1, 1), (3, 4): (1, 1)}
    links = [(i, j, Polynomial((a * money, b * money / cargo))) for (i, j), (a, b) in costs.items()]
    return Network.build(links, [(1, 4, 10 * cargo)])


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_unlimited_income_buys_a_link_that_every_route_needs(schedule):
    run = converged(detour(), market="basic", schedule=schedule, gap=1e-8)
    assert run.flow == pytest.approx([10, 6, 4, 4], rel=1e-6)


@pytest.mark.parametrize(("money", "cargo"), [(1e-6, 1), (1e6, 1), (1, 1e-6), (1e-3, 1e6)])
def test_units_do_not_change_the_run(money, cargo):
    plain, scaled = (converged(n, market="basic") for n in (detour(), detour(money, cargo)))
    assert scaled.flow / cargo == pytest.approx(plain.flow, rel=1e-9)
    assert scaled.outcome.bids == plain.outcome.bids


def test_it_starts_where_every_first_unit_is_free():
    links = [(i, j, Polynomial((0, 1))) for i, j in ((1, 2), (2, 3), (1, 3))]
    run = converged(Network.build(links, [(1, 3, 9)]))
    assert run.flow == pytest.approx([3, 3, 6], rel=1e-4)


@pytest.mark.parametrize("market", ["basic", "carriers"])
@pytest.mark.parametrize(
    ("network", "endowment"),
    [
        (detour(), 0),
        (detour(), 50),
        (load("harker"), 300),
        (load("grid:rows=3,cols=3,shipments=2,congestion=2"), 300),
    ],
    ids=["nothing", "detour", "harker", "grid"],
)
def test_short_of_means_it_ships_what_a_tuned_shipper_does(network, endowment, market):
    options = {"market": market, "endowment": endowment, "gap": 1e-4}
    tuned = converged(network, policy="tuned", **options).shipped
    assert (tuned < network.amount).any()
    assert converged(network, **options).shipped == pytest.approx(tuned, rel=1e-2, abs=1e-6)
