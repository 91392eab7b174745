"""What the oracle's cvxpy programs share: the call to the solver, and sums by group."""

from __future__ import annotations

import warnings
from concurrent.futures import Future
from threading import Thread
from time import monotonic

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL
from scipy.sparse import csr_array

from instances import deadline
from instances.model.arrays import Floats, Ints
from instances.programs.statement import dense

# Keep the last iterate of a solve that stops making progress. Early cvxpy refuses this option.
_KEEP_LAST = {"accept_unknown": True} if hasattr(CLARABEL, "ACCEPT_UNKNOWN") else {}


def solve(problem: cp.Problem, tolerance: float = 1e-8, **more: float) -> bool:
    """Run Clarabel until the deadline at most, and say whether it left any answer.

    Its claim of accuracy is not consulted: answers are only ever judged by a certificate.
    """
    options = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance) | _KEEP_LAST
    options |= more
    seconds, done = max(deadline.remaining(), 1e-3), Future[None]()

    @np.errstate(all="ignore")
    def work() -> None:
        try:
            problem.solve(solver=cp.CLARABEL, time_limit=seconds, max_threads=1, **options)
            done.set_result(None)
        except BaseException as error:
            done.set_exception(error)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # Clarabel cannot hear Ctrl-C, nor stop within a factorization. A thread can be left behind.
        thread = Thread(target=work, daemon=True)
        thread.start()
        # On Windows, Ctrl-C is heard only between waits.
        end = monotonic() + seconds + 1
        while thread.is_alive() and monotonic() < end:
            thread.join(0.1)
    # cvxpy raises ValueError for data that are not finite.
    if not done.done() or isinstance(done.exception(), cp.SolverError | ValueError):
        return False
    done.result()
    return problem.status in cp.settings.SOLUTION_PRESENT


def minimize(
    objective: cp.Expression,
    constraints: list[cp.Constraint],
    variable: cp.Variable,
    tolerance: float,
) -> Floats | None:
    """The value found for `variable`, if any."""
    problem = cp.Problem(cp.Minimize(objective), constraints)
    found = solve(problem, tolerance) and variable.value is not None
    return dense(variable.value) if found else None


def summing(row: Ints, rows: int, weight: Floats | None = None) -> csr_array:
    """The matrix that adds each entry of a vector, times its `weight`, into its `row`."""
    entries = np.ones(len(row)) if weight is None else weight
    return csr_array((entries, (row, np.arange(len(row)))), shape=(rows, len(row)))
