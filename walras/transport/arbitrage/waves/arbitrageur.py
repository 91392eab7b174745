"""An arbitrageur's `Tasks` in the `waves` mechanism, in the reference engine, by `rule`."""

from __future__ import annotations

import math

from walras.protocol.actors import AgentError
from walras.transport.arbitrage.arbitrageur import Arbitrageur
from walras.transport.arbitrage.offers import LEVEL, SOLD, restate
from walras.transport.arbitrage.waves import rule
from walras.transport.arbitrage.waves.called import Called, Task
from walras.transport.arbitrage.waves.tuning import WavesTuning
from walras.tuning import overrides


class CalledArbitrageur(Called):
    agent: Arbitrageur

    def __init__(self, agent: Arbitrageur, tuning: WavesTuning) -> None:
        self.agent, self._tuning = agent, tuning
        self._row = agent.row = [0.0] * rule.COLUMNS
        self._extrapolates = "momentum" in agent.granted() or overrides(
            agent, Arbitrageur, "momentum"
        )

    def ask_for(self, task: Task) -> None:
        agent = self.agent
        if task is Task.ACCOUNT or (task is Task.REVIEW and not agent.level):
            agent.board.request(agent.goods)
        elif task in (Task.REVIEW, Task.OFFER):
            agent.board.request((agent.first, agent.second))
        elif task in (Task.BUY, Task.FOLLOW):
            agent.board.request((agent.output,))

    def resume(self) -> None:
        self._row[LEVEL] = self.agent.earlier_level
        self._order_inputs(0.0)

    def review(self) -> bool:
        agent = self.agent
        before, heard = agent.level, agent.board.heard(agent.output)
        if rule.stays_in(self._row, agent.checked_cost(), heard.quote.price, heard.signal):
            agent.offer()
            return False
        if rule.withdraw(self._row):
            agent.agenda[agent.output] = None
        self._order_inputs(before)
        agent.pay(0.0)
        return True

    def offer(self) -> None:
        agent = self.agent
        step = agent.checked_step(rule.step_size(self._row, agent.input_slope()))
        if restate(self._row, step, agent.checked_cost(), agent.tolerance):
            agent.agenda[agent.output] = None

    def buy(self) -> float:
        price, volume = self._note_sales()
        stake = rule.adapt_damping(self._tuning, self._row, price, volume, self.agent.tolerance)
        self.agent.follow()
        return stake

    def follow(self) -> None:
        before, (_, volume) = self.agent.level, self._note_sales()
        rule.follow(self._row, volume, self.agent.tolerance)
        self._order_inputs(before)

    def extrapolate(self) -> None:
        agent = self.agent
        shift = agent.momentum(rule.momentum(self._tuning, self._row)) if self._extrapolates else 0
        if not math.isfinite(shift):
            raise AgentError(f"{agent} chose a momentum of {shift}, which is not a finite number")
        if rule.extrapolate(self._row, shift):
            agent.agenda[agent.output] = None

    def _note_sales(self) -> tuple[float, float]:
        """Returns the output's price and volume."""
        heard = self.agent.board.heard(self.agent.output)
        self._row[SOLD] = max(0.0, -heard.allocation)
        return heard.quote.price, heard.signal

    def _order_inputs(self, before: float) -> None:
        if self.agent.level != before:
            self.agent.add_tasks((self.agent.first, self.agent.second))
