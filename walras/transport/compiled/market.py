"""The basic and carrier markets in the compiled engine."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.random import default_rng

from instances.families.classics import harker
from instances.model.routes import Routes
from walras.runtime.observer import Observer
from walras.transport.agents.link_map import LinkMap
from walras.transport.compiled.routing import CompiledFloor
from walras.transport.engine import Engine, Setup, State
from walras.transport.parallel import over_links
from walras.transport.rounds import Rounds, lineup


class CompiledRouting(Engine):
    """One market, as arrays. Endowments suffice, so every shipper ships all it has."""

    name = "compiled"
    coordination = ("a scheduler gives turns by the sum of the excess costs",)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        network, link_map = setup.network, LinkMap.of(setup.network)
        self._random = default_rng(setup.settings.seed)
        self._rounds: Rounds | None = None
        order = lineup(network, self._random)
        self._floor = CompiledFloor(network, link_map, order, setup.has_carriers, setup.gap / 100)
        self.tally, self.link_good = self._floor.tally, link_map.link_good
        self._goods = link_map.good_count

    @classmethod
    def obstacle(cls, setup: Setup) -> str | None:
        if setup.settings.schedule == "free":
            return "the free schedule"
        return None if setup.settings.takes_turns else "lost bids or delayed quotes"

    @classmethod
    def load(cls, setup: Setup) -> None:
        load_kernels()

    def play_round(self, observer: Observer) -> bool:
        tally, before = self.tally, self.tally.bids
        if self._rounds is None:
            self._rounds = Rounds(
                self._floor, self._random, self.setup.gap, lambda: observer.due(tally)
            )
        self._rounds.play()
        return tally.bids > before

    def state(self) -> State:
        network, floor = self.setup.network, self._floor
        flow, price = floor.flow(), floor.price()
        good_price = np.empty(self._goods)
        good_price[self.link_good] = price
        # A round ends with a search at one set of prices, which gives the least costs.
        least, paid = floor.least(), float(flow @ price)
        return State(
            good_price=good_price,
            flow=flow,
            price=price,
            shipped=network.amount,
            least=least,
            paid=paid,
            unbalanced=0.0,
            misspent=np.zeros(len(least)),
            expense=paid,
            profit=paid - network.total_cost(flow) if self.setup.has_carriers else 0.0,
            resource_demand=floor.resource_demand(),
        )

    def final_state(self, converged: bool) -> State:
        self._floor.close()
        return self.state()

    def routes(self, state: State) -> Routes:
        return over_links(self._floor.routes(), self.link_good, state.flow)

    def goods_per_shipper(self) -> float:
        return self._goods + 1.0


@cache
def load_kernels() -> None:
    """Compile the kernels, or read them from disk, so that no run is timed with that."""
    network = harker()
    floor = CompiledFloor(network, LinkMap.of(network), np.arange(2), True, 0.0)
    floor.load()
    floor.seat(floor.search().traders)
    floor.trade(np.arange(0), 0.0)
    floor.coast(0.0)
