"""The arbitrageur market without a scheduler, in the reference engine."""

from __future__ import annotations

from typing import Any

import numpy as np

from walras.protocol.auctions import Good
from walras.transport.arbitrage.arbitrageur import Arbitrageur
from walras.transport.arbitrage.objects import ReferenceArbitrage
from walras.transport.arbitrage.pro_rata.auction import ProRataAuction
from walras.transport.arbitrage.pro_rata.free import FreeArbitrage, at_going_prices
from walras.transport.arbitrage.pro_rata.shipper import SelfTimedShipper
from walras.transport.arbitrage.state import Trades
from walras.transport.engine import Setup
from walras.transport.links.budgets import Budget
from walras.transport.links.shipper import Requirement


class ReferenceSelfTimed(ReferenceArbitrage):
    """Under `bid` and `synchronous`, and under `agent` with lost bids or late quotes."""

    auction_type = ProRataAuction

    def make_shipper(
        self, requirement: Requirement, budget: Budget, goods: dict[Good, None]
    ) -> SelfTimedShipper:
        shipper = SelfTimedShipper(requirement, budget, goods, self.tolerance)
        shipper.clock.tick = self.tick
        return shipper

    def make_arbitrageur(self, number: int) -> Arbitrageur:
        arbitrageur = super().make_arbitrageur(number)
        arbitrageur.clock.tick = self.tick
        return arbitrageur

    def trades(self) -> Trades:
        return at_going_prices(self.sellers, super().trades())


class ReferenceFreeArbitrage(FreeArbitrage, ReferenceSelfTimed):
    """Under `free`."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        for name, values in self.terms().items():
            for agent, value in zip(self.arbitrageurs.values(), values.tolist(), strict=True):
                setattr(agent.trader, name, value)

    def all_trades(self) -> Trades:
        return ReferenceArbitrage.trades(self)

    def field(self, name: str) -> Any:
        part = "clock" if name == "next_move" else "trader"
        values = [getattr(getattr(agent, part), name) for agent in self.arbitrageurs.values()]
        return np.array(values, dtype=bool if name == "inside" else float)
