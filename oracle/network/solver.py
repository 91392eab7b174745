"""Network programs, handed to cvxpy."""

from __future__ import annotations

import time

import cvxpy as cp

from instances.model.arrays import Floats
from oracle.solver import solve


def minimize(
    objective: cp.Expression,
    constraints: list[cp.Constraint],
    variable: cp.Variable,
    tolerance: float,
    deadline: float,
) -> Floats | None:
    """The value found for `variable`, if any, by `deadline` on `time.perf_counter`."""
    problem = cp.Problem(cp.Minimize(objective), constraints)
    return variable.value if solve(problem, deadline - time.perf_counter(), tolerance) else None
