"""The carrier market of §4.2 as published, in which G0 has an auction like any other good."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from instances.errors import InputError
from instances.model.arrays import Floats
from instances.model.routes import Routes
from walras.protocol.agents import Agent
from walras.protocol.auctions import Auction, Good
from walras.protocol.bids import Bid, Function
from walras.protocol.funds import Fund
from walras.transport.links.accounts import is_stale
from walras.transport.links.auction import LinkSupply
from walras.transport.links.carrier import RESOURCE
from walras.transport.routing.objects import ReferenceRouting


class CurveCarrier(Agent):
    """The paper's carrier. It bids a curve for each of its goods, at the other's going price.

    At the prices p of its link and p0 of G0, its best output y has the marginal cost p ÷ p0. It
    offers y as a function of p, and demands the G0 that y takes as a function of p0. With a
    constant cost no output is best, so such a carrier offers to spend its revenue on G0.
    """

    kind = "carrier"

    def __init__(
        self,
        name: str,
        good: Good,
        average: LinkSupply,
        marginal: LinkSupply,
        profits: Fund,
        tolerance: float,
    ) -> None:
        super().__init__(name, (good, RESOURCE))
        self.good, self.average, self.marginal = good, average, marginal
        self._profits, self._tolerance = profits.address, tolerance
        self._is_flat = marginal.ask(1.0)[1] == 0
        self._revenue = self._profit = 0.0

    def prepare(self) -> None:
        super().prepare()
        sold = max(-self.board.allocation(self.good), 0.0)
        revenue = sold * self.board.price(self.good)
        profit = revenue - self.board.price(RESOURCE) * _cost(self.average, sold)
        if is_stale(self._profit, profit, revenue, self._tolerance):
            self._profit = profit
            self.board.pay(self._profits, profit)
        if self._is_flat and is_stale(self._revenue, revenue, revenue, self._tolerance):
            self._revenue, self.agenda[RESOURCE] = revenue, None

    def bid(self, good: Good) -> Bid:
        if good != RESOURCE:
            return self.marginal.times(self.board.price(RESOURCE))
        price, revenue = self.board.price(self.good), self._revenue
        average, marginal, is_flat = self.average, self.marginal, self._is_flat

        def demand(resource_price: float) -> float:
            if not resource_price:
                return math.inf
            if is_flat:
                return revenue / resource_price
            return _cost(average, marginal.supplied(price / resource_price))

        return Function(demand)


class ReferenceResource(ReferenceRouting):
    """Only relative prices are determined, so the observer states them in units of G0."""

    resource_auction = Auction

    def carrier_rules(self) -> list[Callable[..., Any]]:
        if not self.setup.settings.follows_default("carrier"):
            raise InputError("only the competitive carrier bids a curve for G0; keep the numeraire")
        return [CurveCarrier] * self.setup.network.link_count

    def figures(self, cargo: Routes) -> tuple[Floats, Floats, float, float]:
        """G0's auction always balances, so its excess is taken against what the flows use up."""
        flow, auction = self.flow(), self.market.auctions[RESOURCE]
        supplied = sum(auction.allocation(shipper.address) for shipper in self.shippers)
        excess = supplied + self.setup.network.total_cost(flow)
        return flow, self.good_price() / auction.price, self.profits.total / auction.price, excess


def _cost(average: LinkSupply, output: float) -> float:
    return output * average.ask(output)[0] if output < 1e30 else math.inf
