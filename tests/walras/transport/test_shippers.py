"""Routing shippers running free, with market power, with demand curves, and from earlier routes."""

from dataclasses import replace

import numpy as np
import pytest

import reports
import walras
from instances import BPR, Constant, InputError, LinearDemand, Network, Polynomial, load
from instances.families import FAMILIES
from tests.awkward import awkward_network
from tests.strategies import random_network, with_curves
from walras import Settings, Status, solve_network
from walras.transport.routing.arrays import state

ENGINES = ["reference", "compiled"]
WAYS = [{"engine": e, "schedule": s} for e in ENGINES for s in ("agent", "free")]
MARKETS = ["basic", "carriers", "nash"]


def verified(network, **options):
    result = reports.solve(network, max_cycles=1e5, **options)
    assert result.status == "converged"
    assert result.verified
    return result


@pytest.mark.parametrize("market", ["basic", "carriers"])
@pytest.mark.parametrize("family", [name for name in FAMILIES if "shipments" in FAMILIES[name]])
def test_every_family_verifies_with_a_fifth_of_all_messages_lost(family, market):
    result = verified(family, market=market, schedule="free", loss=0.2, engine="compiled")
    counts = result.messages_by_kind
    assert counts["ack"] == pytest.approx(0.8 * (result.messages - counts["ack"]), rel=0.15)


def test_sioux_falls_runs_free_on_few_bids(shared):
    result = verified(shared / "networks" / "SiouxFalls", schedule="free")
    assert result.bids < 69_000
    assert result.elapsed < 20_000
    verified(shared / "networks" / "SiouxFalls", schedule="free", loss=0.2)


@pytest.mark.slow
def test_without_a_finder_it_asks_for_every_quote_only_now_and_then():
    network = load("grid:rows=4,cols=5")
    outcome = solve_network(network, Settings(schedule="bid", gap=1e-4)).outcome
    at_every_turn = outcome.rounds * network.shipment_count * network.link_count
    assert outcome.status == Status.CONVERGED
    assert outcome.messages_by_kind["request"] < at_every_turn / 3


@pytest.mark.parametrize("schedule", ["agent", "free"])
def test_awkward_networks(schedule):
    """The last few once stalled, swung or crept."""
    for seed in (*range(40), 123, 151, 1291, 1380, 1413):
        options = {"market": MARKETS[seed % 3], "schedule": schedule, "seed": seed}
        verified(awkward_network(seed), engine="compiled", **options)


@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize("amount", [40, 100, 700])
def test_a_narrow_rise_between_flat_prices(amount, way):
    """The first good costs 1 + x ** 20 up to 9, and the detour 2. So the first carries 1."""
    links = [
        (1, 2, BPR(1, 1, 1, 20)),
        (1, 2, Constant(9)),
        (1, 3, Constant(2)),
        (3, 2, Constant(0)),
    ]
    run = solve_network(Network.build(links, [(1, 2, amount)]), Settings(market="basic", **way))
    assert run.flow == pytest.approx([1, 0, amount - 1, amount - 1], abs=1e-3)


@pytest.mark.parametrize(
    ("seed", "schedule"), [(20, "agent"), (20, "free"), (1766, "free"), (2084, "free")]
)
def test_swings_die_down(seed, schedule):
    verified(awkward_network(seed), engine="compiled", schedule=schedule)


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_no_profit_is_left_once_all_cargo_has_found_a_free_route(way):
    assert verified(awkward_network(732), market="carriers", **way).resource_balance == 0


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_demand_for_a_route_that_is_free_while_empty(way):
    verified(with_curves(random_network(49, 6)), **way)


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_accounts_are_settled_where_no_price_ever_moves(way):
    network = Network.build([(1, 2, Constant(3))], [(1, 2, 5)])
    assert solve_network(network, Settings(market="basic", **way)).resource_balance == 0


@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize("split", [1, 3, 1000])
def test_nash_shippers_on_the_papers_network(way, split):
    y = (20 * split + 10) / (7 * split + 5)
    result = verified("harker", market="nash", split=split, gap=1e-10, **way)
    assert result.total_cost == pytest.approx(7950 / 7 + 14 * (y - 15 / 7) ** 2)


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_one_nash_shipper_reaches_the_system_optimum_on_parallel_links(way):
    network = Network.build([(1, 2, Constant(1)), (1, 2, Polynomial((0, 1)))], [(1, 2, 1)])
    assert verified(network, market="nash", gap=1e-9, **way).total_cost == pytest.approx(0.75)


@pytest.mark.parametrize("size", [(1779, 6), (37, 4)])
def test_momentum_does_not_feed_on_a_nash_shippers_overshoot(size):
    network = with_curves(random_network(*size))
    assert verified(network, market="nash", split=2, gap=1e-8).cycles < 300


@pytest.mark.parametrize("way", [*WAYS, {"schedule": "bid"}, {"schedule": "synchronous"}], ids=str)
@pytest.mark.parametrize(("market", "shipped"), [("basic", 1000 / 21), ("carriers", 1000 / 31)])
def test_a_demand_curve_on_one_link(way, market, shipped):
    links = [(1, 2, Polynomial((10, 1))), (2, 1, Constant(10))]
    network = Network.build(links, [(1, 2, LinearDemand(100, 110)), (2, 1, LinearDemand(100, 9))])
    run = solve_network(network, Settings(market=market, gap=1e-9, **way))
    assert run.outcome.status == Status.CONVERGED
    assert run.shipped.tolist() == [pytest.approx(shipped), 0]


def test_the_papers_policy_is_refused_what_it_would_ignore():
    with pytest.raises(InputError, match="policy paper cannot run the Nash market"):
        solve_network(load("harker"), Settings(market="nash", policy="paper"))


def test_the_scheduler_gives_turns_to_shippers_that_send_no_reports():
    result = verified("harker", policy="tuned+paper:0.5", gap=1e-3)
    assert "excess costs" in result.coordination[0]


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_start_at_the_equilibrium_stays_there(way):
    network = load("grid:rows=3,cols=3,congestion=2")
    earlier = solve_network(network, Settings(gap=1e-10))
    again = solve_network(network, Settings(**way), start=earlier)
    assert again.outcome.status == Status.CONVERGED
    assert again.flow == pytest.approx(earlier.flow, rel=1e-12)


@pytest.mark.parametrize("way", [*WAYS, {"schedule": "bid"}], ids=str)
def test_a_start_survives_changed_links_and_demand(way):
    road = BPR(1, 5, 0.15, 4)
    links = [("a", "b", road), ("b", "d", road), ("a", "c", road), ("c", "d", road)]
    before = Network.build([*links, ("a", "d", road)], [("a", "d", 30), ("a", "b", 2)])
    after = Network.build(links[::-1], [("c", "d", 4), ("a", "d", 40)])
    warm = solve_network(after, Settings(gap=1e-9, **way), start=solve_network(before))
    assert warm.outcome.status == Status.CONVERGED
    assert warm.flow == pytest.approx(solve_network(after, Settings(gap=1e-9)).flow, rel=1e-6)


def test_a_warm_start_saves_bids():
    network = load("grid:rows=10,cols=10,shipments=300")
    grown = replace(network, amount=1.01 * network.amount)
    warm = solve_network(grown, start=solve_network(network))
    assert warm.outcome.bids < 0.8 * solve_network(grown).outcome.bids


@pytest.mark.parametrize("schedule", ["agent", "free"])
def test_a_search_that_is_cut_short_claims_nothing(monkeypatch, schedule):
    monkeypatch.setattr(state, "_VISITS", 1)
    monkeypatch.setattr(walras.Observer, "due", lambda *_: Status.TIME_LIMIT)
    run = solve_network(load("grid"), Settings(engine="compiled", schedule=schedule))
    assert run.outcome.status == Status.TIME_LIMIT
    assert 1 <= run.outcome.trace[-1].gap < np.inf
    assert np.count_nonzero(run.shipped) < len(run.shipped)
