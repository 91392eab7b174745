"""Scarcity rents in the certificate: how they are scored, and found for flows that claim none.

With any rents r ≥ 0, no flow within the limits u costs less under c than

    Σ shipped × cheapest route under (c + r)  −  Σ r × u.

So rents need not be trusted: wrong ones only give a weaker bound, and a larger gap.
"""

from __future__ import annotations

import numpy as np

from instances import deadline
from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from oracle.network.chains import Chains
from oracle.network.measures import RentTerms, on_curve
from oracle.network.paths import Paths

# The share of a rent that rounding may hide in a route's price.
_ROUNDING = 2e-15
# Rents are looked for on links that are at least this full, in at most so many rounds.
_NEARLY_FULL, _MOST_ROUNDS = 0.99, 300
# The box's first and largest half width, in units of a route's mean cost. It is kept narrow enough
# that shipments have at most so many further routes in it.
_FIRST_WIDTH, _WIDEST, _MOST_CHOICES = 0.1, 1e9, 20_000
_PRECISE = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def rent_terms(
    network: Network, flow: Floats, cost: Floats, rent: Floats, moved: Floats, least: Floats
) -> RentTerms | None:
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
    return RentTerms(unsold + _ROUNDING * rents, max(float(flow @ cost), worth) or rents)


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
    """The rents that give these flows the smallest gap, by Marsten's boxstep method.

    Within a box about the best rents so far, a linear program finds the best for the routes that
    are known, and routes are added as they become the cheapest. Then the box moves on.
    """
    network, rent = finder.network, np.zeros(len(flow))
    full = np.flatnonzero(flow >= _NEARLY_FULL * network.limits)
    if not len(full) or not moved.any():
        return rent
    # Of rents that serve equally well, the lowest are preferred.
    sold = (flow + np.abs(network.limits - flow))[full] * (1 + 1e-8)
    unit = float(flow @ cost / moved.sum()) or float(cost.max()) or 1.0
    everyone, width, trial = np.where(moved > 0, np.inf, -np.inf), _FIRST_WIDTH, rent.copy()
    least, routes = finder.search(cost, everyone)
    served = (moved > 0) & np.isfinite(least)
    best = float(moved[served] @ least[served])
    for _ in range(_MOST_ROUNDS):
        box = np.maximum(rent[full] / unit - width, 0.0), rent[full] / unit + width
        if (found := _best_in_box(routes, cost / unit, moved, full, sold, box)) is None:
            break
        trial[full], held = found * unit, everyone.copy()
        np.minimum.at(held, routes.shipment, routes.cost(cost + trial))
        least, cheaper = finder.search(cost + trial, held * (1 - 1e-11))
        choices = len(routes) + len(cheaper) - np.count_nonzero(moved)
        if len(cheaper) and (choices <= _MOST_CHOICES or width < 1e-6):
            routes = routes.joined(cheaper)
            continue
        if len(cheaper):
            width /= 4
        else:
            value = float(moved[served] @ least[served] - sold @ trial[full])
            # Where limits are just met, rents could drift upward for no gain.
            if value <= best * (1 + 1e-14):
                break
            moves = np.abs(trial - rent).max() > 0.99 * width * unit
            best, rent = value, trial.copy()
            if not moves or width > _WIDEST:
                break
            width *= 8 if choices < _MOST_CHOICES / 8 else 1
        routes = finder.search(cost + rent, everyone)[1]
    return rent


def _best_in_box(
    routes: Routes,
    cost: Floats,
    moved: Floats,
    full: Ints,
    sold: Floats,
    box: tuple[Floats, Floats],
) -> Floats | None:
    """The rents of the `full` links at which the cheapest of these routes pay most beyond `sold`.

    A shipment with a choice has a variable for what it pays, which each of its routes bounds.
    """
    from scipy.optimize import linprog
    from scipy.sparse import csr_array, hstack

    steps = np.ones(len(routes.links)), routes.links, routes.start
    uses = csr_array(steps, shape=(len(routes), len(cost)))[:, full]
    chooses = np.bincount(routes.shipment)[routes.shipment] > 1
    payers, row = np.unique(routes.shipment[chooses], return_inverse=True)
    own = csr_array((np.ones(len(row)), (np.arange(len(row)), row)), (len(row), len(payers)))
    objective = np.append(-moved[payers], sold - (moved[routes.shipment] * ~chooses) @ uses)
    answer = linprog(
        objective / moved[moved > 0].mean(),
        hstack([own, -uses[chooses]]),
        routes.cost(cost)[chooses],
        bounds=[(None, None)] * len(payers) + list(zip(*box, strict=True)),
        options=_PRECISE | {"time_limit": max(deadline.remaining(), 1e-3)},
    )
    deadline.check()
    return None if answer.x is None else np.maximum(answer.x[len(payers) :], 0.0)
