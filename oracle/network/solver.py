"""The one way in which network programs are handed to cvxpy."""

from __future__ import annotations

import time
import warnings

import cvxpy as cp

from instances.model.arrays import Floats


def minimize(
    objective: cp.Expression,
    constraints: list[cp.Constraint],
    variable: cp.Variable,
    tolerance: float,
    deadline: float,
) -> Floats | None:
    """The value that Clarabel finds for `variable`, if any, by `deadline` on `time.perf_counter`.

    The solver's status is not consulted: its answers are only ever judged by the certificate.
    """
    problem = cp.Problem(cp.Minimize(objective), constraints)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            problem.solve(
                solver=cp.CLARABEL,
                tol_gap_abs=tolerance,
                tol_gap_rel=tolerance,
                tol_feas=tolerance,
                time_limit=max(deadline - time.perf_counter(), 1e-3),
                max_threads=1,
                accept_unknown=True,
            )
        except cp.SolverError:
            return None
    return variable.value
