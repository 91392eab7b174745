"""A market that is changed between two runs settles again, under every schedule."""

import pytest

import walras

pytestmark = [
    pytest.mark.parametrize("schedule", ["bid", "agent", "synchronous", "free"]),
    pytest.mark.parametrize("faults", [{}, {"loss": 0.2, "delay": 2}], ids=str),
]


class Buyer(walras.Agent):
    """Spends its own money, and all that a fund holds."""

    def __init__(self, money, fund=None):
        super().__init__("buyer", ["fish"])
        self.money, self.fund, self.income = money, fund, 0.0

    def prepare(self):
        if self.fund and self.fund.total != self.income:
            self.income = self.fund.total
            self.add_tasks(self.goods)

    def bid(self, good):
        money = self.money + self.income
        return walras.Function(lambda price: money / max(price, 1e-12))


class Seller(walras.Agent):
    def __init__(self, fund=None):
        super().__init__("seller", ["fish"])
        self.fund = fund

    def bid(self, good):
        if self.fund:
            self.fund.pay(self, 6.0)
        return walras.Fixed(-2)


def price(market, schedule):
    assert market.run(schedule).status == "converged"
    return pytest.approx(market.prices["fish"])


def test_new_tasks_are_acted_on(schedule, faults):
    market = walras.Market([buyer := Buyer(12), Seller()], **faults)
    assert price(market, schedule) == 6
    buyer.money = 20
    buyer.add_tasks(["fish"])
    assert price(market, schedule) == 10
    bids = market.tally.bids
    assert price(market, schedule) == 10 and market.tally.bids == bids


def test_a_payment_from_outside_is_noticed(schedule, faults):
    market = walras.Market([Buyer(12, grants := walras.Fund()), Seller()], **faults)
    assert price(market, schedule) == 6
    grants.pay("the state", 4.0)
    assert price(market, schedule) == 8


def test_agents_come_go_and_come_back(schedule, faults):
    market, rival = walras.Market([Buyer(12), Seller()], **faults), Buyer(8)
    assert price(market, schedule) == 6
    for _ in range(2):
        market.add(rival, rival)
        assert price(market, schedule) == 10
        market.remove(rival)
        assert price(market, schedule) == 6
    with pytest.raises(ValueError, match="not in this market"):
        market.remove(rival)
    assert price(walras.Market([rival, Seller()]), schedule) == 4


def test_a_leaver_pays_no_more(schedule, faults):
    fund = walras.Fund()
    market = walras.Market([Buyer(10, fund), Seller(), payer := Seller(fund)], **faults)
    assert price(market, schedule) == 4
    market.remove(payer)
    assert price(market, schedule) == 5


def test_a_leavers_bids_do_not_arrive_after_it(schedule, faults):
    market = walras.Market([rival := Buyer(8), Buyer(12), Seller()], **faults)
    market.run(schedule, walras.Observer(max_cycles=0.5))
    market.remove(rival)
    assert price(market, schedule) == 6
