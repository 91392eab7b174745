"""The worked examples of docs/equilibria.md that its own code does not check."""

import pytest

from instances import Constant, InputError, Network
from walras import Fixed, solve_network
from walras.transport.links.auction import LinkAuction, LinkSupply
from walras.transport.links.curves import MULTIPLIER, PENALTY, SOLD
from walras.transport.links.tuning import RentTuning


def two_roads(second_limit=None):
    links = [("A", "B", Constant(5), 5), ("A", "B", Constant(25), second_limit)]
    return Network.build(links, [("A", "B", 10)])


def test_the_revisions_of_a_rent():
    roads, auction = two_roads(), LinkAuction("G(A,B)")
    for link in range(2):
        auction.submit(link, LinkSupply(roads.costs, link, roads.limit))
    auction.submit("shipper", Fixed(10))
    table = [(0, 0, 10, 5), (0, 1, 10, 10), (5, 2, 10, 20), (15, 4, 6.25, 25), (20, 5, 5, 25)]
    for row in table:
        price, curve = auction.clear().price, auction.limited()[0]
        assert (curve[MULTIPLIER], curve[PENALTY], curve[SOLD], price) == pytest.approx(row)
        assert auction.revise(RentTuning(), 1e-8, patient=False) == (row is not table[-1])


def test_demand_that_cannot_fit():
    with pytest.raises(InputError, match=r"at least 10 must cross .* can carry 8 in all"):
        solve_network(two_roads(3))
