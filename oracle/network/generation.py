"""Route generation: search for cheaper routes, take a Newton step on all held, and repeat."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from instances.model.arrays import Floats
from instances.model.costs import CostTable
from instances.model.network import Network
from instances.model.routes import Routes
from oracle.network.certificate import relative_gap
from oracle.network.chains import Chains, spans
from oracle.network.newton import newton_step
from oracle.network.paths import Paths
from oracle.network.quadratic import SMALL, Quadratic

# Far from equilibrium the quadratic model is itself rough, and its program is at its largest. So
# large programs are only sketched until the gap is this small, or fails to halve in so many rounds.
NEAR, SKETCH_PATIENCE = 1e-6, 10


def first_routes(network: Network, prices: CostTable, finder: Paths | Chains) -> Routes:
    """Each shipment that has a route, whole on its cheapest through a nearly empty network."""
    # A trickle tells links that are free at any flow from those that only start so.
    trickle = np.full(network.link_count, 1e-3 * network.amount.mean())
    price = np.minimum(prices.unit_cost(trickle), 1e290)  # An overflow is not a missing link.
    _, routes = finder.search(price, np.full(network.shipment_count, np.inf))
    return replace(routes, flow=network.amount[routes.shipment])


def improve(
    network: Network, prices: CostTable, finder: Paths | Chains, routes: Routes, deadline: float
) -> Iterator[tuple[Routes, float]]:
    """Without end, the routes of each round with their relative gap, starting with `routes`."""
    served = np.unique(routes.shipment)
    gaps: list[float] = []
    near = False

    def solve(program: Quadratic) -> Floats:
        return program.solve(deadline) if near or program.load.nnz < SMALL else program.sketch()

    while True:
        flow = routes.link_flow(network.link_count)
        price = prices.unit_cost(flow)
        held = np.full(network.shipment_count, np.inf)
        np.minimum.at(held, routes.shipment, routes.cost(price))
        # The margin keeps a held route, summed in another order, from passing as new.
        least, found = finder.search(price, below=held * (1 - 4e-15))
        gaps.append(
            relative_gap(float(flow @ price), float(network.amount[served] @ least[served]))
        )
        yield routes, gaps[-1]
        earlier = min(gaps[:-SKETCH_PATIENCE], default=np.inf)
        near = near or gaps[-1] < NEAR or min(gaps) > earlier / 2
        routes = _joined(routes, found)
        routes = in_use(network, routes, newton_step(routes, flow, prices, solve))


def in_use(network: Network, routes: Routes, flow: Floats) -> Routes:
    """The routes that have some of `flow`, by shipment, and adding up to each one's amount."""
    kept = np.flatnonzero(flow > 0)
    kept = kept[np.argsort(routes.shipment[kept], kind="stable")]
    shipment, length = routes.shipment[kept], np.diff(routes.start)[kept]
    share = flow[kept] / np.bincount(shipment, flow[kept])[shipment]
    links = routes.links[spans(routes.start[kept], length)]
    return Routes(shipment, share * network.amount[shipment], np.append(0, length.cumsum()), links)


def _joined(a: Routes, b: Routes) -> Routes:
    return Routes(
        np.append(a.shipment, b.shipment),
        np.append(a.flow, b.flow),
        np.append(a.start, b.start[1:] + a.start[-1]),
        np.append(a.links, b.links),
    )
