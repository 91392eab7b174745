"""One trader's program in cvxpy: what it must be, and its value at a plan."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from instances.errors import InputError
from instances.model.arrays import Floats


class Statement(NamedTuple):
    """A cost, constraints and net demands, with the `variables` that they hold."""

    cost: cp.Expression
    constraints: tuple[cp.Constraint, ...]
    demand: dict[str, cp.Expression]
    variables: tuple[cp.Variable, ...]

    def copy(self) -> Statement:
        """cvxpy numbers the copies anew, so they are safe even if these came from a pickle."""
        return deepcopy(self)

    def net_demand(self) -> cp.Expression:
        """As one vector, in the order of the trader's goods."""
        return in_a_row(self.demand.values())

    def names(self) -> list[str]:
        """The variables' names. One without a name of its own is `x1`, `x2` and so on."""
        given = [x.name() for x in self.variables]
        return [
            f"x{n}" if _is_default(name) else f"{name} ({n})" if given.count(name) > 1 else name
            for n, name in enumerate(given, 1)
        ]

    def assign(self, values: Sequence[Floats]) -> None:
        """Give each variable the nearest value that its own attributes, such as nonneg, allow."""
        for variable, value in zip(self.variables, values, strict=True):
            variable.save_value(dense(variable.project(np.reshape(value, variable.shape))))

    def fill(self, levels: Sequence[float]) -> None:
        """Set every entry of each variable to its level, whether or not that is allowed."""
        for variable, level in zip(self.variables, levels, strict=True):
            variable.save_value(np.full(variable.shape, level))

    def swing(self, level: float) -> float:
        """How much the cost changes as all variables go from half this level to all of it, or 0."""
        costs = []
        for share in (0.5, 1.0):
            self.fill([share * level] * len(self.variables))
            with suppress(ValueError, np.linalg.LinAlgError):
                costs.append(float(value_of(self.cost)))
        change = abs(costs[1] - costs[0]) if len(costs) == 2 else 0.0
        return change if change < math.inf else 0.0


def in_a_row(parts: Iterable[cp.Expression]) -> cp.Expression:
    return cp.hstack([cp.vec(part, order="C") for part in parts])


def dense(value: Any) -> Floats:
    return np.asarray(value.toarray() if sparse.issparse(value) else value, dtype=float)


@np.errstate(all="ignore")
def value_of(expression: Any) -> Floats:
    """Its value at the variables' values, or NaN.

    A solver may leave -1e-12 under a square root. That is read as 0 here, so whoever relies on the
    value must also check the expression's `domain`.
    """
    value = dense(expression.value)
    if np.isfinite(value).all() or not hasattr(expression, "numeric"):
        return value
    arguments = [value_of(part) for part in expression.args]
    value = dense(expression.numeric(arguments))
    at_edge = dense(expression.numeric([np.maximum(x, 1e-300) for x in arguments]))
    return np.where(np.isfinite(value), value, at_edge)


def checked(cost: Any, constraints: Any, demand: Any) -> Statement:
    """What a user gave, if it is a convex program."""
    if isinstance(cost, cp.Minimize | cp.Maximize):
        raise InputError("the cost is a plain expression; write cost=-benefit to maximize")
    cost = _expression(0.0 if cost is None else cost, "the cost")
    if cost.size != 1:
        raise InputError(f"the cost must be one number, but has shape {cost.shape}; use cp.sum")
    if not cost.is_convex():
        hint = "; a benefit takes a minus sign" if cost.is_concave() else ""
        raise InputError(f"the cost is not convex by cvxpy's rules: {_brief(cost)}{hint}")
    limits, goods = _constraints(constraints), _demand(demand)
    parts = (cost, *limits, *goods.values())
    variables = tuple({id(x): x for part in parts for x in part.variables()}.values())
    for x in variables:
        if x.attributes["integer"] or x.attributes["boolean"]:
            raise InputError(
                f"the variable {x.name()} is integer or boolean, so the program is not convex"
            )
        if x.is_complex():
            raise InputError(f"the variable {x.name()} is complex; use two real ones")
    for parameter in (p for part in parts for p in part.parameters() if p.value is None):
        raise InputError(f"the parameter {parameter.name()} has no value")
    return Statement(cp.sum(cost) if cost.shape else cost, limits, goods, variables)


def _constraints(given: Any) -> tuple[cp.Constraint, ...]:
    listed = tuple(given) if isinstance(given, Iterable) else () if given is None else (given,)
    for n, constraint in enumerate(listed, 1):
        if not isinstance(constraint, cp.Constraint):
            raise InputError(f"constraint {n} is no cvxpy constraint: {_brief(constraint)}")
        if isinstance(constraint, cp.FiniteSet) or not constraint.is_dcp():
            raise InputError(f"constraint {n} is not convex by cvxpy's rules: {_brief(constraint)}")
    return listed


def _demand(given: Any) -> dict[str, cp.Expression]:
    if not isinstance(given, Mapping) or not given:
        raise InputError('its demand must name at least one good, as in demand={"line": rate}')
    demand = {}
    for key, value in given.items():
        what = f"the demand for {key!r}"
        if str(key) in demand:
            raise InputError(f"its demand names the good {str(key)!r} twice")
        amount = demand[str(key)] = _expression(value, what)
        if not amount.is_affine():
            raise InputError(
                f"{what} is not affine: {_brief(amount)}; demand a new variable, and bound that "
                "in a constraint"
            )
    return demand


def _expression(value: Any, what: str) -> cp.Expression:
    if isinstance(value, list | tuple) and any(isinstance(x, cp.Expression) for x in value):
        value = in_a_row(_expression(x, what) for x in value)
    if not isinstance(value, cp.Expression):
        try:
            numbers = dense(value)
        except (TypeError, ValueError):
            numbers = np.array(np.nan)
        if not (numbers.size and np.isfinite(numbers).all()):
            raise InputError(
                f"{what} must be a cvxpy expression or finite numbers, not {_brief(value)}"
            )
        value = cp.Constant(numbers)
    if value.is_complex():
        raise InputError(f"{what} is complex")
    return value


def _is_default(name: str) -> bool:
    return name.startswith("var") and name[3:].isdigit()


def _brief(thing: object) -> str:
    text = " ".join(str(thing).split())
    return text if len(text) <= 80 else f"{text[:79]}…"
