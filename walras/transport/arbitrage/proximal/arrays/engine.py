"""The arrays of a free proximal market."""

from __future__ import annotations

import numpy as np

from walras.transport.arbitrage.arrays.directory import Agents
from walras.transport.arbitrage.arrays.engine import CompiledFree
from walras.transport.arbitrage.proximal.arbitrageur_rule import Trader
from walras.transport.arbitrage.proximal.arrays.agents import AGENT, CONTACT, play
from walras.transport.arbitrage.proximal.arrays.auctions import AUCTION, BIDDER, ROW, SIGNAL_WIDTH
from walras.transport.arbitrage.proximal.book import Book
from walras.transport.arbitrage.proximal.engine import ProximalEngine
from walras.transport.arbitrage.proximal.rule import Contact
from walras.transport.arbitrage.proximal.shipper_rule import Cargo, Chain
from walras.transport.arbitrage.state import Trades
from walras.transport.engine import Setup
from walras.transport.kernels.records import records


class CompiledProximal(ProximalEngine, CompiledFree):
    """Agents and auctions as arrays."""

    play = staticmethod(play)
    signal_width = SIGNAL_WIDTH

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        listed = self._directory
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

    def plans(self) -> Trades:
        return self.read_trades(self._agents.chains["flow"])
