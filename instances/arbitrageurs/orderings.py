"""The orders in which a hierarchy may contract its nodes.

An ordering sees only which nodes are neighbours. So no label, cost or seed changes a hierarchy.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import spilu

from instances.errors import InputError
from instances.model.arrays import Ints

# Takes each node's sorted list of neighbours, and returns the nodes from the lowest rank up.
Ordering = Callable[[list[list[int]]], Ints]


def _min_degree(neighbours: list[list[int]]) -> Ints:
    """Multiple minimum degree, which SciPy offers only as the first step of a factorization."""
    if not any(neighbours):
        return np.arange(len(neighbours))
    columns = [[node, *near] for node, near in enumerate(neighbours)]
    start = np.cumsum([0, *map(len, columns)], dtype=np.int32)
    # Only the column order is used. A dominant diagonal prevents pivoting, and `drop_tol` keeps the
    # factors small.
    values = np.ones(start[-1])
    values[start[:-1]] = 2 * np.diff(start)
    matrix = csc_array((values, np.concatenate(columns, dtype=np.int32), start))
    factors = spilu(matrix, drop_tol=1, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True})
    return np.argsort(factors.perm_c)


def _metis(neighbours: list[list[int]]) -> Ints:
    """Nested dissection, with METIS's own fixed seed."""
    try:
        import pymetis
    except ImportError:
        raise InputError(
            "the ordering metis needs pymetis: install the extra, walras[metis], or leave out "
            f"@metis to order by {DEFAULT_ORDERING}"
        ) from None
    if not any(neighbours):
        return np.arange(len(neighbours))
    # Trying ten separators, and allowing uneven parts, saves a quarter on Berlin-Center.
    options = pymetis.Options(nseps=10, ufactor=300)
    return np.array(pymetis.nested_dissection(neighbours, options=options)[0])


ORDERINGS: dict[str, Ordering] = {"min-degree": _min_degree, "metis": _metis}
# The same whether or not METIS is installed, so that a name means one set on every machine.
DEFAULT_ORDERING = "min-degree"
