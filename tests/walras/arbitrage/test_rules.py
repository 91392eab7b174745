"""Arbitrageur rules by name, and the auction that clears their offers."""

import math
import runpy
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import walras
from instances import InputError, load
from tests.awkward import awkward_network
from tests.walras.arbitrage.checks import market, solved
from walras.protocol.bids import ElasticSupply, Fixed, Function
from walras.rules import ARBITRAGEUR_RULES
from walras.transport.arbitrage.auction import Offer, OfferAuction

EXAMPLE = Path(__file__).parents[3] / "docs" / "examples" / "own_arbitrageur.py"


@pytest.fixture
def register():
    yield lambda rule: walras.register("arbitrageur_rule", "example", rule)
    ARBITRAGEUR_RULES.remove("example")


def test_the_papers_fixed_step_solves_its_example():
    run = solved(load("harker"), arbitrageur_rule="paper")
    assert (run.expense, run.profit) == pytest.approx((10600 / 7, 2650 / 7), rel=1e-6)
    assert run.outcome.bids > solved(load("harker")).outcome.bids


@pytest.mark.slow
def test_the_example_verifies_alone_and_in_a_mix(register):
    runpy.run_path(EXAMPLE)
    for seed in (9, 12, 15):
        assert solved(awkward_network(seed), 1e-6, arbitrageur_rule="example").engine == "reference"
    run = solved(load("grid:rows=3,cols=3"), 1e-6, arbitrageur_rule="adaptive+example:0.25")
    sizes = {group.rule: group.agents / run.agents["arbitrageur"] for group in run.groups}
    assert sizes == pytest.approx({"adaptive": 0.75, "example": 0.25}, abs=0.01)
    assert sum(group.amount for group in run.groups) == pytest.approx(run.levels.sum())


def test_a_markup_earns_a_profit_and_is_no_equilibrium(register):
    register(type("Dear", (walras.Arbitrageur,), {"cost": lambda self, inputs: 1.1 * inputs}))
    run = market(load("harker"), arbitrageur_rule="example")
    assert run.outcome.status != "converged"
    assert run.arbitrageur_profit.sum() > 0.05 * run.expense


@pytest.mark.parametrize("hook", ["cost", "step_size", "momentum"])
def test_a_rule_that_answers_nan_is_named(register, hook):
    register(type("Lost", (walras.Arbitrageur,), {hook: lambda self, value: math.nan}))
    with pytest.raises(walras.AgentError, match=r"arbitrageur A\("):
        market(load("grid:rows=3,cols=3,congestion=2"), arbitrageur_rule="example", gap=1e-10)


def test_a_rule_must_make_an_arbitrageur(register):
    register(lambda *arguments: object())
    with pytest.raises(InputError, match=r"must make a walras\.Arbitrageur"):
        market(load("harker"), arbitrageur_rule="example")


def cleared(**bids):
    auction = OfferAuction(0)
    for bidder, bid in bids.items():
        auction.submit(bidder, bid)
    auction.clear()
    return auction


def test_an_offer_auction_serves_a_sloped_buyer():
    """Supply of 2 (p − 1) meets demand of 3 + 10 − p at a price of 5."""
    auction = cleared(seller=Offer(0, 2, 1), fixed=Fixed(3), sloped=Function(lambda p: 10 - p))
    assert auction.quote.cleared
    assert (auction.price, auction.signal, auction.excess()) == pytest.approx((5, 8, 0))


@pytest.mark.parametrize("instead", [None, Offer(0, 1, 4)])
def test_an_offer_auction_forgets_a_carriers_old_bid(instead):
    auction = cleared(carrier=ElasticSupply(1), buyer=Fixed(2))
    assert auction.price == 1
    auction.submit("carrier", instead)
    quote = auction.clear()
    assert (quote.price, quote.cleared) == ((6, True) if instead else (math.inf, False))


@given(
    st.lists(
        st.tuples(st.floats(0, 100), st.sampled_from([1e-6, 1, 1e9, 1e100]), st.floats(1, 9)),
        min_size=1,
        max_size=5,
    ),
    st.floats(1e-6, 100),
    st.booleans(),
)
def test_offers_however_flat_sell_just_what_is_bought(offers, demand, with_carrier):
    bids = {f"seller {n}": Offer(*offer) for n, offer in enumerate(offers)}
    bids |= {"carrier": ElasticSupply(5)} if with_carrier else {}
    auction = cleared(buyer=Fixed(demand), **bids)
    assert all(auction.allocation(seller) <= 0 for seller in bids)
    assert abs(auction.excess()) <= 1e-12 * demand
