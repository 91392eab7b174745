"""The worked examples of docs/pro-rata.md, by the real agents and auctions."""

import numpy as np
import pytest

from tests.manual.arbitrage import clearings_of_the_detour, detour, two_ways
from walras import Settings, solve_network
from walras.protocol.bids import Fixed
from walras.transport.arbitrage.contacts import BID, NOTHING
from walras.transport.arbitrage.pro_rata import arbitrageur_rule as rule
from walras.transport.arbitrage.pro_rata.auction import Order, ProRataAuction, WeightedOffer
from walras.transport.arbitrage.pro_rata.pace import Clock, Contact
from walras.transport.arbitrage.pro_rata.tuning import ProRataTuning
from walras.transport.links.auction import LinkSupply

TUNING = ProRataTuning()


class TwoWays:
    """The four auctions of `two_ways`, by their goods. The test delivers each message."""

    def __init__(self):
        costs, self.auctions = two_ways().costs.marginal(), {}
        for link, good in enumerate([(1, 2), (2, 1), (1, 3), (2, 3)]):
            self.auctions[good] = ProRataAuction(link)
            self.deliver([(good, "carrier", LinkSupply(costs, link))])

    def deliver(self, bids):
        for good, bidder, bid in bids:
            self.auctions[good].submit(bidder, bid)
            self.auctions[good].clear()

    def order(self, from_1, from_2):
        self.deliver([((1, 3), "shipper", Fixed(from_1)), ((2, 3), "shipper", Fixed(from_2))])

    def heights(self):
        """The height and the ceiling of G(1,3), and then those of G(2,3)."""
        depths = (self.auctions[node, 3].signal for node in (1, 2))
        return [(depth.height, depth.ceiling) for depth in depths]


class Seller:
    """The arbitrageur A(i,j,3)."""

    def __init__(self, market, i, j):
        self.market, self.me, self.clock = market, rule.Trader(), Clock(1e-9, tick=1e-9)
        self.contacts = {good: Contact() for good in [(i, 3), (i, j), (j, 3)]}

    def act(self, move_is_due=True):
        """It hears its quotes and follows the rule. Returns the bids that it sends."""
        for good, contact in self.contacts.items():
            auction = self.market.auctions[good]
            contact.price, contact.slope, _ = auction.quote
            contact.volume, contact.weights, contact.rival_slope = auction.signal[:3]
            contact.height, contact.ceiling = auction.signal[3:]
            contact.allocation, contact.due = max(0.0, -auction.allocation(self)), NOTHING
        goods = _, first, second = tuple(self.contacts.values())
        cost, step = first.price + second.price, rule.suggested_step(TUNING, goods)
        self.clock.next_move = 0.0 if move_is_due else 1.0
        rule.review(TUNING, self.me, self.clock, goods, cost, step, 0.0, 0.5)
        due = ((good, c) for good, c in self.contacts.items() if c.due == BID)
        return [(good, self, self._bid(contact, contact is goods[0])) for good, contact in due]

    def _bid(self, contact, sells):
        me = self.me
        if not sells:
            return Order(me.level, contact.bid_height)
        offer = WeightedOffer(me.weight, me.cost, me.slope, me.level, contact.bid_height)
        return offer if me.weight else None


def test_the_first_three_moves_on_the_detour():
    seen = clearings_of_the_detour(schedule="free")
    # For each weight, the last cost that the arbitrageur stated and the price that it met.
    after = {offer.weight: (quote.price, offer.cost) for offer, _, quote in seen}
    assert np.round([*after][:3], 3).tolist() == [0.24, 0.453, 0.451]
    assert np.round([*after.values()][:2], 2).tolist() == [[16.2, 9.8], [11.93, 14.07]]
    offer, _, quote = seen[-1]
    assert (offer.weight, offer.cost, quote.price) == pytest.approx((0.4, 13, 13), rel=1e-4)


def test_a_late_offer_that_would_close_a_circle_is_refused():
    market = TwoWays()
    a, b = Seller(market, 1, 2), Seller(market, 2, 1)
    market.order(10.0, 4.0)
    market.deliver(a.act())
    assert market.heights() == [(0, 0), (-1, -1)]
    delayed = a.act()
    assert [(good, bid.height) for good, _, bid in delayed] == [((1, 3), 0)]

    market.order(4.0, 10.0)
    market.deliver(b.act())
    assert market.heights() == [(-2, -2), (-1, -1)]
    market.deliver(b.act())
    assert market.auctions[2, 3].bids[b].height == -1
    market.deliver(delayed)
    assert a not in market.auctions[1, 3].bids
    assert market.heights() == [(-2, -2), (-1, -1)]
    market.deliver(a.act())
    assert a.me.weight == 0

    market.order(10.0, 4.0)
    market.deliver(a.act())
    assert market.heights() == [(-2, -2), (-1, -3)]
    for _ in range(2):
        market.deliver(b.act(move_is_due=False))
    assert market.heights() == [(-4, -4), (-3, -3)]

    for _ in range(5):
        for seller in (a, b):
            market.deliver(seller.act())
            assert not (a.me.weight and b.me.weight)
    assert a in market.auctions[1, 3].bids
    assert b.me.weight == 0


@pytest.mark.parametrize("share", [0.5, 1.0])
def test_without_heights_cargo_would_circle(share):
    """Both offers claim a height of 0, whatever their inputs'."""
    market, levels = TwoWays(), []
    market.order(4.0, 10.0)
    offer = WeightedOffer(share, cost=5.0, slope=1.0, anchor=0.0, height=0.0)
    market.deliver([((1, 3), "A", offer), ((2, 3), "B", offer)])
    for _ in range(30):
        a = -market.auctions[1, 3].allocation("A")
        market.deliver([((2, 3), "A", Fixed(a))])
        b = -market.auctions[2, 3].allocation("B")
        market.deliver([((1, 3), "B", Fixed(b))])
        levels.append((a, b))
    if share < 1:
        assert levels[-1] == pytest.approx((6, 8))
    else:
        assert (np.diff(levels, axis=0) == 14).all()


@pytest.mark.parametrize(("barrier", "enters"), [(0.35, True), (0.37, False)])
def test_the_highest_barrier_at_which_the_arbitrageur_enters(barrier, enters):
    chosen = {"arbitrageurs": f"entry:{barrier}", "engine": "reference"}
    run = solve_network(detour(5), Settings(market="arbitrageurs", schedule="free", **chosen))
    assert len(run.entered) == enters
