"""A trader's program in units that suit the solver, whose tolerances assume numbers near 1."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import cvxpy as cp

from instances.model.arrays import Floats
from instances.programs.powers import centred
from instances.programs.statement import Statement, dense


class Scaled:
    """The `stated` program, with each variable replaced by its unit times a new one."""

    def __init__(self, stated: Statement, units: Sequence[float]) -> None:
        stated = centred(stated, units)
        self.variables = [
            unit * _like(x, unit) for x, unit in zip(stated.variables, units, strict=True)
        ]
        swaps = dict(zip(map(id, stated.variables), self.variables, strict=True))
        self.cost = stated.cost.tree_copy(swaps)
        self.constraints = [constraint.tree_copy(swaps) for constraint in stated.constraints]
        self.net = stated.net_demand().tree_copy(swaps)

    def values(self) -> list[Floats]:
        return [dense(x.value) for x in self.variables]


def _like(variable: cp.Variable, unit: float) -> cp.Variable:
    attributes: dict[str, Any] = dict(variable.attributes)
    if bounds := attributes.get("bounds"):
        attributes["bounds"] = [None if bound is None else bound / unit for bound in bounds]
    return cp.Variable(variable.shape, **attributes)
