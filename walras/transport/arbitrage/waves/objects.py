"""The `waves` mechanism in the reference engine."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from walras.runtime.observer import Observer
from walras.transport.arbitrage.arbitrageur import Arbitrageur
from walras.transport.arbitrage.objects import ReferenceArbitrage
from walras.transport.arbitrage.offers import STEP
from walras.transport.arbitrage.sellers import Sellers
from walras.transport.arbitrage.warm import earlier_trades
from walras.transport.arbitrage.waves.arbitrageur import CalledArbitrageur
from walras.transport.arbitrage.waves.calls import MessageScheduler
from walras.transport.arbitrage.waves.scheduler import COORDINATION
from walras.transport.arbitrage.waves.shipper import ChainShipper
from walras.transport.arbitrage.waves.tuning import WavesTuning
from walras.transport.engine import Setup
from walras.transport.links.budgets import Budget
from walras.transport.links.shipper import Requirement


class ReferenceWaves(ReferenceArbitrage):
    def __init__(self, setup: Setup) -> None:
        self._tuning = setup.tuning(WavesTuning, "waves")
        super().__init__(setup)
        agents = self.shippers, self.carriers, self.arbitrageurs
        self._scheduler = MessageScheduler(setup, self.market, self.sellers, *agents)
        self.coordination = (COORDINATION, *self.planning)
        if setup.start:
            levels, chains = earlier_trades(self.sellers, setup.start)
            for arbitrageur, level in zip(self.arbitrageurs.values(), levels.tolist(), strict=True):
                arbitrageur.earlier_level = level
            for r, (m, flow) in enumerate(zip(chains.shipment, chains.flow.tolist(), strict=True)):
                goods = tuple(chains.links[chains.start[r] : chains.start[r + 1]].tolist())
                self.buyers[m].earlier_chains += ((goods, flow),)

    def make_shipper(self, requirement: Requirement, budget: Budget) -> ChainShipper:
        return ChainShipper(requirement, budget, self.tolerance, self._tuning)

    def make_arbitrageur(self, number: int) -> Arbitrageur:
        arbitrageur = super().make_arbitrageur(number)
        arbitrageur.conduct = CalledArbitrageur(arbitrageur, self._tuning)
        return arbitrageur

    @contextmanager
    def running(self) -> Iterator[None]:
        with super().running():
            if self.setup.start:
                earlier = [agent.earlier_level > 0 for agent in self.arbitrageurs.values()]
                self._scheduler.resume(np.array(earlier, dtype=bool))
            yield

    def trade(self, observer: Observer) -> bool:
        self.market.observer = observer
        return self._scheduler.play_round(observer)

    def change_members(self, sellers: Sellers) -> None:
        super().change_members(sellers)
        offering = [agent.row[STEP] > 0 for agent in self.arbitrageurs.values()]
        self._scheduler.admit(sellers, np.array(offering, dtype=bool))
