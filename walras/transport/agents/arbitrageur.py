"""The arbitrageur A(i,j,k), which makes G(i,k) out of G(i,j) and G(j,k) (§4.3)."""

from __future__ import annotations

import math

from walras.protocol.agents import Agent
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, Fixed
from walras.protocol.funds import Fund
from walras.rules import ARBITRAGEUR_RULES
from walras.transport.agents import arbitrage_formulas as formulas
from walras.transport.agents.offers import Offer


class Arbitrageur(Agent):
    """Offers its output along a curve, and buys as much of each input as it has sold.

    It sees three quotes and its own allocations, and sets its own step: from the slopes quoted
    for its inputs, times a `boldness` that follows its own moves. `lot` is the unit in which the
    market counts cargo. Changes below the relative `tolerance` are not worth a bid.
    """

    kind = "arbitrageur"

    def __init__(
        self, name: str, goods: tuple[int, int, int], profits: Fund, lot: float, tolerance: float
    ) -> None:
        super().__init__(name, goods)
        self.agenda.clear()
        self.output, self.first, self.second = goods
        self.level = 0.0
        self.boldness = 1.0
        self.offer = formulas.NO_OFFER
        self._profits, self._lot, self._tolerance = profits, lot, tolerance
        self._last_move = self._paid = 0.0
        self._contested = False
        self._trusted = math.inf

    @property
    def offering(self) -> bool:
        return self.offer[2] < math.inf

    def prepare(self) -> None:
        if not self.agenda and self.board.answered:
            self.review_sales()
            self._trusted = formulas.trusted_price(self._trusted, self.board.price(self.output))
            self.review_offer()
            self.account()

    def review_sales(self) -> None:
        """Move its level to what the auction gave it to supply."""
        if not (self.level or self.offering):
            return
        sold = max(0.0, -self.board.allocation(self.output))
        slope = self.board.quote(self.output).slope
        before, self._contested = self._contested, formulas.is_contested(sold, self.offer[1], slope)
        if formulas.has_moved(self.level, sold, self._tolerance):
            self.boldness, self._last_move = formulas.next_boldness(
                self.boldness, self._last_move, self.level, sold, before or self._contested
            )
            self.level = sold
            self.add_tasks((self.first, self.second))

    def review_offer(self) -> None:
        """Restate its offer at the going prices of its inputs."""
        quote = self.board.quote
        first, second = quote(self.first), quote(self.second)
        cost, slope, offer = (
            first.price + second.price,
            first.slope + second.slope,
            formulas.NO_OFFER,
        )
        if self.agenda and cost < math.inf:
            # The quotes have yet to meet its new bids for inputs.
            cost = max(0.0, cost + slope * (self.level - self.board.allocation(self.first)))
        price = quote(self.output).price
        if formulas.stays_in(self.offer, self.level, cost, price, min(price, self._trusted)):
            offer = formulas.next_offer(
                self.level, cost, slope, self.boldness, self._contested, self._lot
            )
        if formulas.differs(self.offer, offer, self._tolerance):
            self.offer = offer
            self.agenda[self.output] = None
        elif not self.offering and formulas.stays_in(offer, 0.0, cost, price, price):
            # It bids nothing while it hesitates, or the market would seem to be at rest.
            self.agenda[self.output] = None

    def account(self) -> None:
        """State its profit, which is nil in equilibrium, to its shareholders."""
        if self.level or self._paid:
            price = self.board.price
            margin = price(self.output) - price(self.first) - price(self.second)
            self._paid = self.level * margin if math.isfinite(margin) else 0.0
            self.board.pay(self._profits.address, self._paid)

    def bid(self, good: Good) -> Bid | None:
        if good == self.output:
            return Offer(self.offer) if self.offering else None
        return Fixed(self.level) if self.level else None


ARBITRAGEUR_RULES.add("adaptive", Arbitrageur, built_in=True)
