"""Running the arrays of a free arbitrageur market, and looking at them."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np

from instances.arbitrageurs import build_structure
from instances.families.classics import harker
from instances.model.routes import Routes
from walras.runtime.observer import Observer
from walras.runtime.records import Tally
from walras.settings import Settings
from walras.transport.arbitrage.loops import COMPILED
from walras.transport.arbitrage.pro_rata.arrays.building import build
from walras.transport.arbitrage.pro_rata.arrays.delivery import play, wake_all
from walras.transport.arbitrage.pro_rata.arrays.records import KINDS, WIDTH
from walras.transport.arbitrage.pro_rata.free import FreeArbitrage
from walras.transport.arbitrage.sellers import Sellers
from walras.transport.arbitrage.state import Trades
from walras.transport.engine import Setup
from walras.transport.kernels import events
from walras.transport.links.arrays import link_flow

# The least time between two readings, and the share of the time so far that it grows to.
_ROUND, _SPACING = 40.0, 0.005
# The events between two looks at the limits.
_EVENTS = 1 << 16


class CompiledFreeArbitrage(FreeArbitrage):
    """Agents and auctions as arrays. Endowments suffice, so no shipper is short of G0."""

    name = "compiled"
    loops = COMPILED
    patience = 2

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        exchange, agents = build(self.sellers, self.tolerance, self.tick)
        self._exchange, self._agents = exchange, agents
        for name, values in self.terms().items():
            agents.traders[name] = values
        count, good = len(agents.rows), agents.contacts["good"]
        # One event makes an auction write to all its members, or an agent to all its contacts.
        self._room = 8 + max(np.bincount(good).max(), np.bincount(exchange.bidders["agent"]).max())
        seed, loss = setup.settings.seed, setup.settings.loss
        self._queue = events.new_queue(seed, loss, count, 2 * len(good), WIDTH, 1024 + 2 * count)
        wake_all(self._queue, count)
        self._resource_bidders = np.flatnonzero(good == len(exchange.auctions) - 1)
        self.tally = Tally(count)

    @classmethod
    def obstacle(cls, setup: Setup) -> str | None:
        return "delayed quotes" if setup.settings.delay else None

    @classmethod
    def load(cls, setup: Setup) -> None:
        load_kernels()

    def trade(self, observer: Observer) -> bool:
        start = events.elapsed(self._queue)
        end, chain_map = start + max(_ROUND, _SPACING * start), self.candidates.chain_map
        while not events.is_empty(self._queue) and events.elapsed(self._queue) <= end:
            market = self._queue, self._exchange, self._agents
            if not play(*market, chain_map, chain_map.new_work(), end, _EVENTS, self._room):
                self._queue = events.enlarged(self._queue)
            events.count(self._queue, KINDS, self.tally)
            self.tally.clearings = int(self._exchange.clearings[0])
            if observer.due(self.tally):
                break
        return not events.is_empty(self._queue)

    def all_trades(self) -> Trades:
        auctions, shippers = self._exchange.auctions, self._agents.cargo
        is_fixed = (shippers["max_price"] == np.inf) & (shippers["elasticity"] == 0)
        return Trades(
            prices=auctions["price"][:-2],
            flow=link_flow(self._exchange.supply, self.link_good),
            levels=self.field("level").copy(),
            cargo=self._cargo(),
            misspent=np.where(is_fixed & (shippers["weight"] == 0), 1e100, 0.0),
            expense=math.nan,
            profit=float(auctions["price"][-2]),
            resource_balance=float(self._exchange.bidders["amount"][self._resource_bidders].sum()),
        )

    def field(self, name: str) -> Any:
        rows, traders = self._agents.rows, self._agents.traders
        return rows[name][: len(traders)] if name == "next_move" else traders[name]

    def change_members(self, sellers: Sellers) -> None:
        raise AssertionError("under `free`, arbitrageurs come and go by themselves")

    def _cargo(self) -> Routes:
        """The shippers' plans, as chains of goods."""
        agents, owner = self._agents, self._agents.chains["shipper"]
        flow = agents.chains["weight"] * agents.cargo["weight"][owner]
        held = np.flatnonzero(flow)
        length, begin = agents.chains["length"][held], agents.rows["begin"][len(agents.traders) :]
        is_leg = np.arange(agents.legs.shape[1]) < length[:, None]
        contacts = (begin[owner[held], None] + agents.legs[held])[is_leg]
        start = np.append(0, length.cumsum())
        return Routes(owner[held], flow[held], start, agents.contacts["good"][contacts])


@cache
def load_kernels() -> None:
    """Compile the kernels, or read them from disk, so that no run is timed with that."""
    network = harker()
    engine = CompiledFreeArbitrage(Setup(network, Settings(), build_structure(network, reach=2)))
    engine.trade(Observer())
    engine.state()
