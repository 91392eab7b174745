"""Scores any prices and plans against a program, on the traders' own cvxpy expressions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.add_expr import AddExpression

from instances import deadline
from instances.errors import InputError
from instances.model.arrays import Floats
from instances.programs.powers import units_of
from instances.programs.program import Program
from instances.programs.sizes import SMALL_SHARE, Sizes, Yardstick
from instances.programs.statement import Statement, dense, value_of
from oracle.program.units import Scaled
from oracle.solver import solve

_ROUNDING = 1e-7


class Worst(NamedTuple):
    """The largest error of one kind, and the trader or good that has it."""

    error: float
    name: str


@dataclass(frozen=True, eq=False)
class ProgramCertificate:
    """Three relative errors, and the accounts that follow from the claim.

    Attributes
    ----------
    violation : of a trader's constraint, over the size of that constraint's terms.
    regret : what a trader could gain by changing its trades by up to their own worth, or the mean
        trader's if that is more, over that worth. It is infinite if that could not be found.
    imbalance : a good's excess demand, or its excess supply if it has a price, over its volume.
    plans, costs, profits : by trader, its net demand by good, its cost, and what it is paid less
        that cost.
    money : the value of all goods traded or, if that is next to nothing, what stands for it.
    finished : false if a time limit cut the search for best replies short.
    """

    violation: Worst
    regret: Worst
    imbalance: Worst
    plans: dict[str, dict[str, float]]
    costs: dict[str, float]
    profits: dict[str, float]
    money: float
    finished: bool

    @property
    def total_cost(self) -> float:
        return sum(self.costs.values())

    @property
    def gap(self) -> float:
        return max(self.violation.error, self.regret.error, self.imbalance.error)

    def holds(self, tolerance: float) -> bool:
        return self.gap <= tolerance

    def faults(self, tolerance: float) -> list[str]:
        """In words, each condition that fails."""
        regret = "trader {name!r} is {error:.1e} from its best reply"
        if self.regret.error == math.inf:
            regret = "the best reply of trader {name!r} was not found"
        wordings = (
            ("trader {name!r} breaks its constraints by {error:.1e}", self.violation),
            (regret, self.regret),
            ("the good {name!r} is {error:.1e} from clearing", self.imbalance),
        )
        return [text.format(**x._asdict()) for text, x in wordings if x.error > tolerance]


@np.errstate(all="ignore")
def certify_program(
    program: Program, prices: Mapping[str, float], variables: Mapping[str, Mapping[str, Any]]
) -> ProgramCertificate:
    """Score `prices` by good, and the values of the `variables` by trader and by name.

    Plans and costs are worked out from the variables, so that none is taken on trust.
    """
    names = [trader.name for trader in program.traders]
    statements = [trader.statement() for trader in program.traders]
    price = np.array([_claimed(prices, good, "price for") for good in program.goods], dtype=float)
    values = [
        _values(stated, _claimed(variables, name, "plan for"), name)
        for name, stated in zip(names, statements, strict=True)
    ]
    for stated, own in zip(statements, values, strict=True):
        stated.assign([np.nan_to_num(value) for value in own])
    plans = [dense(stated.net_demand().value) for stated in statements]
    costs = [float(value_of(stated.cost)) for stated in statements]
    yardstick = Yardstick(program)
    sizes, places = yardstick.sizes(price, plans, costs), yardstick.places
    excess = yardstick.total(plans) / sizes.volume
    # A negative price is an error too, which disposal would exploit.
    imbalances = np.maximum.reduce([excess, -excess * price / sizes.worth, -price / sizes.worth])
    violations = [_violation(*pair, sizes) for pair in zip(statements, values, strict=True)]
    least = sizes.money / len(names)
    regrets = (
        _regret(stated, price[own], sizes.worth[own], least, SMALL_SHARE * sizes.quantity)
        for stated, own in zip(statements, places, strict=True)
    )
    regret = _worst(regrets, names)
    return ProgramCertificate(
        _worst(violations, names),
        regret,
        _worst(imbalances, program.goods),
        {
            trader.name: dict(zip(trader.goods, (plan + 0.0).tolist(), strict=True))
            for trader, plan in zip(program.traders, plans, strict=True)
        },
        dict(zip(names, costs, strict=True)),
        {
            name: float(0.0 - cost - price[own] @ plan)
            for name, cost, own, plan in zip(names, costs, places, plans, strict=True)
        },
        sizes.money,
        regret.error < math.inf or deadline.remaining() > 0,
    )


def _claimed(claim: Mapping[str, Any], name: str, what: str) -> Any:
    if name not in claim:
        raise InputError(f"the claim has no {what} {name!r}")
    return claim[name]


def _values(stated: Statement, claim: Mapping[str, Any], trader: str) -> list[Floats]:
    values = []
    for name, variable in zip(stated.names(), stated.variables, strict=True):
        value = np.array(_claimed(claim, name, f"value for {trader}'s variable"), dtype=float)
        if value.size != variable.size:
            raise InputError(f"{trader}'s variable {name!r} takes {variable.size} numbers")
        values.append(value.reshape(variable.shape))
    return values


def _worst(errors: Iterable[float], names: Sequence[str]) -> Worst:
    """What is not a number is the worst. Nothing is worked out after it."""
    worst = Worst(0.0, names[0])
    for error, name in zip(errors, names, strict=True):
        if not error < math.inf:
            return Worst(math.inf, name)
        worst = max(worst, Worst(float(error), name), key=lambda found: found.error)
    return worst


def _violation(stated: Statement, claimed: Sequence[Floats], sizes: Sizes) -> float:
    least = SMALL_SHARE * sizes.quantity
    errors = [
        np.abs(value - dense(x.value)).max() / unit
        for x, value, unit in zip(stated.variables, claimed, units_of(claimed, least), strict=True)
    ]
    sides = [stated.cost, *(side for c in stated.constraints for side in c.args)]
    for constraint in (*stated.constraints, *(c for side in sides for c in side.domain)):
        terms = [(t, np.abs(value_of(t))) for side in constraint.args for t in _terms(side)]
        finite = [(t, size[np.isfinite(size)].max(initial=0.0)) for t, size in terms]
        # A constraint without a constant, such as x ≥ 0, has no size of its own.
        has_size = any(size and term.is_constant() for term, size in finite)
        size = max(0.0 if has_size else least, *(size for _, size in finite))
        errors.append(_residual(constraint) / size)
    return float(np.max(errors, initial=0.0))


def _terms(expression: cp.Expression) -> Iterator[cp.Expression]:
    if isinstance(expression, AddExpression):
        for part in expression.args:
            yield from _terms(part)
    else:
        yield expression


def _residual(constraint: cp.Constraint) -> float:
    if isinstance(constraint, cp.constraints.Inequality):
        return float(np.max(value_of(constraint.args[0]) - value_of(constraint.args[1])))
    return float(np.max(constraint.violation()))


def _regret(stated: Statement, price: Floats, worth: Floats, least: float, small: float) -> float:
    """The search is bounded, because constant returns would take any profit to infinity.

    By convexity, a change k times as large gains at most k times as much.
    """
    plan, cost = dense(stated.net_demand().value), float(value_of(stated.cost))
    budget = max(float(worth @ np.abs(plan)), least)
    if not math.isfinite(cost + budget) or deadline.remaining() <= 0:
        return math.inf
    if not stated.variables:
        return 0.0
    claimed = [dense(x.value) for x in stated.variables]
    losses = []
    for units, tolerance, step in (
        (units_of(claimed, small), 1e-9, 0.99),
        ([1.0] * len(claimed), 1e-9, 0.8),
        (units_of(claimed, small), 1e-7, 0.8),
        ([1.0] * len(claimed), 1e-7, 0.99),
    ):
        other = Scaled(stated, units)
        change = (other.net - plan) / budget
        near = cp.norm1(cp.multiply(worth, change)) <= 1
        loss = (other.cost - cost) / budget + price @ change
        problem = cp.Problem(cp.Minimize(loss), [near, *other.constraints])
        if solve(problem, tolerance, max_step_fraction=step) and problem.status == cp.OPTIMAL:
            losses.append(problem.solution.opt_val)
            # The claim itself has a loss of 0, so more means that it or this solve is wrong.
            if losses[-1] <= _ROUNDING:
                break
    return abs(min(losses, default=math.inf))
