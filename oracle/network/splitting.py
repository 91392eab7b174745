"""Whether link flows split by origin, so that each pair's cargo reaches its own destination.

A linear program sends each origin's cargo to its destinations, and minimizes what that needs
beyond the given flows. The *shortfall* is the mean of two shares: that excess over all flow, and
its cost over all that is paid. Any flow left over goes in circles, and counts in the relative gap.

Near an equilibrium an origin's cargo keeps to links that are nearly on its cheapest routes. Those
make a much smaller program, which can prove that flows split, but not that they do not.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack, identity

from instances import deadline
from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from oracle.network.commodities import by_origin
from oracle.network.paths import Paths

MOST_VARIABLES, MOST_SECONDS = 500_000, 30.0
# Below this, a shortfall may be the solver's own error.
_PRECISION = 1e-9


class Splitting(NamedTuple):
    """`splits` is None if neither was proved, and then `reason` says why."""

    splits: bool | None
    shortfall: float = math.nan
    reason: str = ""


@np.errstate(all="ignore")
def split_by_origin(
    network: Network, flow: Floats, shipped: Floats, price: Floats, tolerance: float
) -> Splitting:
    """Test `flow`, which is near an equilibrium at the link `price`, to within `tolerance`."""
    flow = np.maximum(flow, 0.0)
    if not flow.any() or not shipped.any():
        return Splitting(not shipped.any(), float(shipped.any()))
    weight = (1 / flow.sum() + (price / (flow @ price) if flow @ price else 0 * price)) / 2
    detour = math.sqrt(tolerance) * float(flow @ price) / shipped.sum()
    try:
        with deadline.within(MOST_SECONDS):
            for longest in (detour / 100, detour * 10, math.inf):
                if (choices := _choices(network, flow, price, longest)) is None:
                    cause = f"it takes a linear program of over {MOST_VARIABLES:,} variables"
                    return Splitting(None, reason=cause)
                shortfall = _shortfall(network, flow, shipped, weight, *choices)
                if shortfall <= tolerance:
                    return Splitting(True, shortfall)
    except deadline.OutOfTime:
        return Splitting(None, reason=f"its linear program takes over {MOST_SECONDS:g} s")
    if shortfall > _PRECISION:
        return Splitting(False, shortfall)
    return Splitting(None, reason="its linear program could not be solved to this tolerance")


def _choices(
    network: Network, flow: Floats, price: Floats, longest: float
) -> tuple[Ints, Ints] | None:
    """The (origin, link) pairs that may carry cargo at a detour up to `longest`, if few enough."""
    paths, origins, links = Paths(network), [], []
    for some, distance in paths.distances(price):
        detour = distance[:, network.tail] + price - distance[:, paths.arrival[network.head]]
        # Links on a cheapest route are kept even if empty, so that the program is feasible.
        row, link = np.nonzero(np.isfinite(detour) & (detour <= np.where(flow > 0, longest, 0.0)))
        origins.append(some[row])
        links.append(link)
        if sum(map(len, links)) > MOST_VARIABLES:
            return None
    return np.concatenate(origins), np.concatenate(links)


def _shortfall(
    network: Network, flow: Floats, shipped: Floats, weight: Floats, origin: Ints, link: Ints
) -> float:
    """The least shortfall with these choices, worked out again from the solver's answer."""
    if (answer := send(network, flow, shipped, weight, (origin, link))) is None:
        return math.nan
    sent, lost = answer
    beyond = np.bincount(link, sent, network.link_count) - flow
    return float(weight @ np.maximum(beyond, 0.0) + lost / flow.sum())


def send(
    network: Network,
    flow: Floats,
    shipped: Floats,
    weight: Floats,
    choices: tuple[Ints, Ints],
    method: str = "highs",
) -> tuple[Floats, float] | None:
    """The cargo on each choice of an origin and a link, with the least weighted excess over `flow`.

    It comes with the cargo that the solver's error leaves unbalanced. None if the solver fails.
    """
    from scipy.optimize import linprog

    count, links = len(choices[0]), network.link_count
    # The choices already keep cargo out of the zones.
    rows = by_origin(network, shipped, *choices, np.arange(len(network.nodes)))
    balance = hstack([rows.balance, csr_array((len(rows.arriving), links))], format="csr")
    # The solver's tolerances are absolute, so a typical flow is made large.
    unit = float(flow.mean() or 1.0) / 1e3
    arriving = rows.arriving / unit
    answer = linprog(
        np.append(np.zeros(count), weight / np.median(weight)),
        A_ub=hstack([rows.load, -identity(links)]),
        b_ub=flow / unit,
        A_eq=balance,
        b_eq=arriving,
        method=method,
        options={"time_limit": max(deadline.remaining(), 1e-3)},
    )
    deadline.check()
    if answer.x is None:
        return None
    sent = np.maximum(answer.x, 0.0)
    return sent[:count] * unit, float(np.abs(balance @ sent - arriving).sum() * unit)
