"""One Newton step on the flows of given routes, as a cvxpy quadratic program.

Each shipment's largest route is its base. A *swap* moves flow from a base to another route of the
same shipment, and changes only the links that the two do not share. Many shipments face the same
two stretches of road, so equal swaps are pooled into one variable. That keeps the program to a few
thousand variables in a city with a hundred thousand shipments.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.sparse import bmat, csr_array, diags_array, identity

from instances.model.arrays import Bools, Floats, Ints
from instances.model.routes import Routes
from oracle.network.extended import Extended
from oracle.network.multipliers import Multipliers
from oracle.network.paths import cheapest_in_group
from oracle.network.quadratic import Quadratic

# In the program's units: how far one step may go, and how near a bound counts as on it.
LONGEST_STEP, BOUND_TOLERANCE = 1e8, 1e-6

Solver = Callable[[Quadratic], Floats]


class Swaps(NamedTuple):
    """Swap s moves flow from route `base[s]` to `route[s]`; row s of `links` is its effect."""

    route: Ints
    base: Ints
    links: csr_array
    most_back: Floats
    most_forth: Floats


class Model(NamedTuple):
    """Each variable's `effect` on the links, its bounds and `gradient`, and the links' `slope`."""

    effect: csr_array
    low: Floats
    high: Floats
    gradient: Floats
    slope: Floats


def newton_step(links: Extended, solve: Solver) -> Floats:
    """Route flows nearer the equilibrium; the same ones if no step is found."""
    routes, price = links.routes, links.unit_cost(links.flow)
    swaps = _swaps(routes, price, links.stays)
    leader, pool, sign = _pool(swaps.links)
    up = np.where(sign > 0, swaps.most_forth, swaps.most_back)
    down = np.where(sign > 0, swaps.most_back, swaps.most_forth)
    low, high = (np.bincount(pool, room, len(leader)).astype(float) for room in (-down, up))
    effect = swaps.links[leader]
    gradient = effect @ price
    gradient[np.abs(gradient) < 1e-15 * (abs(effect) @ price)] = 0.0
    model = Model(effect, low, high, gradient, links.slope())
    if isinstance(links.prices, Multipliers):
        model = _with_penalties(model, links.prices, links.flow)
    move = _best_move(*model, solve)[: len(leader)]
    move *= _step_length(links, price, effect.T @ move, float(gradient @ move))
    room = np.where(move > 0, high, low)
    fraction = np.divide(move, room, out=np.zeros(len(move)), where=move != 0)
    change = sign * fraction[pool] * np.where(move[pool] > 0, up, -down)
    result = routes.flow - np.bincount(swaps.base, change, len(routes))
    result[swaps.route] += change
    return np.where(result > 1e-14 * routes.flow, result, 0.0)


def _with_penalties(model: Model, prices: Multipliers, flow: Floats) -> Model:
    """The model with the exact penalty of each limit that the step could reach.

    As max(0, z)² is the least (z + s)² over s ≥ 0, a penalty is one more link, and its slack s one
    more variable.
    """
    effect, low, high, gradient, slope = model
    margin, crossing = prices.margin(flow), effect[:, prices.links]
    reach = abs(crossing).T @ np.maximum(high, -low)
    near = np.flatnonzero((reach > 0) & (margin + reach > 0))
    if not len(near):
        return model
    margin, penalty = margin[near], prices.penalty[near]
    slack = identity(len(near), dtype=np.int64)
    return Model(
        csr_array(bmat([[effect, crossing[:, near]], [None, slack]])),
        np.append(low, np.minimum(margin, 0.0)),
        np.append(high, reach[near]),
        np.append(gradient, penalty * np.maximum(margin, 0.0)),
        np.append(slope, penalty),
    )


def _swaps(routes: Routes, price: Floats, stays: Bools) -> Swaps:
    # Swaps from cargo that stays behind would never pool.
    largest = cheapest_in_group(routes.shipment, np.where(stays, np.inf, -routes.flow))
    base = largest[np.searchsorted(routes.shipment[largest], routes.shipment)]
    route = np.flatnonzero(base != np.arange(len(routes)))
    base = base[route]
    ones = np.ones(len(routes.links), dtype=np.int64)
    uses = csr_array((ones, routes.links, routes.start), shape=(len(routes), len(price)))
    links = uses[route] - uses[base]
    # Dividing a base's flow among its swaps leaves only bounds, which pools can add up.
    claim = np.where(links @ price < 0, 1.0, 0.1)
    portion = claim / np.bincount(base, claim, len(routes))[base]
    return Swaps(route, base, links, routes.flow[route], routes.flow[base] * portion)


def _pool(links: csr_array) -> tuple[Ints, Ints, Ints]:
    """Rows that are equal or opposite: each pool's first row, each row's pool, and its sign."""
    mark = links @ np.random.default_rng(0).integers(2**62, size=links.shape[1])
    _, leader, pool = np.unique(np.abs(mark), return_index=True, return_inverse=True)
    return leader, pool, np.where(mark == mark[leader][pool], 1, -1)


def _best_move(
    effect: csr_array, low: Floats, high: Floats, gradient: Floats, slope: Floats, solve: Solver
) -> Floats:
    """The move of each pool, within its bounds, that minimizes the objective's quadratic model."""
    curvature = effect.power(2) @ slope
    steepness, move = np.abs(gradient), np.zeros(len(gradient))
    room = np.where(gradient < 0, high, -low)
    with np.errstate(all="ignore"):
        gain = steepness * np.fmin(room, steepness / curvature)
        unit = gain.max(initial=0.0)
        # Units in which the best single move gains 1 keep the program well scaled at any gap.
        scale = np.minimum(high - low, np.minimum(np.sqrt(unit / curvature), unit / steepness))
    if not 0 < unit < np.inf:
        return move
    chosen = (steepness > 0) | (curvature > 0)
    scale, low, high = scale[chosen], low[chosen], high[chosen]
    load = _load(effect[chosen], slope / unit) @ diags_array(scale)
    least, most = np.maximum(low / scale, -LONGEST_STEP), np.minimum(high / scale, LONGEST_STEP)
    value = scale * solve(Quadratic(gradient[chosen] * scale / unit, load, least, most))
    near = np.minimum(BOUND_TOLERANCE * scale, (high - low) / 2)
    move[chosen] = np.where(value < low + near, low, np.where(value > high - near, high, value))
    return move


def _load(effect: csr_array, slope: Floats) -> csr_array:
    """A root of the Hessian. Links that always change together, as in series, share a row."""
    by_link = effect.T.tocsr()
    rising = (slope > 0) & (np.diff(by_link.indptr) > 0)
    by_link = by_link[rising]
    leader, pool, _ = _pool(by_link)
    return by_link[leader] * np.sqrt(np.bincount(pool, slope[rising], len(leader)))[:, None]


def _step_length(links: Extended, price: Floats, change: Floats, start: float) -> float:
    """Where along `change` the objective is least, or 1 if that is nearly so.

    `start` is its derivative at 0. Summed over links, that could drown in the rounding of large
    moves between routes of equal cost.
    """

    def derivative(length: float) -> float:
        rise = links.unit_cost(links.flow + length * change) - price
        return min(start + float(rise @ change), 1e300)

    if not start < 0:
        return 0.0
    # Only a whole step empties routes.
    if derivative(1.0) <= -0.1 * start:
        return 1.0
    return float(brentq(derivative, 0.0, 1.0, xtol=1e-300, rtol=1e-3, disp=False))
