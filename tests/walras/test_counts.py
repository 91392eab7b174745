"""Numbers, depth and the busiest actor, against runs that can be counted by hand."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instances import BPR, Constant, Network, load
from tests import journal
from tests.awkward import awkward_network, with_curves
from walras import (
    Agent,
    Bid,
    ElasticSupply,
    Fixed,
    Function,
    Market,
    PiecewiseLinear,
    Points,
    Settings,
    solve_economy,
    solve_network,
)
from walras.protocol.messages import Tender, size_of
from walras.runtime.events import EventPost
from walras.runtime.post import Post
from walras.transport.links.auction import LinkSupply
from walras.transport.routing.finder import Holding, Search

SCHEDULES = ["agent", "bid", "synchronous", "free"]


class Seller(Agent):
    def __init__(self, name, good):
        super().__init__(name, [good])

    def bid(self, good):
        return ElasticSupply(2.0)


class Budget(Bid):
    def __init__(self):
        self.money, self.name, self.weights = 3.0, "purse", np.ones(4)

    def quantity(self, price):
        return self.money / price


class Declared(Budget):
    def count_numbers(self):
        return 7


def line(slope, intercept):
    return lambda price: intercept - slope * price


@pytest.mark.parametrize(
    ("bid", "numbers"),
    [
        (None, 1),
        (Fixed(2), 1),
        (Points([(1, 2), (3, 1)]), 5),
        (PiecewiseLinear([(0, 4), (1, 2), (3, 0)]), 6),
        (Function(line(1.0, 5.0)), 2),
        (Function(lambda price: 1 / price), 1),
        (Budget(), 5),
        (Declared(), 7),
    ],
)
def test_the_numbers_in_a_bid(bid, numbers):
    assert size_of(Tender(bid, 12)) == numbers


def test_a_links_curve_has_only_the_terms_that_it_uses():
    costs = Network.build([(1, 2, BPR(1, 9)), (1, 2, Constant(3))], [(1, 2, 1)]).costs
    assert [LinkSupply(costs, link).count_numbers() for link in range(2)] == [4, 1]


def first_round(goods, schedule):
    market = Market([Seller(f"seller {n}", good) for n, good in enumerate(goods)])
    market.play_round(schedule)
    return market.tally


def one_pass(market):
    """A scheduler that knows which auctions each turn asks."""
    market.begin_pass()
    for agent in market.agents:
        market.call(agent)


@given(st.integers(1, 12))
def test_turns_that_wait_for_each_other_add_up(sellers):
    """Each has a turn, a request, a quote, a bid and a quote: 1 + 1 + 3 + 1 + 3 numbers."""
    tally = first_round(range(sellers), "agent")
    assert (tally.messages, tally.numbers, tally.depth) == (5 * sellers, 9 * sellers, 5 * sellers)
    assert first_round(["fish"] * sellers, one_pass).depth == 5 * sellers


@given(st.integers(1, 12))
def test_what_can_happen_at_once_does(sellers):
    assert first_round(range(sellers), one_pass).depth == 5
    assert first_round(["fish"] * sellers, "synchronous").depth == 4


def test_finders_that_only_read_search_at_once():
    """Nobody has a choice, so after the loading, origin by origin, little is left to wait for."""

    def depth(origins):
        links = [(f"from {n}", f"to {n}", BPR(1, 9)) for n in range(origins)]
        network = Network.build(links, [(a, b, 1) for a, b, _ in links])
        return solve_network(network, Settings(market="basic")).outcome.depth

    # A loading is a turn, a request, a quote, a search, a bid and a quote.
    assert depth(9) - depth(2) == 7 * 6


def test_the_busiest_actor_is_named():
    outcome = Market([Seller(name, "fish") for name in "abc"]).run("free")
    assert (outcome.busiest, outcome.busiest_share) == ("auction fish", 1.0)
    assert outcome.depth == outcome.elapsed


def test_repeats_and_acknowledgements_count(monkeypatch):
    sizes, transmit = [], EventPost.transmit

    def noting(post, sender, to, message, number):
        sizes.append(size_of(message))
        transmit(post, sender, to, message, number)

    monkeypatch.setattr(EventPost, "transmit", noting)
    outcome = solve_network(load("harker"), Settings(schedule="free", loss=0.3)).outcome
    acks = outcome.messages_by_kind["ack"]
    assert (outcome.messages, outcome.numbers) == (len(sizes) + acks, sum(sizes) + acks)


@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("market", ["basic", "carriers", "nash", "arbitrageurs", "economy"])
def test_every_schedule_has_every_unit(market, schedule):
    if market == "economy":
        outcome = solve_economy(load("shoven_whalley_1984"), Settings(schedule=schedule)).outcome
    else:
        outcome = solve_network(load("harker"), Settings(market=market, schedule=schedule)).outcome
    assert outcome.messages < outcome.numbers < 15 * outcome.messages
    assert outcome.depth > 4 and 0 < outcome.busiest_share <= 1 and outcome.busiest
    assert schedule == "free" or outcome.depth < outcome.messages
    for unit in ("numbers", "depth"):
        along = [getattr(snapshot, unit) for snapshot in outcome.trace]
        assert along == sorted(along) and along[-1] == getattr(outcome, unit)


def test_the_log_shows_the_same_busiest_actor():
    loads = Counter()

    def note(event):
        if event.kind in ("bid", "request", "quote"):
            loads[f"auction {event.good}"] += 1
        if event.agent and event.kind != "clearing":
            loads[str(event.agent)] += 1

    settings = Settings(market="carriers", schedule="bid")
    outcome = solve_network(load("harker"), settings, listener=note).outcome
    assert loads[outcome.busiest] == max(loads.values())
    assert outcome.busiest_share == loads[outcome.busiest] / outcome.messages


@pytest.mark.slow_for(schedule="free")
@pytest.mark.parametrize("schedule", ["agent", "free"])
def test_a_shipper_is_sent_the_prices_of_its_own_routes_alone(schedule, monkeypatch):
    network, held, sizes = load("grid:rows=6,cols=6,shipments=20"), {}, []

    def noting(post, sender, to, message):
        if type(message) is Holding:
            held[sender, message.search] = message.goods
        elif type(message) is Search:
            goods = held.get((to, message.basis), ())
            assert len(message.prices) in (0, len(goods) + len(message.route))
            sizes.append(size_of(message))
        deliver(post, sender, to, message)

    deliver = Post.deliver
    monkeypatch.setattr(Post, "deliver", noting)
    run = solve_network(network, Settings(schedule=schedule, engine="reference"))
    assert run.outcome.status == "converged"
    assert min(sizes) == 2 and max(sizes) < network.link_count / 2


@pytest.mark.parametrize("market", ["basic", "carriers", "arbitrageurs"])
def test_both_engines_count_alike_after_an_earlier_run(market):
    network = load("geometric:nodes=12,shipments=20,congestion=1.5,seed=3")
    start, grown = solve_network(network, Settings(market=market)), 1.1 * network.amount
    reference, compiled = (
        solve_network(
            replace(network, amount=grown), Settings(market=market, engine=e, gap=1e-3), start=start
        ).outcome
        for e in ("reference", "compiled")
    )
    for name in journal.COUNTS:
        assert getattr(reference, name) == getattr(compiled, name), name


@pytest.mark.slow_except(seed=[0, 1])
@pytest.mark.parametrize("seed", range(12))
def test_a_search_that_crosses_a_holding_is_made_again(seed):
    """Quick finders and many losses make the two cross often."""
    network = with_curves(awkward_network(seed), seed) if seed % 3 == 0 else awkward_network(seed)
    params = {"first_wait": 0.5, "wait_growth": 0.1}
    options = {"schedule": "free", "loss": 0.4, "params": params, "gap": 1e-3, "stop": "rest"}
    reference, compiled = (
        solve_network(network, Settings(engine=e, **options)).outcome
        for e in ("reference", "compiled")
    )
    assert reference.status == "converged"
    for name in (*journal.COUNTS, "at_rest"):
        assert getattr(reference, name) == getattr(compiled, name), name
