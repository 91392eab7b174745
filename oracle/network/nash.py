"""The marginal costs of shippers who allow for their own effect on prices (paper §3, footnote 4).

A shipment with flow y on a link, divided among N equal shippers, gives each the marginal cost

    c(x) + c'(x) × y / N

there, where c is the unit cost and x the link's whole flow (Haurie and Marcotte, 1985). Each
shipper's own cost is convex in its own flows, so using only routes that are cheapest by these
costs is its best response.
"""

from __future__ import annotations

import numpy as np

from instances.model.arrays import Floats
from instances.model.network import Network
from instances.model.routes import Routes
from oracle.network.paths import Paths, Surcharges


class OwnFlows:
    """Entry i is the `flow[i]` that `shipment[i]` has on `link[i]`; they are sorted by shipment.

    `entry` gives the entry of each step of the routes.
    """

    def __init__(self, network: Network, routes: Routes, split: int) -> None:
        self.network, self.routes, self.split = network, routes, split
        length = np.diff(routes.start)
        steps = np.repeat(routes.shipment, length) * network.link_count + routes.links
        pairs, self.entry = np.unique(steps, return_inverse=True)
        self.shipment, self.link = np.divmod(pairs, network.link_count)
        self.flow = np.bincount(self.entry, np.repeat(routes.flow, length), len(pairs)) * 1.0

    def markup(self, link_flow: Floats, own_flow: Floats) -> Floats:
        """Each entry's c'(x) × y / N."""
        external, whole = self.network.costs.external(link_flow)[self.link], link_flow[self.link]
        part = np.divide(own_flow, whole, out=np.zeros(len(whole)), where=whole > 0)
        return external * np.clip(part, 0.0, 1.0) / self.split

    def route_costs(self, link_flow: Floats) -> Floats:
        """Each route's marginal cost to its own shippers."""
        cost = self.network.costs.unit_cost(link_flow)[self.link]
        steps = Routes(self.routes.shipment, self.routes.flow, self.routes.start, self.entry)
        return steps.cost(cost + self.markup(link_flow, self.flow))

    def search(
        self, paths: Paths, link_flow: Floats, below: Floats | None = None
    ) -> tuple[Floats, Routes]:
        """As `Paths.search`, with each shipment at its own marginal costs."""
        own = Surcharges(self.shipment, self.link, self.markup(link_flow, self.flow))
        return paths.search_each(self.network.costs.unit_cost(link_flow), own, below)
