"""The `proximal` mechanism: it is ADMM, its auctions cross, and both engines make one run."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import reports
import walras
from instances import BPR, Constant, InputError, LinearDemand, Network, Polynomial, load
from instances.families import FAMILIES
from instances.model.costs import CostTable
from tests.awkward import awkward_network, with_curves
from tests.journal import opened
from tests.strategies import in_units
from tests.walras.arbitrage.checks import assert_optimal, assert_routes_add_up, market, solved
from tests.walras.compiled.test_free_parity import same_result
from walras import Observer, Settings, solve_network
from walras.protocol.bids import ElasticSupply, Fixed
from walras.transport.arbitrage.proximal.auction import Line, LineAuction
from walras.transport.links.auction import LinkSupply

PROXIMAL = {"market": "arbitrageurs", "mechanism": "proximal"}
FREE = {"mechanism": "proximal", "schedule": "free", "engine": "compiled"}
SCHEDULES = ["synchronous", "agent", "bid", "free"]
ROADS = ["grid", "ring", "layered", "geometric", "scale-free", "hub", "braess", "pigou"]


def admm(network, structure, slope):
    """Each iteration's levels, for costs a + b x: ADMM in scaled form, after Boyd et al., §7.3."""
    goods = np.column_stack([structure.output, structure.first, structure.second])
    sign, costs = np.array([-1.0, 1.0, 1.0]), network.costs
    demand = np.bincount(structure.shipment_good, network.amount, structure.good_count)
    x, z, u = np.zeros((3, *goods.shape))

    def got(price):
        return np.maximum(x + u - sign * slope * price, 0)

    def excess(price, good):
        hauled = np.maximum(price - costs.constant, 0) / (2 * costs.coefficient[:, 0])
        bought = (sign * got(price))[goods == good].sum() + demand[good]
        return bought - hauled[structure.link_good == good].sum()

    while True:
        price = [brentq(excess, -1e4, 1e4, (good,), 1e-14) for good in range(len(demand))]
        z = got(np.array(price)[goods])
        u = u + x - z
        x = np.maximum((z - u).mean(axis=1, keepdims=True), 0) + 0 * z
        yield x[:, 0]


@pytest.mark.parametrize("spec", ["harker", "grid:rows=2,cols=3,shipments=4,cost=linear"])
def test_in_lockstep_with_one_slope_it_is_admm(spec):
    network, params = load(spec), {"slope": 0.7, "period": 1}
    engine = opened(network, schedule="synchronous", params=params, gap=1e-12, **PROXIMAL)
    expected = admm(network, engine.structure(), 0.7)
    with engine.running():
        # The shippers bid in the second round.
        for turn in range(42):
            engine.play_round(Observer())
            if turn >= 2:
                levels = engine.final_state().levels
                assert levels == pytest.approx(next(expected), abs=1e-8), turn
    assert levels.max() > 1


@pytest.mark.slow_except(more={"stop": "rest"})
@pytest.mark.parametrize("more", [{"stop": "rest"}, {"loss": 0.2}, {"delay": 2}], ids=str)
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_the_papers_optimum_under_every_schedule(schedule, more):
    network = load("harker")
    run = solved(network, 1e-6, mechanism="proximal", schedule=schedule, **more)
    assert network.total_cost(run.flow) == pytest.approx(7950 / 7, rel=1e-5)
    assert run.mechanism == "proximal" and bool(run.outcome.at_rest) >= ("stop" in more)
    assert bool(run.outcome.coordination) == (schedule in ("agent", "synchronous"))


LINES = st.tuples(st.integers(-20, 60).map(float), st.floats(0.01, 100), st.booleans())
CURVES = st.sampled_from([Constant(0), Constant(20), Polynomial((5, 2)), BPR(3, 2, 1, 0.5)])


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(LINES, max_size=6),
    st.lists(st.integers(0, 50), max_size=2),
    st.lists(CURVES, max_size=2),
    st.sampled_from([0.0, 0.01, 30.0]),
)
def test_an_auction_gives_each_what_it_bid_for_and_balances(lines, offers, curves, demand):
    bids = [Fixed(demand), *(Line(*line) for line in lines), *map(ElasticSupply, offers)]
    bids += [LinkSupply(CostTable.of([curve]), 0) for curve in curves]
    auction = LineAuction("good")
    for bidder, bid in enumerate(bids):
        auction.submit(bidder, bid)
        price = auction.clear().price
    if price == math.inf:
        assert not (offers or curves) and all(buys for *_, buys in lines)
        assert auction.quote.cleared == (demand == 0)
        return
    assert auction.excess() == pytest.approx(0, abs=1e-8)
    for bidder, bid in enumerate(bids):
        least, most = bid.quantity(price + 1e-9), bid.quantity(price - 1e-9)
        assert least - 1e-9 <= auction.allocation(bidder) <= most + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("family", ROADS)
def test_every_family_in_any_units(family):
    assert family in FAMILIES
    for seed, units in enumerate([(1, 1), (1e3, 1), (1e-3, 1), (1, 1e3), (1, 1e-3)]):
        network = in_units(load(f"{family}:seed={seed}"), *units)
        assert_routes_add_up(network, solved(network, 1e-6, seed=seed, **FREE))


@pytest.mark.slow
@pytest.mark.parametrize(
    "chosen",
    [
        *({"arbitrageurs": name} for name in ("none", "backbone", "hierarchy", "hub-labels")),
        {"arbitrageurs": "random:0.5"},
        {"arbitrageurs": "random:0.3", "reach": 2},
        {"arbitrageurs": "none", "reach": None},
        {"goods": "all"},
    ],
    ids=str,
)
def test_any_fixed_set_rests_at_the_best_that_it_allows(chosen):
    network = load("grid:rows=3,cols=4,shipments=20,seed=1")
    run = solved(network, 1e-7, stop="rest", **FREE, **chosen)
    assert run.outcome.at_rest
    assert_optimal(network, run)


@pytest.mark.slow
def test_awkward_networks():
    for seed in range(40, 70):
        network = with_curves(awkward_network(seed), seed) if seed % 2 else awkward_network(seed)
        solved(network, 1e-6, arbitrageurs=["all", "all", "hierarchy"][seed % 3], **FREE)


@pytest.mark.slow
def test_slopes_do_not_keep_a_long_chain_swinging():
    solved(load("braess:blocks=10"), 1e-6, **FREE)


@pytest.mark.slow
def test_a_demand_curve_meets_the_marginal_cost():
    """100 − q = 10 + 2 × (1 + 2) q."""
    links = [("a", "b", Polynomial((4, 1))), ("b", "c", Polynomial((6, 2)))]
    run = solved(Network.build(links, [("a", "c", LinearDemand(100, 100))]), **FREE)
    assert run.shipped == pytest.approx([90 / 7])


@pytest.mark.slow
@pytest.mark.parametrize("last", [Constant(0), Constant(3), Polynomial((1, 1))], ids=str)
def test_no_cargo_is_sold_in_a_circle_of_free_links(last):
    links = [(a, b, Constant(0)) for a in range(4) for b in range(4) if (a - b) % 2]
    links += [(0, "end", last), (2, "end", last)]
    network = Network.build(links, [(0, "end", 9), (1, "end", 1), (3, "end", 2), (0, 2, 5)])
    for seed in range(5):
        run = solved(network, 1e-6, seed=seed, **FREE)
        assert_routes_add_up(network, run, 1e-5)
        assert run.expense > 0 or not run.good_price[np.isfinite(run.good_price)].any()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_both_engines_make_the_same_run(seed):
    network = with_curves(awkward_network(seed), seed) if seed % 3 == 1 else awkward_network(seed)
    chosen = ["all", "hierarchy", "hub-labels", "random:0.5"][seed // 2]
    options = {"arbitrageurs": chosen, "seed": seed, "loss": 0.2 * (seed % 2)}
    same_result(network, max_cycles=40.5, **options, **PROXIMAL)


@pytest.mark.slow
def test_both_engines_come_to_rest_at_the_same_message():
    assert same_result(load("braess"), stop="rest", **PROXIMAL).outcome.at_rest


def test_an_arbitrageur_that_could_never_gain_is_silent_after_one_offer():
    links = [("a", "b", Constant(1)), ("b", "c", Constant(1)), ("a", "c", Polynomial((1, 0.01)))]
    run = solved(Network.build(links, [("a", "c", 10)]), mechanism="proximal")
    assert run.structure.arbitrageur_count == 1 and run.outcome.bids_by_kind["arbitrageur"] <= 1


def test_a_line_counts_as_two_numbers():
    bids = []
    options = Settings(schedule="free", **PROXIMAL)
    solve_network(load("harker"), options, listener=lambda e: bids.append(e.detail))
    sizes = {type(b): b.count_numbers() for e in bids if (b := getattr(e, "bid", None))}
    assert (sizes[Line], sizes[ElasticSupply], sizes[Fixed]) == (2, 1, 1)


@pytest.mark.slow
def test_slopes_stop_changing_after_their_reviews():
    def changes(reviews):
        slopes = {}

        def listen(event):
            if event.kind == "bid" and type(event.detail.bid) is Line:
                slopes.setdefault(event.agent, set()).add(event.detail.bid.response)

        params = {"reviews": reviews, "first_interval": 3}
        run = solve_network(load("harker"), Settings(params=params, **PROXIMAL), listener=listen)
        assert run.outcome.status == "converged"
        return max(map(len, slopes.values())) - 1

    assert changes(0) == 0 < changes(2) <= 2 < changes(100)


def test_carriers_may_follow_a_rule_of_their_own(forgetting_plugins):
    class Dear(walras.Carrier):
        def supply(self):
            return self.marginal.times(1.5)

    walras.register("carrier", "dear", Dear)
    run = market(load("harker"), mechanism="proximal", carrier="dear")
    assert run.outcome.status == "settled_elsewhere"
    assert run.price == pytest.approx(1.5 * solved(load("harker")).price, rel=1e-5)


def test_the_log_and_the_replay(tmp_path):
    log, replay = tmp_path / "log.jsonl", tmp_path / "replay.html"
    result = reports.solve(
        "harker", schedule="free", stop="rest", log=log, replay=replay, **PROXIMAL
    )
    kinds = [json.loads(line).get("kind") for line in log.read_text().splitlines()]
    assert result.verified and result.bids == kinds.count("bid")
    assert replay.stat().st_size > 10_000


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"leave": 0.2}, "arbitrageurs that leave"),
        ({"arbitrageurs": "greedy:2"}, "greedy"),
        ({"arbitrageurs": "entry:0.1", "schedule": "free"}, "entry"),
        ({"arbitrageur_rule": "paper"}, "any other arbitrageur rule"),
        ({"endowment": 100}, "endowments"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=f"the mechanism proximal does not run .*{cause}.*; use "):
        solve_network(load("harker"), replace(Settings(**PROXIMAL), **options))
