"""The `proximal` mechanism in the reference engine, under any schedule."""

from __future__ import annotations

from walras.transport.arbitrage.arbitrageur import Arbitrageur
from walras.transport.arbitrage.engine import ROUND
from walras.transport.arbitrage.objects import ReferenceArbitrage
from walras.transport.arbitrage.proximal.agents import ProximalArbitrageur, ProximalShipper
from walras.transport.arbitrage.proximal.arbitrageur_rule import Trader
from walras.transport.arbitrage.proximal.auction import LineAuction
from walras.transport.arbitrage.proximal.engine import ProximalEngine
from walras.transport.arbitrage.proximal.shipper_rule import Cargo
from walras.transport.arbitrage.state import Trades
from walras.transport.engine import Setup
from walras.transport.links.budgets import Budget
from walras.transport.links.shipper import Requirement


class ReferenceProximal(ProximalEngine, ReferenceArbitrage):
    auction_type = LineAuction

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.market.round_length = ROUND

    def make_shipper(self, requirement: Requirement, budget: Budget) -> ProximalShipper:
        return ProximalShipper(requirement, budget, Cargo(*self.terms()), self.tuning)

    def make_arbitrageur(self, number: int) -> Arbitrageur:
        agent = super().make_arbitrageur(number)
        agent.conduct = ProximalArbitrageur(agent, Trader(*self.terms()), self.tuning)
        return agent

    def plans(self) -> Trades:
        return ReferenceArbitrage.trades(self)
