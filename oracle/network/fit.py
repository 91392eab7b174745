"""Whether the demand can fit within the links' limits: the maximum concurrent flow problem.

A linear program finds the least factor by which the limits must be multiplied. Its duals weigh the
links at fault, and are checked as a proof before anything is refused.
"""

from __future__ import annotations

import numpy as np

from instances import deadline
from instances.model.network import Network
from instances.model.overload import fixed_demand, refuse_overload
from oracle.network.commodities import by_origin
from oracle.network.paths import Paths

# A larger program takes longer than rents do to prove the same, in a market or in the oracle.
MOST_VARIABLES = 20_000


def check_fit(network: Network) -> None:
    """Raise an `InputError` if the network is small, and its demand is proved not to fit."""
    if network.limit is None:
        return
    amount, paths = fixed_demand(network), Paths(network)
    limited = np.flatnonzero(network.limit < amount.sum())
    origins, count = np.unique(network.origin), network.link_count
    if not len(limited) or len(origins) * count > MOST_VARIABLES:
        return
    from scipy.optimize import linprog
    from scipy.sparse import csr_array, hstack

    unit, variables = amount.max(), (origins.repeat(count), np.tile(np.arange(count), len(origins)))
    balance, arriving, load = by_origin(network, amount / unit, *variables, paths.arrival)
    answer = linprog(
        np.append(np.zeros(balance.shape[1]), 1.0),
        A_ub=hstack([load[limited], csr_array(-network.limit[limited, None] / unit)]),
        b_ub=np.zeros(len(limited)),
        A_eq=hstack([balance, csr_array((balance.shape[0], 1))]),
        b_eq=arriving,
        options={"time_limit": max(deadline.remaining(), 1e-3)},
    )
    if answer.success:
        weight = np.bincount(limited, -answer.ineqlin.marginals, count).astype(float)
        refuse_overload(network, weight, lambda trial: paths.search(trial)[0])
