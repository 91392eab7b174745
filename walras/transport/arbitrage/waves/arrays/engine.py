"""The `waves` mechanism in the compiled engine."""

from __future__ import annotations

from functools import cache

import numpy as np

from instances.arbitrageurs import build_structure
from instances.families.classics import harker
from walras.runtime.observer import Observer
from walras.runtime.records import Tally
from walras.settings import Settings
from walras.transport.arbitrage.engine import ArbitrageEngine
from walras.transport.arbitrage.offers import LEVEL
from walras.transport.arbitrage.sellers import COMPILED, Sellers
from walras.transport.arbitrage.state import Trades
from walras.transport.arbitrage.waves.arrays.calls import ArrayScheduler
from walras.transport.arbitrage.waves.scheduler import COORDINATION
from walras.transport.engine import Setup
from walras.transport.links.arrays import link_flow
from walras.transport.links.shipper import IDLE_FORTUNE


class CompiledWaves(ArbitrageEngine):
    """Agents and auctions as arrays. Endowments are unlimited, so no shipper is short of G0."""

    name = "compiled"
    loops = COMPILED

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        network = setup.network
        self.tally = Tally(network.shipment_count + network.link_count + len(self.sellers.number))
        self.coordination = (COORDINATION, *self.planning)
        self._scheduler = ArrayScheduler(setup, self.sellers, self.tally, self.tolerance)

    @classmethod
    def load(cls, setup: Setup) -> None:
        load_kernels()

    def trade(self, observer: Observer) -> bool:
        return self._scheduler.play_round(observer)

    def trades(self) -> Trades:
        scheduler = self._scheduler
        price, chains = scheduler.price, scheduler.holdings.chains
        shippers = scheduler.holdings.shippers
        expense = scheduler.expenses(price)
        # Only the unit cost of its other cargo says what a shipper's waiting cargo is worth.
        waiting = np.where(shippers.varies, 0.0, self.setup.network.amount - shippers.shipped)
        unit_cost = np.full(len(waiting), IDLE_FORTUNE)
        np.divide(expense, shippers.shipped, out=unit_cost, where=shippers.shipped > 0)
        return Trades(
            prices=price,
            flow=link_flow(scheduler.links),
            levels=scheduler.market.rows[:, LEVEL].copy(),
            cargo=chains.chosen(chains.flow > 0),
            misspent=np.maximum(waiting, 0.0) * unit_cost,
            expense=float(expense.sum()),
            profit=scheduler.profit,
            resource_balance=scheduler.resource_demand,
        )

    def change_members(self, sellers: Sellers) -> None:
        self.sellers = sellers
        self._scheduler.change_members(sellers)


@cache
def load_kernels() -> None:
    """Compile the kernels, or read them from disk, so that no run is timed with that."""
    network = harker()
    engine = CompiledWaves(
        Setup(network, Settings(mechanism="waves"), build_structure(network, reach=2))
    )
    for _ in range(2):
        engine.trade(Observer())
    engine.state()
