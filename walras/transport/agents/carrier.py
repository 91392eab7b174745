"""The supply side: a link's supply curve, and the carrier that owns a link (§4.2)."""

from __future__ import annotations

from instances.model.costs import CostTable
from walras.protocol.agents import Agent
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, Fixed, InverseSupply
from walras.protocol.funds import Fund
from walras.rules import CARRIERS
from walras.transport.agents.formulas import is_stale, load_at, term

# G0, the generic transport resource. It is the numeraire, so all prices are in its units.
RESOURCE = "G0"


class LinkSupply(InverseSupply):
    """Supply at one link's row of a cost table: its average cost, or its marginal cost."""

    __slots__ = ("constant", "rising", "scale")

    def __init__(self, costs: CostTable, link: int) -> None:
        self.constant, self.scale = float(costs.constant[link]), float(costs.scale[link])
        terms = zip(costs.coefficient[link].tolist(), costs.power[link].tolist(), strict=True)
        self.rising = [(coefficient, power) for coefficient, power in terms if coefficient]

    def ask(self, supplied: float) -> tuple[float, float]:
        load = supplied / self.scale
        price, slope = self.constant, 0.0
        for coefficient, power in self.rising:
            value, rise = term(coefficient, power, load)
            price += value
            slope += rise
        return price, slope / self.scale

    def supplied(self, price: float) -> float:
        if not self.rising:
            return float("inf")
        if len(self.rising) > 1:
            return super().supplied(price)
        return self.scale * load_at(*self.rising[0], price - self.constant)


class Carrier(Agent):
    """Produces transport on one link out of G0, and pays its profit to its shareholders.

    It supplies up to where the price meets its marginal cost. That curve is one standing bid;
    its demand for G0 follows what it sells.
    """

    kind = "carrier"

    def __init__(
        self,
        name: str,
        good: Good,
        average: LinkSupply,
        marginal: LinkSupply,
        profits: Fund,
        tolerance: float = 0.0,
    ) -> None:
        super().__init__(name, (good, RESOURCE))
        self.good = good
        self._average, self._marginal, self._profits = average, marginal, profits
        self._tolerance = tolerance
        self._cost = self._profit = 0.0
        del self.agenda[RESOURCE]

    def prepare(self) -> None:
        cost, revenue = self._books()
        for stated, due in (self._cost, cost), (self._profit, revenue - cost):
            if is_stale(stated, due, revenue, self._tolerance):
                self.agenda[RESOURCE] = None

    def bid(self, good: Good) -> Bid:
        if good != RESOURCE:
            return self._marginal
        self._cost, revenue = self._books()
        self._profit = revenue - self._cost
        self.board.pay(self._profits.address, self._profit)
        return Fixed(self._cost)

    def _books(self) -> tuple[float, float]:
        """The cost of what it sells, and the revenue."""
        output = max(-self.board.allocation(self.good), 0.0)
        return output * self._average.ask(output)[0], output * self.board.price(self.good)


CARRIERS.add("competitive", Carrier, built_in=True)
