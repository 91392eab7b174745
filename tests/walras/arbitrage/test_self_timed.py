"""The arbitrageur market without a scheduler."""

from graphlib import TopologicalSorter
from statistics import median

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oracle
from instances import Constant, InputError, LinearDemand, Network, Polynomial, load
from instances.arbitrageurs import list_arbitrageurs
from instances.families.classics import harker
from tests.awkward import awkward_network
from tests.walras.arbitrage.checks import ENGINES, assert_optimal, market, solved
from walras import Settings, solve_network
from walras.protocol.bids import Fixed
from walras.transport.arbitrage.pro_rata.auction import Order, ProRataAuction, WeightedOffer
from walras.transport.links.auction import LinkSupply

FREE = {"schedule": "free"}
COMPILED = {**FREE, "engine": "compiled"}
SMALL = "grid:rows=2,cols=3,shipments=6,congestion=2"
FAMILIES = [
    "harker",
    "braess",
    "pigou",
    "grid",
    "ring",
    "layered",
    "geometric",
    "scale-free",
    "hub",
]


def detour(cost):
    """Ten units, on a link whose marginal cost is 1 + 2x, or by way of node 2 at a fixed cost."""
    links = [(1, 3, Polynomial((1, 1))), (1, 2, Constant(cost / 2)), (2, 3, Constant(cost / 2))]
    return Network.build(links, [(1, 3, 10)])


def test_sellers_share_the_demand_by_weight_at_their_mean_ask():
    auction = ProRataAuction(0)
    auction.submit("buyer", Order(8.0, 100.0))
    auction.submit("a", WeightedOffer(3.0, cost=10.0, slope=1.0, anchor=4.0, height=1.0))
    auction.submit("b", WeightedOffer(1.0, cost=20.0, slope=0.0, anchor=0.0, height=1.0))
    assert auction.clear().price == 0.75 * 10 + 0.25 * 20
    assert [auction.allocation(who) for who in ("buyer", "a", "b")] == [8, -6, -2]


def test_a_carrier_hauls_what_the_offers_leave_and_sets_the_price():
    auction = ProRataAuction(0)
    auction.submit("carrier", LinkSupply(detour(16).costs.marginal(), 0))
    auction.submit("buyer", Fixed(10.0))
    assert auction.clear().price == 21
    auction.submit("a", WeightedOffer(0.25, cost=16.0, slope=0.0, anchor=0.0, height=0.0))
    assert auction.clear().price == 16
    assert (auction.allocation("carrier"), auction.allocation("a")) == (-7.5, -2.5)


def test_a_height_falls_only_once_its_offers_have():
    auction = ProRataAuction(0)

    def height_after(bidder, bid):
        auction.submit(bidder, bid)
        auction.clear()
        return auction.signal.height

    first = height_after("a", WeightedOffer(1.0, 1.0, 0.0, 0.0, height=5.0))
    assert height_after("b", WeightedOffer(1.0, 1.0, 0.0, 0.0, height=first + 1)) == first
    assert "b" not in auction.bids
    assert height_after("buyer", Order(0.0, ceiling=2.0)) == 5
    assert height_after("a", WeightedOffer(1.0, 1.0, 0.0, 0.0, height=1.0)) == 2


@pytest.mark.parametrize("spec", ["ring:nodes=5,congestion=3", "grid:rows=3,cols=3,congestion=3"])
def test_no_good_is_ever_an_input_to_itself(spec):
    inputs, most = {}, []

    def note(event):
        if event.kind == "clearing" and event.good != "G0":
            sellers = [who.name[2:-1] for who in event.detail.bids if who.kind == "arbitrageur"]
            triples = [name.split(",") for name in sellers]
            made = [(i, j, k) for i, j, k in triples if event.good == f"G({i},{k})"]
            inputs[event.good] = {g for i, j, k in made for g in (f"G({i},{j})", f"G({j},{k})")}
            TopologicalSorter(inputs).prepare()
            most.append(len(made))

    options = Settings(market="arbitrageurs", loss=0.2, max_cycles=8, **FREE)
    solve_network(load(spec), options, listener=note)
    assert max(most) > 1


@pytest.mark.slow_for(engine={"engine": "compiled"})
@pytest.mark.parametrize("engine", ENGINES, ids=str)
def test_table_1_by_messages_alone(engine):
    run = solved(harker(), 1e-9, **FREE, **engine)
    assert run.price == pytest.approx(np.array([280, 250, 155, 250, 95, 95, 280]) / 7)
    assert (run.expense, run.profit) == pytest.approx((10600 / 7, 2650 / 7))
    assert run.outcome.coordination == ()
    assert set(run.outcome.messages_by_kind) == {"bid", "quote", "request", "payment", "dividend"}


@pytest.mark.slow
@pytest.mark.parametrize("chosen", ["all", "hierarchy", "hub-labels", "entry:0.01"])
def test_the_engines_are_alike(chosen):
    """With one seed they make the same run, and other seeds make runs of a like length."""
    network = load(SMALL)
    reference = solved(network, 1e-4, arbitrageurs=chosen, **FREE, engine="reference")
    runs = [solved(network, 1e-4, arbitrageurs=chosen, seed=s, **COMPILED) for s in range(5)]
    assert reference.flow == pytest.approx(runs[0].flow, rel=1e-9, abs=1e-9)
    assert reference.outcome.messages_by_kind == runs[0].outcome.messages_by_kind
    for kind in ("bid", "quote", "request"):
        usual = median(run.outcome.messages_by_kind[kind] for run in runs)
        assert 0.4 < reference.outcome.messages_by_kind[kind] / usual < 2.5
    assert 0.4 < reference.outcome.elapsed / median(run.outcome.elapsed for run in runs) < 2.5


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_a_fifth_of_all_messages_may_be_lost(family):
    network = load(family)
    run = solved(network, 1e-6, loss=0.2, **COMPILED)
    assert run.outcome.messages_by_kind["ack"] > run.outcome.bids
    assert_optimal(network, run, 1e-5)


@pytest.mark.slow
@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.sampled_from(["all", "hierarchy", "hub-labels", "entry:0.02"]))
def test_awkward_networks(seed, chosen):
    solved(awkward_network(seed), 1e-3, arbitrageurs=chosen, **COMPILED)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [330, 347, 360, 388, 2415])
@pytest.mark.parametrize("chosen", ["all", "hierarchy", "entry:0.02"])
def test_unbought_links_flat_chains_and_free_cargo(seed, chosen):
    solved(awkward_network(seed), 1e-6, arbitrageurs=chosen, **COMPILED)


@pytest.mark.slow_for(engine={"engine": "compiled"})
@pytest.mark.parametrize("engine", ENGINES, ids=str)
def test_a_rival_that_is_free_only_while_empty(engine):
    """The link's marginal cost is 2x, and the detour costs 1."""
    links = [(1, 3, Polynomial((0, 1))), (1, 2, Constant(0.5)), (2, 3, Constant(0.5))]
    run = solved(Network.build(links, [(1, 3, 100)]), **FREE, **engine)
    assert run.flow == pytest.approx([0.5, 99.5, 99.5], rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [100053, 100268, 100281, 100380, 100456])
def test_links_far_over_capacity(seed):
    solved(awkward_network(seed), 1e-6, **COMPILED)


@pytest.mark.slow_for(engine={"engine": "compiled"})
@pytest.mark.parametrize("engine", ENGINES, ids=str)
def test_demand_answers_the_price(engine):
    links = [(1, 2, Polynomial((1, 1))), (2, 3, Constant(1))]
    run = solved(Network.build(links, [(1, 3, LinearDemand(10, max_price=20))]), **FREE, **engine)
    # The price is 2 + 2q, and the last unit is worth 20 − 2q.
    assert run.shipped == pytest.approx([4.5])


def test_a_shipper_ships_what_it_can_afford():
    network = Network.build([(1, 2, Constant(1)), (2, 3, Constant(3))], [(1, 3, 10)])
    assert market(network, endowment=12, **FREE).shipped == pytest.approx([3])


@pytest.mark.slow_for(engine={"engine": "compiled"})
@pytest.mark.parametrize("engine", ENGINES, ids=str)
@pytest.mark.parametrize(("entry_cost", "direct"), [(0.07, 7.5), (0.09, 10)])
def test_an_outsider_enters_when_it_expects_enough(entry_cost, direct, engine):
    """It sees a margin of 5 and would sell 2.5, which earns 0.078 of the trade's value of 160."""
    run = solved(detour(16), 1e-6, arbitrageurs=f"entry:{entry_cost}", **FREE, **engine)
    assert run.flow[0] == pytest.approx(direct, rel=1e-4)
    assert len(run.entered) == (direct < 10)
    assert (run.entered > 0).all()


@pytest.mark.slow_for(engine={"engine": "compiled"})
@pytest.mark.parametrize("engine", ENGINES, ids=str)
def test_a_whole_chain_enters_for_cargo_that_nobody_serves(engine):
    network = Network.build([(n, n + 1, Constant(1)) for n in range(4)], [(0, 4, 5)])
    run = solved(network, arbitrageurs="entry:0.5", **FREE, **engine)
    assert sorted(list_arbitrageurs(network, run.structure)) == [(0, 1, 4), (1, 2, 4), (2, 3, 4)]
    assert run.expense == pytest.approx(20)


@pytest.mark.slow
def test_entrants_leave_when_idle_and_a_lower_cost_loses_less():
    network = load("grid:congestion=2")
    cheap, dear = (solved(network, 1e-6, arbitrageurs=f"entry:{c}", **COMPILED) for c in (0, 0.3))
    best = oracle.solve_network(network).total_cost
    assert network.total_cost(cheap.flow) == pytest.approx(best, rel=1e-5)
    assert network.total_cost(dear.flow) > 1.001 * best
    assert (cheap.levels > 0).all()
    assert len(cheap.departed.left) and (cheap.departed.entered < cheap.departed.left).all()


@pytest.mark.slow_for(engine={"engine": "compiled"})
@pytest.mark.parametrize("engine", ENGINES, ids=str)
def test_leavers_go_at_the_cycle_named_and_after_trade_has_begun(engine):
    network = load(SMALL)
    run = solved(network, 1e-4, leave=0.3, **FREE, **engine)
    before = [now for now in run.outcome.trace if now.elapsed <= run.departed.left.min()]
    assert before[-2].cycles < 20 <= before[-1].cycles
    assert before[-1].flows.sum() > network.total_demand
    assert_optimal(network, run, 1e-3)


@pytest.mark.slow
def test_leavers_go_sooner_from_a_market_at_rest():
    run = solved(load(SMALL), 1e-3, leave=0.3, leave_at=1e4, **COMPILED)
    assert len(run.departed.left) and run.outcome.cycles < 1e4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"arbitrageurs": "entry:0.1"}, "use the free schedule"),
        ({"arbitrageurs": "greedy:2", **FREE}, "needs a planner"),
        ({"delay": 1, **COMPILED}, "use the reference engine"),
    ],
)
def test_what_cannot_run_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        market(harker(), **options)
