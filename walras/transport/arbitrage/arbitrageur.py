"""The arbitrageur A(i,j,k), which makes G(i,k) out of G(i,j) and G(j,k) (§4.3)."""

from __future__ import annotations

import math

from walras.protocol.actors import AgentError
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, Fixed
from walras.protocol.funds import Fund
from walras.rules import ARBITRAGEUR_RULES
from walras.transport.arbitrage.offers import Offer
from walras.transport.arbitrage.pro_rata.agents import SelfTimedArbitrageur
from walras.transport.arbitrage.waves import rule as formulas
from walras.transport.arbitrage.waves.called import CalledAgent, Task
from walras.transport.arbitrage.waves.rule import (
    ANCHOR,
    COLUMNS,
    COST,
    LEVEL,
    SOLD,
    STEP,
    VOLUME,
)
from walras.transport.links.formulas import is_stale


class Arbitrageur(CalledAgent, SelfTimedArbitrageur):
    """Offers its output along a curve, and buys as much of each input as it has sold.

    A scheduler may call it to one task at a time, and all offers in an auction are then current.
    Where none does, it goes by its own clock, and its offer names the weight that it wants.

    A rule of your own is a subclass that overrides `cost`, `step_size` or `momentum`. The last
    counts only under a scheduler.

    Parameters
    ----------
    name : its name in logs and errors.
    goods : its output and its two inputs, which are all that it sees.
    profits : the fund to which it pays its profit.
    tolerance : a change below this share is not worth a bid.

    Attributes
    ----------
    level : how much it makes.
    earlier_level : how much it made in the run that this one starts from.
    """

    def __init__(
        self, name: str, goods: tuple[int, int, int], profits: Fund, tolerance: float
    ) -> None:
        super().__init__(name, goods, profits, tolerance)
        self._row, self.earlier_level = [0.0] * COLUMNS, 0.0

    def momentum(self, suggested: float) -> float:
        """How much to add to its level, in the direction in which that has been drifting."""
        return suggested

    @property
    def level(self) -> float:
        return self._row[LEVEL] if self._scheduler else self.trader.level

    @property
    def offering(self) -> bool:
        return self._row[STEP] > 0

    def bid(self, good: Good) -> Bid | None:
        if not self._scheduler:
            return super().bid(good)
        if good != self.output:
            return Fixed(self.level) if self.level else None
        row = self._row
        return Offer(row[ANCHOR], row[STEP], row[COST]) if self.offering else None

    def ask_for(self, task: Task) -> None:
        if task is Task.ACCOUNT or (task is Task.REVIEW and not self.level):
            self.board.request(self.goods)
        elif task in (Task.REVIEW, Task.OFFER):
            self.board.request((self.first, self.second))
        elif task in (Task.BUY, Task.FOLLOW):
            self.board.request((self.output,))

    def resume(self) -> None:
        """Buy inputs for its earlier level."""
        self._produce(self.earlier_level)

    def review(self) -> bool:
        """Enter, stay or withdraw. It reports that it stays out."""
        row, cost = self._row, self._cost()
        if not self.level:
            row[VOLUME] = self.board.heard(self.output).signal
        price = self.board.price(self.output)
        if cost < math.inf if self.level else formulas.stays_in(row, cost, price):
            self.offer()
            return False
        if self.offering:
            self.agenda[self.output] = None
        self._produce(0.0)
        self._pay(0.0)
        row[STEP] = 0.0
        return True

    def offer(self) -> None:
        """Restate its offer at the going prices of its inputs."""
        cost = self._cost()
        slope = self.board.quote(self.first).slope + self.board.quote(self.second).slope
        step = self._step(formulas.step_size(self._row, cost, slope))
        if formulas.restate(self._row, step, cost, self._tolerance):
            self.agenda[self.output] = None

    def buy(self) -> float:
        """Learn from its sales, and buy inputs for them. It reports what was at stake."""
        heard = self.board.heard(self.output)
        self._row[SOLD] = max(0.0, -heard.allocation)
        stake = formulas.learn(self._row, heard.quote.price, heard.signal, self._tolerance)
        self.follow()
        return stake

    def follow(self) -> None:
        """Buy inputs for what it has sold."""
        heard, row = self.board.heard(self.output), self._row
        row[SOLD], row[VOLUME] = max(0.0, -heard.allocation), heard.signal
        if formulas.has_moved(row, self._tolerance):
            self._produce(row[SOLD])

    def extrapolate(self) -> None:
        """Shift its offer by its momentum."""
        shift = self.momentum(formulas.momentum(self._row))
        if not math.isfinite(shift):
            raise AgentError(f"{self} chose a momentum of {shift}, which is not a finite number")
        if shift and formulas.has_rivals(self._row):
            self._row[ANCHOR] += shift
            self.agenda[self.output] = None

    def account(self) -> None:
        """State its profit, which is nil in equilibrium, to its shareholders."""
        price = self.board.price
        margin = price(self.output) - price(self.first) - price(self.second)
        if not (self.level and math.isfinite(margin)):
            self._pay(0.0)
        elif is_stale(
            self._paid, self.level * margin, self.level * price(self.output), self._tolerance
        ):
            self._pay(self.level * margin)

    def retire(self) -> None:
        """Close its account, as it leaves the market."""
        self._pay(0.0)

    def _produce(self, level: float) -> None:
        if level != self.level:
            self._row[LEVEL] = level
            self.add_tasks((self.first, self.second))


class FixedStepArbitrageur(Arbitrageur):
    """The paper's rule: the level moves by a constant multiple of the profit (§4.3).

    `step` suits the units of the paper's example. For others, register a subclass with its own.
    """

    step = 0.05

    def step_size(self, suggested: float) -> float:
        return self.step

    def momentum(self, suggested: float) -> float:
        return 0.0


ARBITRAGEUR_RULES.add("adaptive", Arbitrageur, built_in=True)
ARBITRAGEUR_RULES.add("paper", FixedStepArbitrageur, built_in=True)
