"""Scarcity rents in the certificate: how they are scored, and found for flows that claim none.

With any rents r ≥ 0, no flow within the limits u costs less under c than

    Σ shipped × cheapest route under (c + r)  −  Σ r × u.

So rents need not be trusted: wrong ones only give a weaker bound, and a larger gap.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from instances import deadline
from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from oracle.network.chains import Chains
from oracle.network.measures import Doubt, on_curve
from oracle.network.paths import Paths

# The share of a rent that rounding may hide in a route's price.
_ROUNDING = 2e-15
# Rents are looked for on links that are at least this full, in at most so many rounds.
_NEARLY_FULL, _MOST_ROUNDS = 0.99, 100
# In units of a route's mean cost: the steps in which their ceiling is raised, and its end.
_WIDENING, _HIGHEST = 100.0, 1e10
_PRECISE = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def rent_doubt(
    network: Network, flow: Floats, cost: Floats, rent: Floats, moved: Floats, least: Floats
) -> Doubt | None:
    """None if there is no rent. `cost` is without the rents, and `least` with them.

    Where limits are just met, rents can be as high as one likes. So the scale leaves them out, but
    for those that demand curves pin down. Only if nothing else is paid do they count.
    """
    charged, rents = rent > 0, float(flow @ rent)
    if not charged.any():
        return None
    unsold = float(rent[charged] @ np.abs(network.limits - flow)[charged])
    worth = 0.0
    if (curves := network.demand_curves) is not None:
        pinned = curves.varies & np.isfinite(least)
        worth = float(np.maximum(moved, on_curve(network, moved, least))[pinned] @ least[pinned])
    return Doubt(unsold + _ROUNDING * rents, max(float(flow @ cost), worth) or rents)


def limit_errors(network: Network, flow: Floats, cost: Floats, rent: Floats) -> dict[str, float]:
    """How far links are over their limits, and how far one with a rent is from full.

    The second is the smaller of its spare share of the limit, and the rent's share of its price.
    """
    over, charged = flow / network.limits - 1, rent > 0
    spare = np.minimum(-over[charged], rent[charged] / (cost + rent)[charged])
    return {
        "the share by which a link is over its limit": float(np.max(over, initial=0.0)),
        "the rent on a link that is not full": float(spare.max(initial=0.0)),
    }


def best_rents(finder: Paths | Chains, flow: Floats, cost: Floats, moved: Floats) -> Floats:
    """The rents that give these flows the smallest gap, by a linear program.

    It has a variable for each rent, and for what the rents add to each shipment's cheapest route.
    Each route bounds the latter, and routes are added as they become the cheapest.
    """
    from scipy.optimize import linprog

    network, rent = finder.network, np.zeros(len(flow))
    full = np.flatnonzero(flow >= _NEARLY_FULL * network.limits)
    if not len(full):
        return rent
    base, routes = finder.search(cost, np.where(moved > 0, np.inf, -np.inf))
    # A shipment whose cheapest route meets no full link pays the same at any rents.
    routes = routes.chosen(routes.cost(1.0 * np.isin(np.arange(len(flow)), full)) > 0)
    if not len(payers := routes.shipment):
        return rent
    unit = float(flow @ cost / moved.sum()) or float(cost.max()) or 1.0
    # Of rents that serve equally well, the lowest are preferred.
    sold = (flow + np.abs(network.limits - flow))[full] * (1 + 1e-12)
    objective = np.append(-moved[payers], sold) / moved[payers].mean()
    rows, detours, bound = [], [], np.full(len(moved), -np.inf)
    # Until the routes round a link are in, only this ceiling holds its rent down.
    ceiling, best, trial = _WIDENING, float(moved[payers] @ base[payers]), rent.copy()
    for _ in range(_MOST_ROUNDS):
        if len(routes):
            rows.append(_bounds(routes, payers, full))
            detours.append(np.maximum(routes.cost(cost) - base[routes.shipment], 0.0) / unit)
        bounds = [(0, None)] * len(payers) + [(0, ceiling)] * len(full)
        options = _PRECISE | {"time_limit": max(deadline.remaining(), 1e-3)}
        found = linprog(objective, vstack(rows), np.hstack(detours), bounds=bounds, options=options)
        deadline.check()
        if found.x is None:
            break
        added, trial[full] = np.split(np.maximum(found.x, 0.0) * unit, [len(payers)])
        bound[payers] = (base[payers] + added) * (1 - 1e-11)
        least, routes = finder.search(cost + trial, bound)
        if (value := float(moved[payers] @ least[payers] - sold @ trial[full])) > best:
            best, rent = value, trial.copy()
        if not len(routes):
            if trial.max() < 0.99 * ceiling * unit or ceiling >= _HIGHEST:
                break
            ceiling *= _WIDENING
    return rent


def _bounds(routes: Routes, payers: Ints, full: Ints) -> csr_array:
    """For each route, a row of: what its shipment pays more, less the rents on it."""
    count, width = len(routes), max(full.max(), routes.links.max()) + 1
    places = np.arange(count), np.searchsorted(payers, routes.shipment)
    own = csr_array((np.ones(count), places), shape=(count, len(payers)))
    uses = csr_array((np.ones(len(routes.links)), routes.links, routes.start), (count, width))
    return hstack([own, -uses[:, full]], format="csr")
