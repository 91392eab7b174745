"""Agents meet only through messages, and every one of those is counted."""

from collections import Counter

import pytest

import walras
from instances import load
from tests.walras.runtime.test_market import PRICES, Trader, exchange

SCHEDULES = ["bid", "agent", "synchronous", "free"]


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_the_counts_are_those_of_the_messages_that_arrive(schedule):
    events = []
    settings = walras.Settings(schedule=schedule, gap=1e-300, max_cycles=1e4)
    run = walras.solve_economy(load("shoven_whalley_1984_tax"), settings, listener=events.append)
    arrived, outcome = Counter(event.kind for event in events), run.outcome
    assert arrived.pop("clearing") == outcome.clearings
    sent = dict(outcome.messages_by_kind)
    assert ("turn" in sent) == (schedule == "agent")
    assert sent.keys() - {"turn"} == {"bid", "quote", "request", "payment", "dividend"}
    assert sum(outcome.messages_by_kind.values()) == outcome.messages
    assert (outcome.elapsed is None) == (schedule != "free")
    # Under `free`, a message that another has overtaken is dropped at the door.
    assert arrived == pytest.approx(sent, rel=0.2 if schedule == "free" else 0)
    assert arrived["bid"] <= sent["bid"] == outcome.bids


def test_a_free_run_ends_with_nothing_in_flight_and_names_no_coordination():
    market = exchange(loss=0.3)
    outcome = market.run("free")
    assert market.post.quiet and outcome.coordination == ()
    assert outcome.messages_by_kind["ack"] > 0
    assert market.prices == pytest.approx(PRICES, rel=1e-8)
    assert exchange().run("agent").coordination == ("a scheduler gives the turns",)


def test_free_messages_take_their_time_and_overtake_each_other():
    class Chatty(walras.Agent):
        def wake(self):
            for _ in range(200):
                self.board.tender("fish", walras.Fixed(0))

        def receive(self, sender, message):
            pass

        def bid(self, good):
            return None

    events = []
    walras.Market([Chatty("chatty", ["fish"])], listener=events.append).run("free")
    bids = [event for event in events if event.kind == "bid"]
    serials = [event.detail.serial for event in bids]
    assert all(0.5 <= event.time <= 1.5 for event in bids)
    assert serials == sorted(serials) and len(serials) < 50 and serials[-1] == 200


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_agents_that_have_left_count_in_no_cycle(schedule):
    class Onlooker(walras.Agent):
        def bid(self, good):
            return None

    market = exchange()
    market.add(onlooker := Onlooker("onlooker", "abc"))
    market.remove(onlooker)
    outcome = market.run(schedule)
    assert (outcome.agents, outcome.cycles) == (3, pytest.approx(outcome.bids / 3))


def test_cycles_go_on_at_the_new_rate_when_an_agent_leaves():
    market = exchange()
    first = market.run("agent", walras.Observer(max_cycles=3))
    market.remove(next(iter(market.agents)))
    later = market.run("agent", walras.Observer(max_cycles=9))
    assert later.cycles == pytest.approx(first.cycles + (later.bids - first.bids) / 2)


def test_an_auction_holds_addresses_but_answers_to_the_agent():
    market = exchange()
    market.run()
    trader, auction = next(iter(market.agents)), market.auctions["b"]
    assert not any(isinstance(bidder, Trader) for bidder in auction.bids)
    assert trader in auction.bids
    assert auction.allocation(trader) == auction.bids[trader].quantity(auction.price) > 0


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_fund_pays_by_messages(schedule):
    """The owner spends the seller's takings and a grant of 6, while the seller keeps half."""
    takings, events = walras.Fund(), []
    takings.pay("the state", 6.0)

    class Seller(walras.Agent):
        def prepare(self):
            takings.pay(self, self.board.price("fish"))

        def bid(self, good):
            return walras.Fixed(-2)

    class Owner(walras.Agent):
        money = 0.0

        def prepare(self):
            if abs(takings.total - self.money) > 1e-10:
                self.money = takings.total
                self.add_tasks(self.goods)

        def bid(self, good):
            money = self.money
            return walras.Function(lambda price: money / max(price, 1e-12))

    market = walras.Market([Seller("s", ["fish"]), Owner("o", ["fish"])], listener=events.append)
    assert market.run(schedule).status == "converged"
    assert (market.prices["fish"], takings.total) == pytest.approx((6, 12))
    assert {"payment", "dividend"} <= {event.kind for event in events}


def test_bids_auctions_and_agents_read_well():
    market = exchange()
    market.run()
    assert repr(next(iter(market.agents))) == "trader a"
    assert repr(market.auctions["b"]) == "<Auction of b: price 0.853659, 3 bids>"
    assert repr(walras.Fixed(2.0)) == "Fixed(amount=2)"
    assert "prices=[1, 2]" in repr(walras.PiecewiseLinear([(1, 5), (2, 0)]))
    assert repr(walras.ElasticSupply(4.0)) == "ElasticSupply(price=4)"
