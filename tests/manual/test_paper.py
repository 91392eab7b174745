"""The worked examples of docs/paper.md, on the real agents."""

import math
from types import SimpleNamespace

import pytest

from instances import load
from walras import Fund, ThresholdShipper
from walras.transport.links.auction import LinkSupply
from walras.transport.links.budgets import Budget
from walras.transport.links.shipper import requirements
from walras.transport.routing.link_map import LinkMap
from walras.transport.routing.resource import CurveCarrier

# The numbers of the links, and of their goods.
LINK_12, LINK_23, LINK_24, LINK_34 = 0, 2, 3, 5


def board(prices, holdings=None):
    holding = (holdings or {}).get
    return SimpleNamespace(price=prices.get, allocation=holding, dividend=lambda _: 0.0)


def test_a_carriers_two_curves():
    costs = load("harker").costs
    curves = LinkSupply(costs, LINK_12), LinkSupply(costs.marginal(), LINK_12)
    carrier = CurveCarrier("C(1,2)", LINK_12, *curves, Fund(), 0.0)
    for resource_price, supply, demand in [(1.0, 10, 300), (1.25, 6, 156)]:
        carrier.board = board({LINK_12: 40.0, "G0": resource_price})
        assert carrier.bid(LINK_12).quantity(40.0) == pytest.approx(-supply)
        assert carrier.bid("G0").quantity(resource_price) == pytest.approx(demand)


def test_the_papers_shippers_bid():
    network, budget = load("harker"), Budget(math.inf, 0.5, Fund())
    shipper = ThresholdShipper(requirements(network)[0], budget, LinkMap.of(network), 0.0)
    prices = {LINK_12: 30.0, LINK_24: 30.0, LINK_23: 15.0, LINK_34: 10.0, "G0": 1.0}
    shipper.board = board(prices, {LINK_12: 8.0, LINK_24: 5.0, LINK_23: 3.0, LINK_34: 3.0})
    demand = shipper.bid(LINK_24).quantity
    assert [demand(price) for price in (0, 25, 31, 61, 70)] == pytest.approx([10, 6, 5, 0, 0])
    assert shipper.bid(LINK_12).quantity(1000.0) == 10
