"""The protocol on a Cobb-Douglas exchange economy, whose prices are known in closed form."""

import math
import signal

import pytest

from walras import Agent, Fixed, Function, Market, Numeraire, Observer, Status

PRICES = {"a": 1.0, "b": 35 / 41, "c": 36 / 41}


class Trader(Agent):
    """Owns a unit of one good, and spends fixed shares of its worth."""

    kind = "trader"

    def __init__(self, owned, shares):
        super().__init__(owned, "abc")
        self.owned, self.shares = owned, dict(zip("abc", shares, strict=True))

    def bid(self, good):
        if good == self.owned:
            return Fixed(self.shares[good] - 1)
        spent = self.shares[good] * self.board.price(self.owned)
        return Function(lambda price: spent / price if price else math.inf)


def exchange(**options):
    traders = [
        Trader("a", (0.5, 0.25, 0.25)),
        Trader("b", (0.2, 0.5, 0.3)),
        Trader("c", (0.375, 0.2013888888888889, 0.4236111111111111)),
    ]
    return Market(traders, [Numeraire("a")], **options)


@pytest.mark.parametrize("schedule", ["bid", "agent", "synchronous", "free"])
@pytest.mark.parametrize("faults", [{}, {"loss": 0.2, "delay": 5}])
def test_a_run_ends_by_itself_at_the_equilibrium(schedule, faults):
    market = exchange(**faults)
    outcome = market.run(schedule)
    assert outcome.status == Status.CONVERGED
    assert market.prices == pytest.approx(PRICES, rel=1e-8)
    assert not any(agent.agenda for agent in market.agents)
    assert market.auctions["a"].excess() == pytest.approx(0, abs=1e-8)
    assert outcome.bids_by_kind == {"trader": outcome.bids}
    assert outcome.cycles == outcome.bids / 3


def test_the_same_seed_gives_the_same_run():
    def history(seed):
        return [(s.bids, *s.prices) for s in exchange(seed=seed).run("bid").trace]

    assert history(1) == history(1) != history(2)


def test_synchronous_bidders_all_see_the_same_prices():
    outcome = exchange().run("synchronous", Observer(max_cycles=3))
    assert (outcome.bids, outcome.clearings) == (9, 3)


def test_an_agent_can_neither_see_nor_bid_for_goods_it_does_not_trade():
    class Buyer(Agent):
        def bid(self, good):
            return None

    buyer = Buyer("buyer", ["apples"])
    market = Market([buyer, Buyer("other", ["pears"])])
    with pytest.raises(KeyError, match="cannot see"):
        buyer.board.price("pears")
    with pytest.raises(KeyError, match="cannot bid"):
        market.send(buyer, "pears")


def test_a_run_names_the_goods_that_no_price_clears():
    class Insistent(Agent):
        def bid(self, good):
            return Fixed(1)

    outcome = Market([Insistent("buyer", ["apples"])]).run()
    assert outcome.status == Status.UNCLEARED
    assert "apples" in outcome.message


@pytest.mark.parametrize(
    ("limit", "status"),
    [({"max_cycles": 2}, Status.CYCLE_LIMIT), ({"max_seconds": 1e-9}, Status.TIME_LIMIT)],
)
def test_a_limit_ends_the_run_and_says_so(limit, status):
    outcome = exchange().run("bid", Observer(**limit))
    assert outcome.status == status
    assert outcome.bids <= 6
    assert "limit" in outcome.message


def test_ctrl_c_returns_the_state_so_far():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        observer = Observer(progress=lambda _: signal.raise_signal(signal.SIGINT))
        outcome = exchange().run("agent", observer)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (outcome.status, outcome.rounds) == (Status.INTERRUPTED, 1)
