"""The arbitrageur market in the compiled engine."""

from __future__ import annotations

from functools import cache

import numpy as np

from instances.arbitrageurs import build_structure
from instances.families.classics import harker
from instances.model.arrays import Floats
from instances.model.routes import Routes
from walras.runtime.observer import Observer
from walras.runtime.records import Tally
from walras.settings import Settings
from walras.transport.agents.arbitrage_formulas import NO_OFFER
from walras.transport.arbitrage.engine import ArbitrageEngine
from walras.transport.arbitrage.state import Trades
from walras.transport.arbitrage.turn_order import Loops, Sellers
from walras.transport.compiled import arbitrage_turns as turns
from walras.transport.compiled.accounts import ResourceBids
from walras.transport.compiled.arbitrage_turns import BOLDNESS, COST, LEVEL, Floor
from walras.transport.compiled.links import PRICE, SLOPE, link_flow, open_auctions
from walras.transport.engine import Setup

COMPILED = Loops(turns.call_order, turns.cheapen, np.ascontiguousarray)


class CompiledArbitrage(ArbitrageEngine):
    """Agents and auctions as arrays. Endowments suffice, so a shipper ships all or nothing."""

    name = "compiled"
    coordination = ("a scheduler orders the turns by all prices",)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        assert setup.structure is not None
        network, tolerance = setup.network, self.tolerance
        self.roster = roster = Sellers(network, setup.structure, COMPILED)
        self.link_good, self._tolerance = setup.structure.link_good, tolerance
        self._random = np.random.default_rng(setup.settings.seed)
        self._carriers = open_auctions(network.costs.marginal(), roster.structure.link_good)
        self._floor = _empty_floor(roster)
        self._shipped = np.zeros(network.shipment_count)
        self._accounts = ResourceBids(network, tolerance)
        self.tally = Tally(network.shipment_count + network.link_count + len(roster.seated))
        for good in range(len(self._carriers.state)):
            turns.clear(self._floor, self._carriers, good)
        self._count("carrier", self.roster.network.link_count)

    @classmethod
    def obstacle(cls, setup: Setup) -> str | None:
        settings = setup.settings
        obstacles = {
            "the free schedule": settings.schedule == "free",
            "lost bids or delayed quotes": settings.loss or settings.delay,
            "shippers with a reach above 1": (setup.structure or settings).reach != 1,
            "arbitrageurs that leave": settings.leave,
        }
        return next((name for name, present in obstacles.items() if present), None)

    @classmethod
    def load(cls, setup: Setup) -> None:
        load_kernels()

    def trades(self) -> Trades:
        shipping, expense = np.flatnonzero(self._shipped), self._expense()
        goods = self.roster.structure.shipment_good[shipping]
        return Trades(
            prices=self._floor.goods[:, PRICE].copy(),
            flow=self._flow(),
            levels=self._floor.minds[:, LEVEL].copy(),
            cargo=Routes(shipping, self._shipped[shipping], np.arange(len(goods) + 1), goods),
            misspent=np.where(self._shipped > 0, 0.0, 1e300),
            expense=float(expense.sum()),
            profit=self._profit(),
            resource_balance=self._accounts.excess_demand,
        )

    def reseat(self, roster: Sellers) -> None:
        """Move everyone to a roster that has gained arbitrageurs, and perhaps goods."""
        old, new = self._floor, _empty_floor(roster)
        seats = np.argsort(roster.seated)[self.roster.seated]
        new.goods[: len(old.goods)] = old.goods
        new.offers[seats], new.sold[seats], new.minds[seats] = old.offers, old.sold, old.minds
        self.tally.agents += len(roster.seated) - len(seats)
        self.roster, self._floor = roster, new

    def trade(self, observer: Observer) -> bool:
        """The `agent` schedule, as the roster orders it. False once nobody bids."""
        floor, roster, before = self._floor, self.roster, self.tally.bids
        calls = roster.calls(floor.goods[:, PRICE], floor.offers[:, COST] < np.inf, self._random)
        waiting = np.flatnonzero((self._shipped == 0) & (roster.structure.shipment_good >= 0))
        for destination, called in zip(calls.destinations, calls.goods, strict=True):
            bids = turns.review_offers(
                floor, self._carriers, called, calls.place, roster.lot, self._tolerance
            )
            if len(waiting):
                self._ship(waiting[roster.network.destination[waiting] == destination].tolist())
            bids += turns.review_sales(floor, self._carriers, called, self._tolerance)
            self._count("arbitrageur", bids)
            if observer.due(self.tally):
                break
        self._account()
        return self.tally.bids > before

    def _ship(self, shipments: list[int]) -> None:
        """Each of these shippers bids for its good, if it is on offer."""
        for m in shipments:
            good = self.roster.structure.shipment_good[m]
            if self._floor.goods[good, PRICE] < np.inf:
                self._shipped[m] = self.roster.network.amount[m]
                turns.buy(self._floor, self._carriers, good, 0.0, self._shipped[m])
                self._count("shipper", 1)

    def _account(self) -> None:
        price = self._floor.goods[self.roster.structure.link_good, PRICE]
        self._count("carrier", self._accounts.restate_carriers(self._flow(), price))
        self._count("shipper", self._accounts.restate_shippers(self._expense(), self._profit()))

    def _flow(self) -> Floats:
        return link_flow(self._carriers, self.roster.structure.link_good)

    def _expense(self) -> Floats:
        price = self._floor.goods[self.roster.structure.shipment_good, PRICE]
        return self._shipped * np.where(self._shipped > 0, price, 0.0)

    def _profit(self) -> float:
        roster, price = self.roster, self._floor.goods[:, PRICE]
        busy = np.flatnonzero(self._floor.minds[:, LEVEL])
        margin = price[roster.output[busy]] - price[roster.first[busy]] - price[roster.second[busy]]
        return self._accounts.carriers_profit + float(self._floor.minds[busy, LEVEL] @ margin)

    def _count(self, kind: str, bids: int) -> None:
        if bids:
            self.tally.count(kind, int(bids))
            self.tally.clearings += int(bids)


def _empty_floor(roster: Sellers) -> Floor:
    seats = len(roster.seated)
    goods, minds = np.zeros((roster.structure.good_count, 4)), np.zeros((seats, 5))
    goods[:, [PRICE, SLOPE]], minds[:, BOLDNESS] = np.inf, 1.0
    offers = np.tile(NO_OFFER, (seats, 1))
    return Floor(goods, roster.begin, roster.first, roster.second, offers, np.zeros(seats), minds)


@cache
def load_kernels() -> None:
    """Compile the kernels, or read them from disk, so that no run is timed with that."""
    network = harker()
    engine = CompiledArbitrage(Setup(network, Settings(), build_structure(network)))
    engine.trade(Observer())
    engine.state()
