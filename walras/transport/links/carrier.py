"""The supply side: a link's supply curve, and the carrier that owns a link (§4.2)."""

from __future__ import annotations

from typing import Any

from instances.model.costs import CostTable
from walras.protocol.agents import Agent
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, Fixed, InverseSupply
from walras.protocol.funds import Fund
from walras.protocol.messages import Address
from walras.rules import CARRIERS
from walras.transport.links.formulas import FIRST_WAIT, is_due, jittered, load_at, next_wait, term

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
    its demand for G0 follows what it sells. Under `free` it looks at its sales now and then while
    they change, and otherwise sleeps until its auction has news.

    To vary it, subclass it, override `supply`, and `register` the class as a `carrier`.

    Attributes
    ----------
    good : the good that it sells.
    average, marginal : its cost curves. `ask(amount)` gives the cost and its slope.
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
        self.average, self.marginal, self._profits = average, marginal, profits
        self._tolerance = tolerance
        self._cost = self._profit = 0.0
        self._last_books, self._steady, self._wait = (0.0, 0.0), False, FIRST_WAIT
        del self.agenda[RESOURCE]

    def supply(self) -> Bid:
        """The curve that it offers. To send a new one, put `good` on the agenda in `prepare`."""
        return self.marginal

    def prepare(self) -> None:
        cost, revenue = self._books()
        books = cost, revenue - cost
        last = books if self.mailbox.by_turns else self._last_books
        self._steady, self._last_books = books == last, books
        for figures in zip((self._cost, self._profit), books, last, strict=True):
            if is_due(*figures, revenue, self._tolerance):
                self.agenda[RESOURCE] = None

    def receive(self, sender: Address, message: Any) -> None:
        self.board.note(sender, message)
        if self.board.awaiting:
            return
        if self._looking:
            self._looking = False
            self._act()
        elif self.board.answered and not self.mailbox.by_turns:
            self._look_later()

    def bid(self, good: Good) -> Bid:
        if good != RESOURCE:
            return self.supply()
        self._cost, revenue = self._books()
        self._profit = revenue - self._cost
        self.board.pay(self._profits.address, self._profit)
        return Fixed(self._cost)

    def _look(self) -> None:
        self.board.request([self.good])

    def _sleep(self) -> None:
        if self._steady:
            self.board.watch(self.good)
        else:
            self._look_later()

    def _look_later(self) -> None:
        self.mailbox.set_timer(jittered(self._wait, self.mailbox.random.random()))
        self._wait = next_wait(self._wait)

    def _books(self) -> tuple[float, float]:
        """The cost of what it sells, and the revenue."""
        output = max(-self.board.allocation(self.good), 0.0)
        return output * self.average.ask(output)[0], output * self.board.price(self.good)


CARRIERS.add("competitive", Carrier, built_in=True)
