"""The arbitrageur A(i,j,k), which makes G(i,k) out of G(i,j) and G(j,k) (§4.3)."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any, ClassVar

from walras.protocol.actors import AgentError
from walras.protocol.agents import Agent, Conduct
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, Fixed
from walras.protocol.funds import Fund
from walras.protocol.messages import Address
from walras.rules import ARBITRAGEUR_RULES
from walras.transport.arbitrage.auction import Offer
from walras.transport.arbitrage.offers import (
    ANCHOR,
    COST,
    LEVEL,
    SOLD,
    STEP,
    TRACE,
    has_moved,
    profit_due,
    restate,
)
from walras.transport.arbitrage.tasks import Tasks
from walras.tuning import Value, extras_of, overrides


class Arbitrageur(Agent, Tasks):
    """Offers its output, and buys as much of each input as it has sold.

    By itself this class is the agent of the `paper` mechanism: at each turn it makes what its last
    offer sold, and offers again from that level. The other mechanisms give it a `conduct`, which
    decides when it acts and what it bids.

    A rule of your own is a subclass that overrides `cost`, `step_size` or `momentum`. Only `waves`
    calls `momentum`. A subclass that overrides `step_size` gets only the `extras` that it names.

    Parameters
    ----------
    name : its name in logs and errors.
    goods : its output and its two inputs, which are all that it sees.
    profits : the fund to which it pays its profit.
    tolerance : it does not bid again for a relative change below this.

    Attributes
    ----------
    level : how much it makes.
    earlier_level : how much it made in the run that this one starts from.
    extras : any of `momentum`, and in `pro-rata` also `thresholds` (it holds back small changes)
        and `stiffening` (it shortens its step after it had to undo a move).
    """

    kind = "arbitrageur"
    extras: Collection[str] | None = None
    conduct: Conduct | None = None

    def __init__(
        self, name: str, goods: tuple[int, int, int], profits: Fund, tolerance: float
    ) -> None:
        super().__init__(name, goods)
        self.agenda.clear()
        self.output, self.first, self.second = goods
        self._profits, self.tolerance, self._paid = profits.address, tolerance, 0.0
        self.row, self.earlier_level = [0.0] * (LEVEL + 1), 0.0

    def cost(self, inputs: float) -> float:
        """The output's price at which it keeps its level, given the sum of its inputs' prices."""
        return inputs

    def step_size(self, suggested: float) -> float:
        """How far it moves its level for each unit of profit. It must be positive."""
        return suggested

    def momentum(self, suggested: float) -> float:
        """How much to add to its level, in the direction in which that has been drifting."""
        return suggested

    @property
    def level(self) -> float:
        return self.row[LEVEL]

    @property
    def offering(self) -> bool:
        """Whether it has a supply curve in, as it may in `waves` and `paper`."""
        return self.row[STEP] > 0

    def wake(self) -> None:
        (self.conduct.wake if self.conduct else super().wake)()

    def receive(self, sender: Address, message: Any) -> None:
        (self.conduct.receive if self.conduct else super().receive)(sender, message)

    @property
    def at_rest(self) -> bool:
        return super().at_rest and (self.conduct is None or self.conduct.is_idle)

    def prepare(self) -> None:
        # It makes a new move only when the offer and the orders of the last have been answered.
        if self.agenda or not self.board.answered:
            return
        row, cost = self.row, self.checked_cost()
        row[SOLD] = max(0.0, -self.board.allocation(self.output))
        if has_moved(row, self.tolerance):
            row[LEVEL] = row[SOLD]
            self.add_tasks((self.first, self.second))
        step = self.checked_step(1 / (self.input_slope() + TRACE)) if cost < math.inf else 0.0
        if restate(row, step, cost if step else 0.0, self.tolerance):
            self.agenda[self.output] = None
        self.account()

    def bid(self, good: Good) -> Bid | None:
        if self.conduct and (own := getattr(self.conduct, "bid", None)):
            return own(good)
        if good != self.output:
            return Fixed(self.level) if self.level else None
        return Offer(self.row[ANCHOR], self.row[STEP], self.row[COST]) if self.offering else None

    def granted(self) -> Collection[str]:
        """The extras that it gets. A `momentum` of its own replaces the built-in one."""
        extras, has_own = (
            extras_of(self, Arbitrageur, "step_size"),
            overrides(self, Arbitrageur, "momentum"),
        )
        return [extra for extra in extras if not (extra == "momentum" and has_own)]

    def input_price(self) -> float:
        return self.board.price(self.first) + self.board.price(self.second)

    def input_slope(self) -> float:
        return min(
            self.board.quote(self.first).slope + self.board.quote(self.second).slope, 1 / TRACE
        )

    def checked_cost(self) -> float:
        inputs = self.input_price()
        cost = self.cost(inputs) if inputs < math.inf else inputs
        if not cost >= 0:
            raise AgentError(f"{self} put its cost at {cost}, which is not a number ≥ 0")
        return cost

    def checked_step(self, suggested: float) -> float:
        step = self.step_size(suggested)
        if not 0 < step < math.inf:
            raise AgentError(f"{self} chose a step size of {step}, which is not a positive number")
        return step

    def account(self) -> None:
        """State its profit to its shareholders."""
        price = self.board.price(self.output)
        self.pay(profit_due(self._paid, self.level, price, self.input_price(), self.tolerance))

    def retire(self) -> None:
        """Close its account, as it leaves the market."""
        self.pay(0.0)

    def pay(self, profit: float) -> None:
        if profit != self._paid:
            self._paid = profit
            self.board.pay(self._profits, profit)


class FixedStepArbitrageur(Arbitrageur):
    """The paper's rule: the level moves by a constant multiple of the profit (§4.3).

    `step` suits the units of the paper's example. For others, set the parameter of that name.
    """

    step = 0.05
    _values: ClassVar = {"step": Value("The change of level for each unit of profit.")}

    def step_size(self, suggested: float) -> float:
        return self.step


ARBITRAGEUR_RULES.add("adaptive", Arbitrageur, built_in=True)
ARBITRAGEUR_RULES.add("paper", FixedStepArbitrageur, built_in=True)
