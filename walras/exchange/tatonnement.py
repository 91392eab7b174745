"""Classic tatonnement (§2.2), as a baseline.

Each agent reports one quantity for each good, in place of a curve. When all have reported, the
good's auctioneer sets

    price ← price × (1 + gain × Σ reports ÷ Σ |reports|),

but changes it by at most a factor of 2.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Hashable

from walras.exchange.auctions import HALVINGS_TO_FREE, MAX_MOVE
from walras.exchange.powers import UNBOUNDED_DEMAND
from walras.exchange.tuning import DEFAULT_TUNING, EconomyTuning
from walras.protocol.agents import Agent
from walras.protocol.auctions import Auction, Clearing, Good, Quote
from walras.protocol.bids import Bid, Fixed

_MOST_GAIN = 100.0


class Reporter(Agent):
    """Reports what another agent would trade at the going prices: one point of each curve."""

    def __init__(self, agent: Agent) -> None:
        super().__init__(agent.name, agent.goods)
        self.agent, self.kind = agent, agent.kind

    def prepare(self) -> None:
        self.agent.board = self.board
        if not self.agenda and self.board.answered:
            self.agent.agenda.clear()
            self.add_tasks(self.goods)
        if self.agenda:
            self.agent.prepare()

    def bid(self, good: Good) -> Bid | None:
        curve = self.agent.bid(good)
        return curve and Fixed(min(curve.quantity(self.board.price(good)), UNBOUNDED_DEMAND))


class Auctioneer(Auction):
    """Moves the price in proportion to excess demand, once all bidders have reported again.

    No fixed rate of adjustment suits all economies. So the gain grows while excess demand keeps its
    sign, and is cut when the sign changes. After 12 halvings in a row the price is 0.
    """

    def __init__(self, good: Good, price: float, tuning: EconomyTuning = DEFAULT_TUNING) -> None:
        super().__init__(good, price, batch=sys.maxsize)
        self._gain, self._excess = tuning.first_gain, 0.0
        self._growth, self._cut = 1 + tuning.gain_growth, tuning.gain_kept
        self._heard: set[Hashable] = set()
        self._falls = 0
        self._last_positive = price

    def submit(self, bidder: Hashable, bid: Bid | None) -> None:
        super().submit(bidder, bid)
        self._heard.add(bidder)

    def settle(self) -> Clearing:
        if len(self._heard) < len(self.bids):
            return Clearing(self.quote)
        self._heard.clear()
        amounts = [bid.quantity(self.price) for bid in self.bids.values()]
        excess, reported = math.fsum(amounts), math.fsum(map(abs, amounts))
        if not excess or (excess < 0 and not self.price):
            return Clearing(Quote(self.price))
        turned = excess * self._excess < 0
        self._gain = (
            self._gain * self._cut if turned else min(self._gain * self._growth, _MOST_GAIN)
        )
        self._excess = excess
        factor = min(max(1 + self._gain * excess / reported, 1 / MAX_MOVE), MAX_MOVE)
        self._falls = self._falls + 1 if factor == 1 / MAX_MOVE else 0
        self._last_positive *= factor
        price = 0.0 if self._falls >= HALVINGS_TO_FREE else self._last_positive
        return Clearing(Quote(price, self._last_positive / reported, cleared=False))
