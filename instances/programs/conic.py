"""One trader's program as matrices, in the standard form of conic solvers."""

from __future__ import annotations

import hashlib
import warnings
from copy import copy
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from instances.errors import InputError
from instances.model.arrays import Floats
from instances.programs.statement import Statement, in_a_row


class Affine(NamedTuple):
    matrix: Any
    offset: Floats

    def at(self, point: Floats) -> Floats:
        return self.matrix @ point + self.offset


class Conic(NamedTuple):
    """Minimize ½ u′Pu + c′u + `constant`, such that b − Au lies in the `cones`.

    `demand` gives the net demands from u, and `values` the variables that have these `shapes`.
    """

    P: Any
    c: Floats
    constant: float
    A: Any
    b: Floats
    cones: Any
    demand: Affine
    values: Affine
    shapes: dict[str, tuple[int, ...]]

    def variables(self, point: Floats) -> list[Floats]:
        ends = np.cumsum([np.prod(shape, dtype=int) for shape in self.shapes.values()], dtype=int)
        parts = zip(self.shapes.values(), np.split(self.values.at(point), ends), strict=False)
        return [part.reshape(shape) for shape, part in parts]

    @np.errstate(all="ignore")
    def levels(self) -> Floats:
        """The sizes of u at which its numbers come into play. Some are 0, infinite or NaN."""
        rows = sparse.coo_array(sparse.vstack([self.A, self.demand.matrix]))
        largest = np.zeros(rows.shape[0])
        np.maximum.at(largest, rows.row, np.abs(rows.data))
        bounds = np.concatenate([self.b, self.demand.offset])
        return np.concatenate([bounds / np.where(largest, largest, 1), self.c / self.P.diagonal()])

    def digest(self) -> bytes:
        content = hashlib.sha256(ascii((self.constant, vars(self.cones), self.shapes)).encode())
        for part in (self.P, self.c, self.A, self.b, *self.demand, *self.values):
            entries = sparse.coo_array(part.reshape(1, -1) if part.ndim == 1 else part)
            entries.sum_duplicates()
            table = np.array([entries.row, entries.col, entries.data], dtype=float)
            content.update(repr(part.shape).encode() + table.tobytes())
        return content.digest()


def conic_form(stated: Statement) -> Conic:
    """cvxpy replaces variables as it goes, so a row of equations is added to read them back."""
    goods = stated.net_demand().size
    wanted = in_a_row([*stated.demand.values(), *stated.variables])
    read = cp.Variable(wanted.size)
    problem = cp.Problem(cp.Minimize(stated.cost), [read == wanted, *stated.constraints])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            data, _, inverse = problem.get_problem_data(cp.CLARABEL, ignore_dpp=True)
    except (cp.SolverError, cp.error.DCPError, ValueError, NotImplementedError) as error:
        raise InputError(f"cvxpy cannot put its program in conic form: {error}") from None
    whole, b, size = sparse.csc_array(data["A"]), data["b"], len(data["c"])
    columns = data["param_prob"].var_id_to_col[read.id] + np.arange(read.size)
    equations = whole[:, columns]
    own = np.setdiff1d(np.arange(size), columns)
    others = np.setdiff1d(np.arange(len(b)), equations.indices)
    A = sparse.csr_array(whole[:, own])
    A.eliminate_zeros()
    P = sparse.csr_array(data.get("P", (size, size)))[own][:, own]
    constant = float(inverse[-1]["offset"])
    finite = (A.data, P.data, data["c"], b[equations.indices], constant)
    if np.isnan(b).any() or not all(np.isfinite(part).all() for part in finite):
        raise InputError("its program holds a number that is not finite")
    cones = copy(data["dims"])
    cones.zero -= read.size

    def affine(part: slice) -> Affine:
        rows, sign = equations.indices[part], equations.data[part]
        return Affine(sparse.csr_array(A[rows].multiply(-sign[:, None])), sign * b[rows])

    shapes = dict(zip(stated.names(), (x.shape for x in stated.variables), strict=True))
    readings = affine(slice(goods)), affine(slice(goods, None))
    return Conic(P, data["c"][own], constant, A[others], b[others], cones, *readings, shapes)
