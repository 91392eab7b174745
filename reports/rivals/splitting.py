"""Routes that add up to given link flows, as nearly as any do.

Link flows alone cannot show that each shipment reaches its own destination. A linear program sends
the cargo for each destination, and minimizes what that needs beyond the given flows. Its answer is
no proof: the certificate checks the routes.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from instances import deadline
from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from oracle.network.paths import Paths
from oracle.network.splitting import MOST_SECONDS, MOST_VARIABLES, send
from reports.rivals.circles import with_circles
from reports.rivals.decomposition import routes_of, usable_links


def candidate_routes(network: Network, flow: Floats, price: Floats, gap: float) -> Iterator[Routes]:
    """Near an equilibrium cargo makes only short detours, so small programs are tried first."""
    destination, link = usable_links(network)
    detour = _detours(network, price, destination, link)
    typical = np.sqrt(gap) * (flow @ price) / network.total_demand
    size = 0
    for longest in (typical, 30 * typical, np.inf):
        # Links on a cheapest route are kept even if empty, so that the program is feasible.
        kept = np.isfinite(detour) & (detour <= np.where(flow[link] > 0, longest, 0.0))
        if size < kept.sum() <= MOST_VARIABLES:
            size, choices = kept.sum(), (destination[kept], link[kept])
            routes = routes_of(network, *choices, _sent(network, flow, price, *choices))
            yield routes
            yield with_circles(network, routes, flow)


def _detours(network: Network, price: Floats, destination: Ints, link: Ints) -> Floats:
    """How much more it costs to go on by each link than by the cheapest route from its tail."""
    paths = Paths(_backward(network))
    distance = np.vstack([table for _, table in paths.distances(price)])
    row = np.unique(network.destination).searchsorted(destination)
    onward = distance[row, network.head[link]] + price[link]
    with np.errstate(invalid="ignore"):
        return onward - distance[row, paths.arrival[network.tail[link]]]


def _sent(network: Network, flow: Floats, price: Floats, destination: Ints, link: Ints) -> Floats:
    """The certificate's program goes by origin, so it is given the network backward."""
    weight = 1 + price / (price.mean() or 1.0)
    given = _backward(network), np.maximum(flow, 0.0), network.amount, weight
    try:
        with deadline.within(MOST_SECONDS):
            answer = send(*given, (destination, link), "highs-ipm")
    except deadline.OutOfTime:
        answer = None
    deadline.check()
    return np.zeros(len(link)) if answer is None else answer[0]


def _backward(network: Network) -> Network:
    backward = replace(network, tail=network.head, head=network.tail)
    return replace(backward, origin=network.destination, destination=network.origin)
