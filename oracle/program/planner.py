"""All traders' programs as one."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from instances import deadline
from instances.model.arrays import Floats
from instances.programs.powers import units_of
from instances.programs.program import Program
from instances.programs.sizes import SMALL_SHARE, Yardstick
from instances.programs.statement import dense, value_of
from oracle.program.units import Scaled
from oracle.solver import solve, summing


class Units(NamedTuple):
    """Of each trader's variables, of money, and of each good."""

    variables: list[list[float]]
    money: float
    goods: Floats


class Answer(NamedTuple):
    """Prices by good; by trader, its variables, net demands and cost; and the units that fit."""

    prices: Floats
    values: list[list[Floats]]
    plans: list[Floats]
    costs: Floats
    units: Units
    is_accurate: bool


class Planner:
    """The traders' total `cost`, their `constraints` and each good's `excess`, in some units."""

    def __init__(self, program: Program, yardstick: Yardstick, units: Units | float) -> None:
        """A number is the unit of all variables and goods."""
        self._yardstick = yardstick
        self._statements = [trader.statement() for trader in program.traders]
        if not isinstance(units, Units):
            variables = [[units] * len(stated.variables) for stated in self._statements]
            money = max(stated.swing(units) for stated in self._statements)
            units = Units(variables, money or 1.0, np.full(len(program.goods), units))
        self.units, self.parts = units, []
        for stated, own in zip(self._statements, units.variables, strict=True):
            deadline.check()
            self.parts.append(Scaled(stated, own))
        places = np.concatenate(yardstick.places)
        adding = summing(places, len(units.goods), 1 / units.goods[places])
        self.cost = cp.sum(cp.hstack([part.cost for part in self.parts])) / units.money
        self.constraints = [constraint for part in self.parts for constraint in part.constraints]
        self.excess = adding @ cp.hstack([part.net for part in self.parts])

    def solve(
        self,
        tolerance: float = 1e-10,
        step: float = 0.99,
        gift: float = 0.0,
        more: Sequence[cp.Constraint] = (),
    ) -> Answer | None:
        """The least total cost, if a `gift` of each good is added. The prices are the duals."""
        # The slack gives cvxpy a variable, even where no trader has one.
        slack = cp.Variable(self.excess.size, nonneg=True)
        clearing = self.excess + slack == gift / self.units.goods
        problem = self.least(self.cost, [clearing, *more])
        if not solve(problem, tolerance, max_step_fraction=step):
            return None
        prices = np.maximum(dense(clearing.dual_value), 0.0) * self.units.money / self.units.goods
        return self.answer(prices, problem.status == cp.OPTIMAL)

    def least(self, objective: cp.Expression, more: Sequence[cp.Constraint]) -> cp.Problem:
        with warnings.catch_warnings():
            # cvxpy advises against so many terms, which a user of many traders cannot avoid.
            warnings.simplefilter("ignore", UserWarning)
            return cp.Problem(cp.Minimize(objective), [*more, *self.constraints])

    @np.errstate(all="ignore")
    def answer(self, prices: Floats, is_accurate: bool) -> Answer:
        """Where the last solve left the variables."""
        values = [part.values() for part in self.parts]
        for stated, own in zip(self._statements, values, strict=True):
            stated.assign(own)
        plans = [dense(stated.net_demand().value) for stated in self._statements]
        costs = np.array([float(value_of(stated.cost)) for stated in self._statements])
        sizes = self._yardstick.sizes(prices, plans, costs)
        # The solver leaves a free good a trace of a price.
        is_free = -self._yardstick.total(plans) / sizes.volume > prices / sizes.worth
        prices = np.where(is_free, 0.0, prices)
        variables = [units_of(own, SMALL_SHARE * sizes.quantity) for own in values]
        units = Units(variables, sizes.money, sizes.volume)
        return Answer(prices, values, plans, costs, units, is_accurate)
