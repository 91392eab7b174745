"""Why a program has no solution, in terms of its traders and goods."""

from __future__ import annotations

from collections.abc import Iterable

import cvxpy as cp
import numpy as np

from instances import deadline
from instances.programs.program import Program
from instances.programs.sizes import Yardstick
from oracle.program.planner import Planner, Units
from oracle.solver import solve

_MOST_NAMED = 6
# A shortage below this share of a good's volume may be the solver's rounding.
_ROUNDING = 1e-7


def fault_of(program: Program, yardstick: Yardstick) -> str | None:
    """The cause, if the program is infeasible or unbounded."""
    for find in (_impossible_trader, _shortage, _endless_gain, _priceless_good):
        if cause := find(program, yardstick):
            return cause
    return None


def _impossible_trader(program: Program, yardstick: Yardstick) -> str | None:
    planner = Planner(program, yardstick, float(np.median(yardstick.levels)))
    for trader, part in zip(program.traders, planner.parts, strict=True):
        deadline.check()
        alone = cp.Problem(cp.Minimize(0), [*part.constraints, *part.cost.domain])
        if not solve(alone) and alone.status == cp.INFEASIBLE:
            return f"the program is infeasible: trader {trader.name!r} cannot meet its constraints"
    return None


def _shortage(program: Program, yardstick: Yardstick) -> str | None:
    """The least shortage that the traders' constraints allow, whatever the cost."""
    planner = Planner(program, yardstick, unit := float(np.median(yardstick.levels)))
    short = cp.Variable(len(program.goods), nonneg=True)
    domains = [constraint for part in planner.parts for constraint in part.cost.domain]
    problem = planner.least(cp.sum(short), [planner.excess <= short, *domains])
    if not solve(problem, 1e-10) or problem.status != cp.OPTIMAL:
        return None
    amounts = unit * np.asarray(short.value)
    lacking = amounts > max(_ROUNDING * unit, 1e-5 * amounts.max())
    if not lacking.any():
        return None
    goods = _listed("good", np.array(program.goods)[lacking])
    return (
        f"the program is infeasible: whatever the traders do, demand exceeds supply by at least "
        f"{amounts.sum():.6g} in {goods}"
    )


def _endless_gain(program: Program, yardstick: Yardstick) -> str | None:
    """Whether the cost keeps falling as a bound on all variables, far past the data, is widened."""
    answers = []
    for width in yardstick.levels.max() * np.array([1e2, 1e4]):
        planner = Planner(program, yardstick, float(width))
        box = [cp.abs(x) / width <= 1 for part in planner.parts for x in part.variables]
        if not (answer := planner.solve(more=box)):
            return None
        answers.append(answer)
    near, far = answers
    gains = near.costs - far.costs
    grown = [
        n
        for n, values in enumerate(far.values)
        if gains[n] > 1e-3 * gains.max() and any(np.abs(x).max() > width / 50 for x in values)
    ]
    if not (grown and gains.sum() > 1e-3 * np.abs(near.costs).sum()):
        return None
    goods = [
        good
        for n in grown
        for good, more in zip(program.traders[n].goods, far.plans[n] - near.plans[n], strict=True)
        if abs(more) > 10 * np.abs(near.plans[n]).max() + _ROUNDING * width
    ]
    how = f"by trading ever more of {_listed('good', goods)}" if goods else "without any trade"
    traders = _listed("trader", (program.traders[n].name for n in grown))
    return f"the program is unbounded: {traders} can gain without end {how}"


def _priceless_good(program: Program, yardstick: Yardstick) -> str | None:
    """Whether some price keeps rising as a small gift of each good shrinks."""
    answers, least = [], float(yardstick.levels.min())
    units: Units | float = least
    for share in (1e-1, 1e-2, 1e-3, 1e-4):
        if not (answer := Planner(program, yardstick, units).solve(1e-8, gift=share * least)):
            return None
        answers.append(answer)
        units = answer.units
    before, last = answers[1].prices, answers[3].prices
    rising = (last > 5 * before) & (last > 1e-3 * last.max())
    if not (rising.any() and answers[3].is_accurate):
        return None
    goods = _listed("good", np.array(program.goods)[rising])
    return (
        f"the program is infeasible: no price clears {goods}, since buyers would pay any price "
        "for a little more than can be supplied"
    )


def _listed(noun: str, names: Iterable[str]) -> str:
    shown = [repr(str(name)) for name in dict.fromkeys(names)]
    more = f" and {len(shown) - _MOST_NAMED:,} more" * (len(shown) > _MOST_NAMED)
    return f"the {noun}{'s' * (len(shown) > 1)} {', '.join(shown[:_MOST_NAMED])}{more}"
