"""What both engines share in the markets whose shippers choose their routes (§4.1, §4.2)."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from instances.model.routes import Routes
from walras.transport.engine import Engine, Setup, State
from walras.transport.links.tuning import LookTuning, RentTuning
from walras.transport.routing.link_map import LinkMap
from walras.transport.routing.tuning import ShipperTuning
from walras.transport.tracing import over_links

# Under `free`, the least simulated time between two readings.
FREE_ROUND = 25.0


class RoutingEngine(Engine):
    """The basic, carrier and Nash markets. One Nash shipper bids for all N of its shipment.

    `order` has the shipments grouped by origin, with the origins in random order.
    """

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        network, settings = setup.network, setup.settings
        self.market_power = 1 / settings.split if settings.market == "nash" else 0.0
        self.link_map = LinkMap.of(network, pooled=not self.market_power)
        self.link_good, self.tolerance = self.link_map.link_good, setup.gap / 100
        self.tuning = setup.tuning(ShipperTuning, "shipper")
        self.looks = setup.tuning(LookTuning, "looks")
        self.rents = setup.tuning(RentTuning, "rents")
        self.limited_goods = np.unique(self.link_good[np.isfinite(network.limits)])
        if network.limit is not None and settings.search == "alone":
            # Many readings pass between two revisions of a rent.
            self.patience = 5
        rank = np.random.default_rng(settings.seed).permutation(len(network.nodes))
        self.order = np.argsort(rank[network.origin], kind="stable")

    @abstractmethod
    def cargo(self) -> Routes:
        """The shippers' plans, as routes over goods."""

    def routes(self, state: State) -> Routes:
        return over_links(self.cargo(), self.link_good, state.flow)
