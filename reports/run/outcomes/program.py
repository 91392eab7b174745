"""A program's result."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from instances.errors import InputError
from instances.model.arrays import Floats
from instances.programs.program import Program
from reports.run.folder import PROGRAM_FILES
from reports.run.outcomes.result import Result, Table, Writer, frame, write_table

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, kw_only=True)
class ProgramResult(Result):
    """A program's prices and plans, as dictionaries by name.

    `goods`, `plans` and `traders` are frames. It has the attributes of `Result`, and these.

    Attributes
    ----------
    total_cost : the sum of the traders' costs.
    prices : by good.
    net_demand : each trader's plan, by good. Supply is negative.
    costs, profits : each trader's cost, and what it is paid for its net supply less that cost.
    variables : each trader's variables, by name.
    imbalance, regret, violation : the certificate's errors in clearing, in best replies and in
        constraints. `relative_gap` is the largest of them.
    solves : the times that a trader solved its own program.
    """

    total_cost: float
    prices: dict[str, float]
    net_demand: dict[str, dict[str, float]] = field(repr=False)
    costs: dict[str, float] = field(repr=False)
    profits: dict[str, float] = field(repr=False)
    variables: dict[str, dict[str, Floats]] = field(repr=False)
    imbalance: float = field(repr=False)
    regret: float = field(repr=False)
    violation: float = field(repr=False)
    solves: int | None = field(default=None, repr=False)
    _program: Program = field(repr=False)

    def value(self, variable: Any) -> Floats:
        """The value of a cvxpy variable that was given to one of the traders."""
        for trader in self._program.traders:
            for own, value in zip(
                trader.variables, self.variables[trader.name].values(), strict=True
            ):
                if own is variable:
                    return value[()]
        raise InputError(f"{variable} is not a variable of any trader in {self.instance}")

    @cached_property
    def goods(self) -> DataFrame:
        """Each good's price, and how much of it is demanded and supplied."""
        return frame(self._goods())

    @cached_property
    def plans(self) -> DataFrame:
        """Each trader's net demand: one row a good."""
        return frame(self._plans())

    @cached_property
    def traders(self) -> DataFrame:
        """Each trader's cost and profit."""
        return frame(self._traders())

    def _goods(self) -> Table:
        demand, supply = dict.fromkeys(self.prices, 0.0), dict.fromkeys(self.prices, 0.0)
        for plan in self.net_demand.values():
            for good, amount in plan.items():
                (demand if amount > 0 else supply)[good] += abs(amount)
        columns = {"price": self.prices, "demand": demand, "supply": supply}
        return {"good": [*self.prices], **{name: [*x.values()] for name, x in columns.items()}}

    def _plans(self) -> Table:
        rows = [(name, *trade) for name, plan in self.net_demand.items() for trade in plan.items()]
        return {
            key: [row[n] for row in rows] for n, key in enumerate(("trader", "good", "quantity"))
        }

    def _traders(self) -> Table:
        costs, profits = self.costs, self.profits
        return {"trader": [*costs], "cost": [*costs.values()], "profit": [*profits.values()]}

    def _writers(self) -> dict[str, Writer]:
        tables = zip(PROGRAM_FILES, (self._goods(), self._plans(), self._traders()), strict=True)
        return {name: partial(write_table, table) for name, table in tables}
