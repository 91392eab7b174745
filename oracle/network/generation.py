"""Route generation: search for cheaper routes, take a Newton step on all held, and repeat.

A route without links holds the cargo that a demand curve leaves behind.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from instances.model.arrays import Floats, Ints
from instances.model.costs import CostTable
from instances.model.network import Network
from instances.model.overload import refuse_overload
from instances.model.routes import Routes
from oracle.network.chains import Chains, least_by_group
from oracle.network.extended import LARGEST_COST, Extended
from oracle.network.measures import RentTerms, curve_errors, relative_gap
from oracle.network.multipliers import Multipliers, Prices
from oracle.network.nash import OwnFlows
from oracle.network.newton import newton_step
from oracle.network.paths import Paths
from oracle.network.quadratic import LEAST_ROUGH_ENTRIES, Quadratic
from oracle.network.rents import limit_errors, rent_terms

# Far from equilibrium the quadratic model is inexact, and its program is at its largest. So a large
# program is solved roughly until the gap is this small, or fails to halve in so many rounds.
EXACT_BELOW_GAP, ROUGH_PATIENCE = 1e-6, 10
# With this many variables, an exact solve takes as long as dozens of rough ones.
MOST_EXACT_VARIABLES = 5_000


def first_routes(network: Network, prices: CostTable, finder: Paths | Chains) -> Routes:
    """Each shipment that has a route, on its cheapest through a nearly empty network."""
    # A trickle tells links that are free at any flow from those that only start so.
    trickle = np.full(network.link_count, 1e-3 * network.amount.mean())
    price = np.minimum(prices.unit_cost(trickle), LARGEST_COST)
    least, routes = finder.search(price, np.full(network.shipment_count, np.inf))
    return with_rest(network, replace(routes, flow=network.demand_at(least)[routes.shipment]))


def resumed(network: Network, earlier: Routes, first: Routes) -> Routes:
    """The `earlier` routes, scaled to what the `first` ones move, which serve the others."""
    earlier, count = travelled(earlier), network.shipment_count
    held, wanted = earlier.shipped(count), travelled(first).shipped(count)
    scaled = replace(earlier, flow=earlier.flow * wanted[earlier.shipment] / held[earlier.shipment])
    routes = scaled.joined(first.chosen((held[first.shipment] == 0) | (np.diff(first.start) == 0)))
    return in_use(network, routes, routes.flow)


def improve(
    network: Network,
    prices: Prices,
    finder: Paths | Chains,
    routes: Routes,
    split: int | None = None,
) -> Iterator[tuple[Routes, float]]:
    """Without end, the routes of each round with their gap, starting with `routes`.

    With a `split`, the shippers are Nash's, that many to a shipment. If the `prices` are
    `Multipliers`, it revises them between rounds.
    """
    gaps: list[float] = []
    near = slow = False

    def solve(program: Quadratic) -> Floats:
        close = near and len(program.gradient) < MOST_EXACT_VARIABLES
        return (
            program.solve()
            if slow or close or program.load.nnz < LEAST_ROUGH_ENTRIES
            else program.solve_roughly()
        )

    while True:
        moving = travelled(routes)
        paid, least, found = _search(network, prices, finder, moving, split)
        moved = moving.shipped(network.shipment_count)
        if isinstance(prices, Multipliers):
            flow = moving.link_flow(network.link_count)
            gaps.append(_gap_within_limits(prices, flow, moved, least))
            yield moving, gaps[-1]
            excess = abs(relative_gap(network, paid, moved, least, RentTerms(0.0, 1.0)))
            if prices.revise(flow, excess):
                refuse_overload(network, prices.rent(flow), lambda w: finder.search(w)[0])
        else:
            gaps.append(_gap(network, paid, moved, least))
            yield moving, gaps[-1]
        earlier = min(gaps[:-ROUGH_PATIENCE], default=np.inf)
        near, slow = near or gaps[-1] < EXACT_BELOW_GAP, slow or min(gaps) > earlier / 2
        if network.demand_curves is not None:
            found = found.chosen(network.demand_at(least)[found.shipment] > 0)
            lacking = network.demand_curves.varies & np.isfinite(least)
            lacking[routes.shipment[np.diff(routes.start) == 0]] = False
            found = found.joined(_staying(np.flatnonzero(lacking), 0 * least))
        routes = routes.joined(found)
        links = Extended(network, prices, routes, split, least)
        routes = in_use(network, routes, newton_step(links, solve))


def in_use(network: Network, routes: Routes, flow: Floats) -> Routes:
    """The routes that have some of `flow`, by shipment, and adding up to each one's amount."""
    kept = np.flatnonzero(flow > 0)
    routes = replace(routes, flow=flow).chosen(
        kept[np.argsort(routes.shipment[kept], kind="stable")]
    )
    share = routes.flow / routes.shipped(network.shipment_count)[routes.shipment]
    return replace(routes, flow=share * network.amount[routes.shipment])


def with_rest(network: Network, routes: Routes) -> Routes:
    """The routes, and what each demand curve that has some leaves behind."""
    if network.demand_curves is None:
        return routes
    rest = np.maximum(network.amount - routes.shipped(network.shipment_count), 0.0)
    served = np.unique(routes.shipment)
    return routes.joined(_staying(served[network.demand_curves.varies[served]], rest))


def travelled(routes: Routes) -> Routes:
    """The routes on which cargo moves."""
    moves = (np.diff(routes.start) > 0) & (routes.flow > 0)
    return routes if moves.all() else routes.chosen(moves)


def _staying(shipments: Ints, cargo: Floats) -> Routes:
    start = np.zeros(len(shipments) + 1, dtype=np.int64)
    return Routes(shipments, cargo[shipments], start, start[:0])


def _search(
    network: Network, prices: Prices, finder: Paths | Chains, routes: Routes, split: int | None
) -> tuple[float, Floats, Routes]:
    """What the routes pay, each shipment's least cost, and the routes that beat those held."""
    flow = routes.link_flow(network.link_count)
    price = prices.unit_cost(flow)
    own = None if split is None else OwnFlows(network, routes, split)
    cost = routes.cost(price) if own is None else own.route_costs(flow)
    held = least_by_group(routes.shipment, cost, network.shipment_count)
    # The margin keeps a held route, summed in another order, from passing as new.
    below = held * (1 - 4e-15)
    if own is None:
        return float(flow @ price), *finder.search(price, below)
    return float(routes.flow @ cost), *own.search(Paths(network), flow, below)


def _gap_within_limits(prices: Multipliers, flow: Floats, moved: Floats, least: Floats) -> float:
    network, cost, rent = prices.network, prices.curves.unit_cost(flow), prices.rent(flow)
    terms = rent_terms(network, flow, cost, rent, moved, least)
    gap = _gap(network, float(flow @ (cost + rent)), moved, least, terms)
    return max(gap, *limit_errors(network, flow, cost, rent).values())


def _gap(
    network: Network, paid: float, moved: Floats, least: Floats, terms: RentTerms | None = None
) -> float:
    off_curve = (min(error, 1.0) for error in curve_errors(network, moved, least).values())
    return max([abs(relative_gap(network, paid, moved, least, terms)), *off_curve])
