"""Running the arrays of a free proximal market, and looking at them."""

from __future__ import annotations

import numpy as np

from walras.runtime.observer import Observer
from walras.transport.arbitrage.arrays import EVENTS, Directory
from walras.transport.arbitrage.engine import ROUND
from walras.transport.arbitrage.proximal.arbitrageur_rule import Trader
from walras.transport.arbitrage.proximal.arrays.agents import AGENT, CONTACT, Agents, play
from walras.transport.arbitrage.proximal.arrays.auctions import AUCTION, BIDDER, ROW, WIDTH
from walras.transport.arbitrage.proximal.book import Book
from walras.transport.arbitrage.proximal.engine import ProximalEngine
from walras.transport.arbitrage.proximal.rule import Contact
from walras.transport.arbitrage.proximal.shipper_rule import Cargo, Chain
from walras.transport.arbitrage.sellers import COMPILED
from walras.transport.arbitrage.state import Trades
from walras.transport.engine import Setup
from walras.transport.kernels.events import Limits
from walras.transport.kernels.records import records
from walras.transport.links.arrays import link_flow
from walras.transport.links.tuning import LookTuning


class CompiledProximal(ProximalEngine):
    """Agents and auctions as arrays."""

    name = "compiled"
    loops = COMPILED

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._directory = listed = Directory(self.sellers)
        sizes = np.bincount(listed.good)
        first, rows = sizes.cumsum() - sizes, records(None, len(listed.good), ROW)
        auctions = records(Book(), listed.sources, AUCTION, first=first, end=first)
        self._exchange = listed.exchange(auctions, rows, BIDDER, self.tolerance)
        self._agents = Agents(
            records(None, listed.own, AGENT, **listed.spans),
            records(Contact(), len(listed.good), CONTACT, good=listed.good),
            records(Trader(*self.terms()), listed.traders),
            *listed.shippers(Cargo(*self.terms()), Chain()),
        )
        self._looks = setup.tuning(LookTuning, "looks")
        self._room, self.coordination = listed.room_to_search(), self.planning
        self.tally, self.timeline = listed.timeline(setup.settings, WIDTH)

    def trade(self, observer: Observer) -> bool:
        return self.timeline.play_round(observer, ROUND, self._play)

    def busiest(self) -> dict[str, int]:
        return self._directory.busiest(self.timeline)

    def plans(self) -> Trades:
        prices, agents = self._exchange.auctions["price"], self._agents
        return Trades(
            prices=prices[:-2],
            flow=link_flow(self._exchange.links),
            levels=agents.traders["level"].copy(),
            cargo=self._directory.cargo(agents.chains, agents.legs, agents.chains["flow"]),
            profit=float(prices[-2]),
            resource_balance=self._directory.resource_balance(self._exchange),
        )

    def _play(self, limits: Limits) -> None:
        market = self.timeline.queue, self._exchange, self._agents, self._room
        play(self.tuning, self._looks, *market, limits, EVENTS)
        self.tally.clearings = int(self._exchange.clearings[0])
