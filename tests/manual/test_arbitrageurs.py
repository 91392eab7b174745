"""The worked examples of docs/arbitrageurs.md, by the real agents and auctions."""

import numpy as np
import pytest

from instances.arbitrageurs import build_structure
from tests.manual.arbitrage import clearings_of_the_detour, detour, two_ways
from walras.protocol.bids import Fixed
from walras.transport.arbitrage.auction import Offer, OfferAuction
from walras.transport.arbitrage.graph import best_outsider
from walras.transport.arbitrage.offers import LEVEL, SOLD, restate
from walras.transport.arbitrage.sellers import PLAIN, Sellers, places
from walras.transport.arbitrage.waves import rule
from walras.transport.arbitrage.waves.tuning import WavesTuning
from walras.transport.links.auction import LinkSupply


def test_the_first_three_offers_of_the_papers_mechanism():
    seen = clearings_of_the_detour(mechanism="paper", arbitrageur_rule="paper")
    rows = [[offer.anchor, offer.cost, quote.price, sold] for offer, sold, quote in seen]
    table = [[0, 5, 19.55, 0.73], [0.73, 5, 18.22, 1.39], [1.39, 6.45, 17.15, 1.92]]
    assert np.round(rows[:3], 2).tolist() == table
    assert rows[-1][2:] == pytest.approx([13, 4], rel=1e-4)


def test_newtons_step_reaches_the_equilibrium_in_one_move():
    offer, sold, quote = clearings_of_the_detour(mechanism="waves")[0]
    assert (offer.anchor, offer.step, offer.cost) == (0, 0.5, 5)
    assert (sold, quote.price, quote.slope) == pytest.approx((4, 13, 1))


def test_a_reversal_raises_the_damping():
    auction, row = OfferAuction(0), [0.0] * rule.COLUMNS
    auction.submit("carrier", LinkSupply(detour().costs.marginal(), 0))
    auction.submit("shipper", Fixed(10.0))
    assert rule.stays_in(row, 5.0, auction.clear().price, 10.0)
    for cost in (5.0, 19.0):
        step = rule.step_size(row, 2.0)
        restate(row, step, cost, 0.0)
        auction.submit("seller", Offer(row[LEVEL], step, cost))
        price, row[SOLD] = auction.clear().price, -auction.allocation("seller")
        rule.adapt_damping(WavesTuning(), row, price, 10.0, 0.0)
        rule.follow(row, 10.0, 0.0)
    assert (price, row[LEVEL], row[rule.DAMPING]) == pytest.approx((16, 2.5, 1.4))
    assert rule.step_size(row, 2.0) == pytest.approx(1 / 3.4)


@pytest.mark.parametrize("rival_stands", [True, False])
def test_an_outsider_is_not_called_while_it_would_close_a_circle(rival_stands):
    network = two_ways()
    structure = build_structure(network)
    sellers, nodes = Sellers(network, structure, PLAIN), network.nodes
    ends = zip(structure.source, structure.target, strict=True)
    good = {(nodes[i], nodes[k]): number for number, (i, k) in enumerate(ends)}
    price = np.ones(4)
    price[[good[1, 3], good[2, 3]]] = 4, 10
    standing = sellers.standing((sellers.output == good[1, 3]) & rival_stands)
    place = places(sellers.inputs_first(standing, sellers.by_price(price)))
    assert (place[good[2, 3]] < place[good[1, 3]]) == rival_stands
    assert (best_outsider(standing, good[2, 3], price, 10.0, place) < 0) == rival_stands
