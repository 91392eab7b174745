"""A trader's own program. This is the one place in the market where a convex solver runs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import clarabel
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import dims_to_solver_cones
from scipy import sparse

from instances import deadline
from instances.model.arrays import Floats

if TYPE_CHECKING:
    from instances.programs.conic import Conic

_ACCURACY = 1e-11
_SOLVED = ("Solved", "AlmostSolved")


class Reply(NamedTuple):
    """The solver's `point`, its `cost` and `net` demands, and the prices at which it is best."""

    point: Floats
    cost: float
    net: Floats
    prices: Floats


class NoReply(Exception):
    """The solver gave no answer. The text is its status."""


class _Attempt(NamedTuple):
    """The units of the variables and of money, and some of Clarabel's options."""

    level: float
    money: float
    equilibrate: bool = True
    step: float = 0.99
    least_accuracy: float = 1e-8


class Replier:
    """Minimizes cost(x) + p·x + Σ (x − z)² ÷ 2s over one trader's plans.

    `traded` has the places of those of its goods for which its demand is not always 0.
    """

    def __init__(self, form: Conic) -> None:
        matrix, offset = form.demand
        self.form = form
        self.traded = np.flatnonzero(np.diff(matrix.indptr) | (offset != 0))
        self._matrix, self._offset = matrix[self.traded], offset[self.traded]
        # The last variables are the moves x − z, in the units that make their penalty ½ d².
        moves = sparse.identity(len(self.traded), format="csc")
        self._P = sparse.csc_matrix(sparse.triu(sparse.block_diag([form.P, moves])))
        self._A = sparse.csc_matrix(sparse.bmat([[form.A, None], [self._matrix, moves]]))
        self._curvature = self._P.data[: self._P.nnz - len(self.traded)].copy()
        self._entries = self._A.data.copy()
        # Each linear row can be scaled by itself, but the rows of another cone only together.
        self._linear = form.cones.zero + form.cones.nonneg

    def reply(self, prices: Floats, held: Floats, slopes: Floats, money: float) -> Reply:
        """`money` is the size of its trade. The solver's tolerances need numbers near 1."""
        statuses, level = [], float(np.sqrt(slopes * money).max(initial=0.0)) or 1.0
        for attempt in (
            _Attempt(level, money),
            _Attempt(level, money, equilibrate=False),
            _Attempt(1.0, money, step=0.8),
            _Attempt(level, 1e3 * money, step=0.8),
            _Attempt(1e3 * level, 1e3 * money, equilibrate=False, step=0.8),
            _Attempt(level, money, least_accuracy=1e-5),
            _Attempt(1.0, 1.0, least_accuracy=1e-5),
        ):
            found = self._solve(prices, held, slopes, attempt)
            statuses.append(str(found.status))
            if statuses[-1] in _SOLVED:
                break
        else:
            raise NoReply(max(statuses, key=statuses.count))
        point = attempt.level * np.array(found.x[: len(self.form.c)])
        net = self._matrix @ point + self._offset
        cost = point @ (self.form.P @ point / 2 + self.form.c) + self.form.constant
        return Reply(point, float(cost), net, prices + (net - held) / slopes)

    def _solve(self, prices: Floats, held: Floats, slopes: Floats, attempt: _Attempt) -> Any:
        form, goods, (level, money, *_) = self.form, len(self.traded), attempt
        unit = np.sqrt(slopes * money)
        c = np.concatenate([form.c * level, prices * unit]) / money
        b = np.concatenate([form.b, held - self._offset]) / level
        self._P.data[: len(self._curvature)] = self._curvature * level**2 / money
        self._entries[len(self._entries) - goods :] = -unit / level
        # A generous bound would otherwise set the scale of all errors.
        rows = np.ones(len(b))
        rows[: self._linear] = np.clip(np.abs(b[: self._linear]), 1.0, 1e300)
        self._A.data[:] = self._entries / rows[self._A.indices]
        options = clarabel.DefaultSettings()
        options.verbose, options.max_threads = False, 1
        options.equilibrate_enable, options.max_step_fraction = attempt.equilibrate, attempt.step
        options.tol_gap_abs = options.tol_gap_rel = options.tol_feas = _ACCURACY
        options.reduced_tol_gap_abs = options.reduced_tol_gap_rel = attempt.least_accuracy
        options.reduced_tol_feas = attempt.least_accuracy
        options.time_limit = max(deadline.remaining(), 1.0)
        cones = [*dims_to_solver_cones(form.cones), clarabel.ZeroConeT(goods)]
        return clarabel.DefaultSolver(self._P, c, self._A, b / rows, cones, options).solve()
