import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from walras import (
    Auction,
    ElasticSupply,
    Fixed,
    Function,
    InverseSupply,
    Numeraire,
    PiecewiseLinear,
    Points,
)


class Linear(InverseSupply):
    def __init__(self, base, rise):
        self.base, self.rise = base, rise

    def ask(self, supplied):
        return self.base + self.rise * supplied, self.rise


def cleared(*bids, **options):
    auction = Auction("good", **options)
    for bidder, bid in enumerate(bids):
        auction.submit(bidder, bid)
    auction.clear()
    return auction


@pytest.mark.parametrize(
    "demand",
    [
        Fixed(4),
        Function(lambda p: 24 / p if p else math.inf),
        PiecewiseLinear([(0, 10), (10, 0)]),
        Points([(3, 9), (8, 4)]),
    ],
)
def test_every_encoding_meets_supply_where_the_curves_cross(demand):
    auction = cleared(demand, Linear(2, 1))
    assert auction.price == pytest.approx(6, rel=1e-12)
    assert auction.allocation(0) == pytest.approx(4) == -auction.allocation(1)


@given(st.floats(-30, 30), st.floats(-30, 30))
def test_the_search_finds_a_price_of_any_size_from_any_start(answer, start):
    target = 10.0**answer
    auction = cleared(Function(lambda p: 1 - p / target), price=10.0**start)
    assert auction.price == pytest.approx(target, rel=1e-12, abs=0)


def test_the_slope_is_the_price_move_per_unit_of_demand():
    assert cleared(Fixed(30), Linear(2, 1), Linear(0, 3)).quote.slope == pytest.approx(0.75)


def test_elastic_supply_caps_the_price_and_takes_the_rest():
    auction = cleared(Fixed(10), Linear(0, 1), ElasticSupply(3))
    assert auction.quote[:2] == pytest.approx((3, 0))
    assert [auction.allocation(n) for n in (1, 2)] == pytest.approx([-3, -7])


def test_a_bidder_whose_curve_jumps_is_rationed():
    auction = cleared(Points([(5, 10)]), Fixed(-4))
    assert (auction.price, auction.allocation(0)) == pytest.approx((5, 4))


def test_a_good_in_excess_supply_is_free():
    auction = cleared(PiecewiseLinear([(0, 3), (1, 0)]), Fixed(-4))
    assert (auction.price, auction.quote.cleared) == (0, True)


def test_without_demand_the_price_is_the_lowest_ask():
    assert cleared(Linear(2, 1), Linear(5, 1)).price == pytest.approx(2)


def test_an_auction_says_when_nothing_clears():
    auction = cleared(Fixed(5), Fixed(-4), price=7.0)
    assert (auction.price, auction.quote.cleared, auction.excess()) == (7, False, 1)


def test_a_capped_move_stops_short_and_says_so():
    auction = cleared(Fixed(98), Linear(2, 1), max_move=2)
    assert (auction.price, auction.quote.cleared) == (2, False)


def test_a_new_bid_replaces_the_old_and_none_withdraws():
    auction = cleared(Fixed(4), Fixed(1), Linear(2, 1))
    auction.submit(0, Fixed(2))
    auction.submit(1, None)
    assert auction.clear().price == 4


def test_the_numeraire_keeps_its_price_and_shows_its_balance():
    auction = Numeraire("money")
    auction.submit("buyer", Fixed(3))
    assert (auction.clear().price, auction.excess()) == (1, 3)
