"""The basic and carrier markets in the compiled engine."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.random import default_rng

from instances.families.classics import harker
from instances.model.arrays import Floats
from instances.model.network import Network
from instances.model.routes import Routes
from walras.runtime.observer import Observer
from walras.runtime.records import Outcome, Reading
from walras.settings import Settings
from walras.transport.agents.link_map import LinkMap
from walras.transport.compiled.routing import CompiledFloor
from walras.transport.gap import ratio
from walras.transport.rounds import Rounds, lineup


class CompiledMarket:
    """One market, as arrays. Endowments suffice, so every shipper ships all it has."""

    engine = "compiled"

    def __init__(
        self, network: Network, link_map: LinkMap, settings: Settings, tolerance: float
    ) -> None:
        self._network, self._link_map = network, link_map
        self._random = default_rng(settings.seed)
        order, carriers = lineup(network, self._random), settings.market == "carriers"
        self._floor = CompiledFloor(network, link_map, order, carriers, tolerance)

    def run(self, observer: Observer, gap: float) -> Outcome:
        tally = self._floor.tally
        rounds = Rounds(self._floor, self._random, gap, lambda: observer.due(tally))

        def play_round() -> bool:
            before = tally.bids
            rounds.play()
            return tally.bids > before

        def read() -> Reading:
            # A round ends with a search at one set of prices, which is the gap by definition.
            assert rounds.found is not None
            return Reading(
                ratio(rounds.found.excess, rounds.found.least), self.price(), self.flow()
            )

        outcome = observer.follow(play_round, read, tally)
        self._floor.close()
        return outcome

    def flow(self) -> Floats:
        return self._floor.flow()

    def price(self) -> Floats:
        return self._floor.price()

    def shipped(self) -> Floats:
        return self._network.amount.copy()

    def resource_demand(self) -> float:
        return self._floor.resource_demand()

    def goods_per_shipper(self) -> float:
        return self._link_map.good_count + 1.0

    def routes(self) -> Routes:
        return self._floor.routes()


@cache
def load_kernels() -> None:
    """Compile the kernels, or read them from disk, so that no run is timed with that."""
    network = harker()
    floor = CompiledFloor(network, LinkMap.of(network), np.arange(2), True, 0.0)
    floor.load()
    floor.seat(floor.search().traders)
    floor.trade(np.arange(0), 0.0)
    floor.coast(0.0)
