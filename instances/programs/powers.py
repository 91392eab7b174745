"""The same program, with its powers written for variables of a known size.

A solver holds x⁵ as a variable of its own. At x = 1,000 that is 1e15, beside numbers near 1, and
no digits are left. Written as 1e15 (x ÷ 1,000)⁵, it is near 1 too.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import cvxpy as cp
import numpy as np

from instances.model.arrays import Floats
from instances.programs.statement import Statement, value_of


def units_of(values: Sequence[Floats], least: float) -> list[float]:
    """The size of each variable."""
    return [max(float(np.abs(value).max()), least) for value in values]


def has_powers(stated: Statement) -> bool:
    return any(True for part in (stated.cost, *stated.constraints) for _ in _powers(part))


def centred(stated: Statement, units: Sequence[float]) -> Statement:
    """A copy that suits variables of these sizes; or `stated` itself, if it has no powers."""
    if not has_powers(stated):
        return stated
    stated, sizes = stated.copy(), dict[int, float]()
    # Two points, lest the terms of an argument cancel at one.
    for share in (1.0, 0.5):
        stated.fill([share * unit for unit in units])
        for part in (stated.cost, *stated.constraints):
            for atom in _powers(part):
                size = float(np.abs(value_of(atom.args[0])).max())
                sizes[id(atom)] = max(sizes.get(id(atom), 0.0), size if size < 1e30 else 0.0)

    def rewritten(part: Any) -> Any:
        if not any(True for _ in _powers(part)):
            return part
        first, *rest = map(rewritten, part.args)
        if size := sizes.get(id(part)):
            return size ** _degree(part) * part.copy([first / size, *rest])
        return part.copy([first, *rest])

    constraints = tuple(map(rewritten, stated.constraints))
    return stated._replace(cost=rewritten(stated.cost), constraints=constraints)


def _powers(part: Any) -> Iterator[Any]:
    if _degree(part) and not part.is_constant():
        yield part
    for argument in part.args:
        yield from _powers(argument)


def _degree(part: Any) -> float:
    """In its first argument, or 0 if it is no power. cvxpy's classes for powers vary by release."""
    if type(part).__module__.endswith("elementwise.power"):
        return float(part.p.value)
    return 2.0 * isinstance(part, cp.quad_over_lin)
