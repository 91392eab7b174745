"""Running the arrays of a free arbitrageur market, and looking at them."""

from __future__ import annotations

from typing import Any

import numpy as np

from instances.model.arrays import Ints
from walras.runtime.observer import Observer
from walras.transport.arbitrage.arrays import EVENTS, Directory
from walras.transport.arbitrage.engine import ROUND
from walras.transport.arbitrage.pro_rata.arbitrageur_rule import Trader
from walras.transport.arbitrage.pro_rata.arrays.agents import AGENT, CONTACT, TRADER, Agents, play
from walras.transport.arbitrage.pro_rata.arrays.auctions import AUCTION, BIDDER, OFFER, WIDTH
from walras.transport.arbitrage.pro_rata.book import Book
from walras.transport.arbitrage.pro_rata.free import FreeArbitrage
from walras.transport.arbitrage.pro_rata.pace import Clock, Contact
from walras.transport.arbitrage.pro_rata.shipper_rule import Cargo, Chain
from walras.transport.arbitrage.pro_rata.tuning import ProRataTuning
from walras.transport.arbitrage.sellers import COMPILED
from walras.transport.arbitrage.state import Trades
from walras.transport.arbitrage.warm import Holding, earlier_holdings
from walras.transport.engine import Setup
from walras.transport.kernels.events import Limits
from walras.transport.kernels.records import records
from walras.transport.links.arrays import link_flow
from walras.transport.links.tuning import LookTuning


class CompiledProRata(FreeArbitrage):
    """Agents and auctions as arrays. Endowments are unlimited, so no shipper is short of G0."""

    name = "compiled"
    loops = COMPILED

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._directory = listed = Directory(self.sellers)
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
        self._tuning = setup.tuning(ProRataTuning, "pro-rata")
        self._looks = setup.tuning(LookTuning, "looks")
        self._room, self.coordination = listed.room_to_search(), self.planning
        self.tally, self.timeline = listed.timeline(setup.settings, WIDTH)

    def trade(self, observer: Observer) -> bool:
        return self.timeline.play_round(observer, ROUND, self._play)

    def dismiss(self, candidates: Ints) -> float:
        self._agents.traders["quits_at"][candidates] = self.timeline.now
        self.timeline.wake(candidates)
        return self.timeline.now

    def busiest(self) -> dict[str, int]:
        return self._directory.busiest(self.timeline)

    def all_trades(self) -> Trades:
        auctions, chains = self._exchange.auctions, self._agents.chains
        flow = chains["weight"] * self._agents.cargo["weight"][chains["shipper"]]
        return Trades(
            prices=auctions["price"][:-2],
            flow=link_flow(self._exchange.links),
            levels=self.field("level").copy(),
            cargo=self._directory.cargo(chains, self._agents.legs, flow),
            profit=float(auctions["price"][-2]),
            resource_balance=self._directory.resource_balance(self._exchange),
        )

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

    def _play(self, limits: Limits) -> None:
        market = self.timeline.queue, self._exchange, self._agents, self._room
        play(self._tuning, self._looks, *market, limits, EVENTS)
        self.tally.clearings = int(self._exchange.clearings[0])
