"""An economy's result."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING

from reports.run.folder import ECONOMY_FILES
from reports.run.outcomes.result import Result, Table, Writer, frame, write_table

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, kw_only=True)
class EconomyResult(Result):
    """An economy's prices and plans, as dictionaries by name. `goods` and `plans` are frames.

    It has the attributes of `Result`, and these.

    Attributes
    ----------
    prices, numeraire : by good. They sum to 1 unless there is a numeraire.
    activity, production : each producer's level, and its net output by good.
    income, consumption : each consumer's income, and its bundle.
    excess_demand : the largest, relative to that good's volume.
    """

    prices: dict[str, float]
    numeraire: str | None
    activity: dict[str, float]
    excess_demand: float = field(repr=False)
    income: dict[str, float] = field(repr=False)
    consumption: dict[str, dict[str, float]] = field(repr=False)
    production: dict[str, dict[str, float]] = field(repr=False)

    @cached_property
    def goods(self) -> DataFrame:
        """Each good's price."""
        return frame(self._goods())

    @cached_property
    def plans(self) -> DataFrame:
        """What each consumer consumes, and each producer's net output: one row a good."""
        return frame(self._plans())

    def _goods(self) -> Table:
        return {"good": list(self.prices), "price": list(self.prices.values())}

    def _plans(self) -> Table:
        rows = [
            (kind, agent, good, quantity)
            for kind, plans in (("consumer", self.consumption), ("producer", self.production))
            for agent, plan in plans.items()
            for good, quantity in plan.items()
        ]
        names = ("kind", "agent", "good", "quantity")
        return {name: [row[n] for row in rows] for n, name in enumerate(names)}

    def _writers(self) -> dict[str, Writer]:
        tables = zip(ECONOMY_FILES, (self._goods(), self._plans()), strict=True)
        return {name: partial(write_table, table) for name, table in tables}
