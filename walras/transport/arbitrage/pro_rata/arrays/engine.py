"""The arrays of a free pro rata market."""

from __future__ import annotations

from typing import Any

import numpy as np

from instances.model.arrays import Ints
from walras.transport.arbitrage.arrays.directory import Agents
from walras.transport.arbitrage.arrays.engine import CompiledFree
from walras.transport.arbitrage.pro_rata.arbitrageur_rule import Trader
from walras.transport.arbitrage.pro_rata.arrays.agents import AGENT, CONTACT, TRADER, play
from walras.transport.arbitrage.pro_rata.arrays.auctions import AUCTION, BIDDER, OFFER, SIGNAL_WIDTH
from walras.transport.arbitrage.pro_rata.book import Book
from walras.transport.arbitrage.pro_rata.free import FreeArbitrage
from walras.transport.arbitrage.pro_rata.pace import Clock, Contact
from walras.transport.arbitrage.pro_rata.shipper_rule import Cargo, Chain
from walras.transport.arbitrage.pro_rata.tuning import ProRataTuning
from walras.transport.arbitrage.state import Trades
from walras.transport.arbitrage.warm import Holding, earlier_holdings
from walras.transport.engine import Setup
from walras.transport.kernels.records import records


class CompiledProRata(FreeArbitrage, CompiledFree):
    """Agents and auctions as arrays. Endowments are unlimited, so no shipper is short of G0."""

    play = staticmethod(play)
    signal_width = SIGNAL_WIDTH

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        listed = self._directory
        first, clock = np.append(self.sellers.begin, 0), Clock(self.tolerance, tick=self.tick)
        auctions = records(Book(), listed.sources, AUCTION, first=first, end=first)
        offers = records(None, listed.traders, OFFER)
        self._exchange = listed.exchange(auctions, offers, BIDDER, self.tolerance)
        rule, addresses, extras = self.plain_rules(self.sellers)
        self._agents = Agents(
            records(clock, listed.own, AGENT, **listed.spans),
            records(Contact(), len(listed.good), CONTACT, good=listed.good),
            records(Trader(), listed.traders, TRADER, rule=rule, **extras, **self.terms()),
            *listed.shippers(Cargo(), Chain()),
            addresses,
        )
        if setup.start:
            self._hand_out(earlier_holdings(self.sellers, setup.start))
        self.tuning = setup.tuning(ProRataTuning, "pro-rata")

    def dismiss(self, candidates: Ints) -> float:
        self._agents.traders["quits_at"][candidates] = self.timeline.now
        self.timeline.wake(candidates)
        return self.timeline.now

    def all_trades(self) -> Trades:
        chains, cargo = self._agents.chains, self._agents.cargo
        return self.read_trades(chains["weight"] * cargo["weight"][chains["shipper"]])

    def field(self, name: str) -> Any:
        rows, traders = self._agents.rows, self._agents.traders
        return rows[name][: len(traders)] if name == "next_move" else traders[name]

    def _hand_out(self, holdings: list[Holding]) -> None:
        agents = self._agents
        agents.cargo["resuming"] = True
        for me, (shipped, chains) in zip(agents.cargo, holdings, strict=True):
            me["weight"] = shipped
            for c, (weight, legs) in enumerate(chains, me["begin"]):
                agents.chains[c]["weight"], agents.chains[c]["length"] = weight, len(legs)
                agents.legs[c, : len(legs)] = legs
