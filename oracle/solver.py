"""The one way in which programs are handed to cvxpy."""

from __future__ import annotations

import warnings

import cvxpy as cp
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL

# Keep the last iterate of a solve that stops making progress. Early cvxpy refuses this option.
_KEEP_LAST = {"accept_unknown": True} if hasattr(CLARABEL, "ACCEPT_UNKNOWN") else {}


def solve(problem: cp.Problem, seconds: float, tolerance: float = 1e-8) -> bool:
    """Run Clarabel for at most `seconds`, and say whether it left any answer.

    Its claim of accuracy is not consulted: answers are only ever judged by a certificate.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            problem.solve(
                solver=cp.CLARABEL,
                tol_gap_abs=tolerance,
                tol_gap_rel=tolerance,
                tol_feas=tolerance,
                time_limit=max(seconds, 1e-3),
                max_threads=1,
                **_KEEP_LAST,
            )
        # cvxpy raises ValueError for data that are not finite.
        except (cp.SolverError, ValueError):
            return False
    return problem.status in cp.settings.SOLUTION_PRESENT
