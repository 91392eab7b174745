"""A trader's program in units that suit the solver, whose tolerances assume numbers near 1."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np

from instances.model.arrays import Floats
from instances.programs.powers import centred
from instances.programs.statement import Statement, dense, value_of

# cvxpy gives each of these a variable of its own, as large as its arguments. All are homogeneous.
_LIFTED = ("cumsum", "abs", "max", "min", "maximum", "minimum", "norm1", "norm_inf", "Pnorm")
_LINEAR = (cp.constraints.Inequality, cp.constraints.Equality)


class Scaled:
    """The `stated` program, with each variable replaced by its unit times a new one."""

    def __init__(self, stated: Statement, units: Sequence[float]) -> None:
        stated = centred(stated.copy(), units)
        # Uneven, so that differences do not cancel.
        random = np.random.default_rng(0)
        for x, unit in zip(stated.variables, units, strict=True):
            x.save_value(unit * random.uniform(0.5, 1.0, x.shape))
        self.variables = [
            unit * _like(x, unit) for x, unit in zip(stated.variables, units, strict=True)
        ]
        self._swaps = dict(zip(map(id, stated.variables), self.variables, strict=True))
        self.cost = self._rewritten(stated.cost)
        self.constraints = [self._rewritten(constraint) for constraint in stated.constraints]
        self.net = self._rewritten(stated.net_demand())

    def values(self) -> list[Floats]:
        return [dense(x.value) for x in self.variables]

    def _rewritten(self, part: Any) -> Any:
        if not part.args:
            return self._swaps.get(id(part), part)
        arguments = [self._rewritten(argument) for argument in part.args]
        is_lifted = any(form.__name__ in _LIFTED for form in type(part).__mro__)
        if not (is_lifted or isinstance(part, _LINEAR)):
            return part.copy(arguments)
        sizes = [np.abs(value_of(x)).max() for x in part.args if not x.is_constant()]
        size = max((float(x) for x in sizes if 0 < x < np.inf), default=1.0)
        scaled = part.copy([argument / size for argument in arguments])
        return size * scaled if is_lifted else scaled


def _like(variable: cp.Variable, unit: float) -> cp.Variable:
    attributes: dict[str, Any] = dict(variable.attributes)
    if bounds := attributes.get("bounds"):
        attributes["bounds"] = [None if bound is None else bound / unit for bound in bounds]
    return cp.Variable(variable.shape, **attributes)
