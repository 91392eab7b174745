"""A bid format and an auction rule of one's own, among the built-in agents."""

import pytest

import walras
from instances.economies import CES, Consumer, Economy


class Budget(walras.Bid):
    def __init__(self, money):
        self.money = money

    def quantity(self, price):
        return self.money / price if price else float("inf")


class Spender(walras.Agent):
    """Sells its 6 of y, and spends the proceeds on x."""

    def bid(self, good):
        return Budget(6 * self.board.price("y")) if good == "x" else walras.Fixed(-6)


class Floor(walras.Auction):
    def settle(self):
        clearing = super().settle()
        return clearing if clearing.quote.price >= 8 else walras.Clearing(walras.Quote(8.0))


def market(*auctions):
    owner = Consumer("owner", CES({"x": 1, "y": 1}), {"x": 2, "y": 2})
    agents = [*walras.build_agents(Economy(["x", "y"], [owner])), Spender("spender", "xy")]
    return walras.build_market(agents, auctions=[walras.Numeraire("y"), *auctions])


@pytest.mark.parametrize("schedule", ["agent", "bid", "synchronous"])
def test_a_new_bid_format(schedule):
    trading = market()
    assert trading.run(schedule).status == "converged"
    assert trading.prices == pytest.approx({"x": 7, "y": 1})
    assert trading.auctions["y"].excess() == pytest.approx(0, abs=1e-8)


def test_a_new_auction_rule():
    trading = market(Floor("x"))
    assert trading.run().status == "converged"
    assert trading.prices["x"] == 8
    assert trading.auctions["x"].excess() == pytest.approx(-1 / 8)
