"""A trader's own program. This is the one place in the market where a convex solver runs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import clarabel
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import dims_to_solver_cones
from scipy import sparse

from instances import deadline
from instances.model.arrays import Floats
from instances.programs.conic import Conic, conic_form
from instances.programs.powers import centred, has_powers, units_of
from instances.programs.program import Trader
from instances.programs.sizes import SMALL_SHARE

# Clarabel's tolerance.
_ACCURACY = 1e-11
# Powers are written anew once a variable's size has changed by this factor.
_RESCALE_FACTOR = 3.0
_SOLVED = ("Solved", "AlmostSolved")


class Reply(NamedTuple):
    """A solution of the trader's program: its variables' `values`, its `cost` and `net` demands.

    `prices` are p + (x − z) ÷ s. At those, the plan is the best reply without any penalty.
    """

    values: list[Floats]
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

    `traded` indexes the trader's goods for which its demand is not always 0. If there are none it
    indexes all of them, so that the trader still gets a turn to solve its program.
    """

    def __init__(self, trader: Trader) -> None:
        form = trader.conic
        matrix, offset = form.demand
        used = np.diff(matrix.indptr) | (offset != 0)
        self.traded = np.flatnonzero(used if used.any() else ~used)
        # Squares in the cost need no cone, and are as accurate at any size.
        curved = (form.cones.soc or form.cones.p3d) and has_powers(trader.statement())
        self._trader, self._units = trader if curved else None, np.ones(len(form.shapes))
        self._load(form)

    def _load(self, form: Conic) -> None:
        self._form = form
        self._matrix, self._offset = (part[self.traded] for part in form.demand)
        # The last variables are the moves x − z, in the units that make their penalty ½ d².
        moves = sparse.identity(len(self.traded), format="csc")
        self._P = sparse.csc_matrix(sparse.triu(sparse.block_diag([form.P, moves])))
        self._A = sparse.csc_matrix(sparse.bmat([[form.A, None], [self._matrix, moves]]))
        self._curvature = self._P.data[: self._P.nnz - len(self.traded)].copy()
        self._entries = self._A.data.copy()
        # Each linear row can be scaled by itself, but the rows of another cone only together.
        self._linear = form.cones.zero + form.cones.nonneg

    def reply(self, prices: Floats, held: Floats, slopes: Floats, money: float) -> Reply:
        """`money` is the value of its trades, by which the program is scaled for the solver."""
        statuses, level = [], float(np.sqrt(slopes * money).max())
        for attempt in self._attempts(level, money):
            found = self._solve(prices, held, slopes, attempt)
            statuses.append(str(found.status))
            if statuses[-1] in _SOLVED:
                break
        else:
            raise NoReply(max(statuses, key=statuses.count))
        point = attempt.level * np.array(found.x[: len(self._form.c)])
        net = self._matrix @ point + self._offset
        cost = point @ (self._form.P @ point / 2 + self._form.c) + self._form.constant
        values = self._form.variables(point)
        self._centre(units_of(values, SMALL_SHARE * level))
        return Reply(values, float(cost), net, prices + (net - held) / slopes)

    def _attempts(self, level: float, money: float) -> Iterator[_Attempt]:
        """The first nearly always succeeds. The others are for units that are still far off."""
        yield _Attempt(level, money)
        yield _Attempt(level, money, equilibrate=False)
        yield _Attempt(level, max(money, level * np.abs(self._form.c).max(initial=0.0)))
        for factor in (1.0, 1e3, 1e-3, 1e6, 1e-6):
            self._centre([factor * level] * len(self._units))
            yield _Attempt(factor * level, money, step=0.8)
            yield _Attempt(factor * level, 1e3 * factor * money, step=0.8)
        self._centre([level] * len(self._units))
        yield _Attempt(level, money, least_accuracy=1e-5)

    def _centre(self, units: list[float]) -> None:
        """Rescale the program's powers if the variables are far from their last `units`."""
        if self._trader and np.abs(np.log(units / self._units)).max() > np.log(_RESCALE_FACTOR):
            self._units = np.array(units)
            self._load(conic_form(centred(self._trader.statement(), units)))

    def _solve(self, prices: Floats, held: Floats, slopes: Floats, attempt: _Attempt) -> Any:
        form, goods, (level, money, *_) = self._form, len(self.traded), attempt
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
