"""The `pro-rata` and `paper` mechanisms in the reference engine."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from instances.model.arrays import Ints
from walras.transport.arbitrage.arbitrageur import Arbitrageur
from walras.transport.arbitrage.engine import ROUND
from walras.transport.arbitrage.objects import ReferenceArbitrage
from walras.transport.arbitrage.pro_rata.agents import SelfTimedArbitrageur
from walras.transport.arbitrage.pro_rata.auction import ProRataAuction
from walras.transport.arbitrage.pro_rata.free import FreeArbitrage
from walras.transport.arbitrage.pro_rata.pace import Clock
from walras.transport.arbitrage.pro_rata.shipper import SelfTimedShipper
from walras.transport.arbitrage.pro_rata.tuning import ProRataTuning
from walras.transport.arbitrage.state import Trades, at_going_prices
from walras.transport.arbitrage.warm import earlier_holdings, resuming
from walras.transport.engine import Setup
from walras.transport.links.budgets import Budget
from walras.transport.links.shipper import Requirement


class ReferencePaper(ReferenceArbitrage):
    """The `paper` mechanism: auctions that find a zero crossing, and pro rata's shippers."""

    @cached_property
    def tuning(self) -> ProRataTuning:
        return self.setup.tuning(ProRataTuning, "pro-rata")

    def make_shipper(self, requirement: Requirement, budget: Budget) -> SelfTimedShipper:
        return SelfTimedShipper(
            requirement, budget, Clock(self.tolerance, tick=self.tick), self.tuning
        )

    def trades(self) -> Trades:
        return at_going_prices(self.sellers, super().trades())


class ReferenceProRata(ReferencePaper):
    """Under the schedules of turns."""

    auction_type = ProRataAuction

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        for name, values in self.terms().items():
            for conduct, value in zip(self._conducts, values.tolist(), strict=True):
                setattr(conduct.trader, name, value)
        if setup.start:
            for conduct in self._conducts:
                conduct.agent.earlier_level = conduct.trader.level
            holdings = earlier_holdings(self.sellers, setup.start)
            for shipper, holding in zip(self.buyers, holdings, strict=True):
                shipper.hold(*holding)

    @property
    def _conducts(self) -> list[Any]:
        return [agent.conduct for agent in self.arbitrageurs.values()]

    def terms(self) -> dict[str, Any]:
        """What each arbitrageur's `Trader` is told at the start, by field."""
        return resuming(self.sellers, self.setup.start) if self.setup.start else {}

    def make_arbitrageur(self, number: int) -> Arbitrageur:
        agent = super().make_arbitrageur(number)
        agent.conduct = SelfTimedArbitrageur(
            agent, Clock(self.tolerance, tick=self.tick), self.tuning
        )
        return agent


class ReferenceFreeProRata(FreeArbitrage, ReferenceProRata):
    """Under `free`."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.market.round_length = ROUND

    def all_trades(self) -> Trades:
        return ReferenceArbitrage.trades(self)

    def field(self, name: str) -> Any:
        part = "clock" if name == "next_move" else "trader"
        values = [getattr(getattr(conduct, part), name) for conduct in self._conducts]
        return np.array(values, dtype=bool if name == "inside" else float)

    def dismiss(self, candidates: Ints) -> float:
        conducts, now = self._conducts, self.market.post.now
        for conduct in (conducts[n] for n in candidates):
            conduct.trader.quits_at = now
            conduct.agent.mailbox.set_timer(0.0)
        return now
