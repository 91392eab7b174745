"""The scheduler of the compiled engine. It counts the messages that objects would have sent."""

from __future__ import annotations

import numpy as np

from instances.arbitrageurs import goods_watched
from instances.model.arrays import Bools, Floats, Ints
from instances.model.routes import Routes
from walras.runtime.records import Tally
from walras.transport.arbitrage.sellers import Sellers
from walras.transport.arbitrage.warm import earlier_trades, find_pairs
from walras.transport.arbitrage.waves.arrays import buyers, turns
from walras.transport.arbitrage.waves.arrays.accounts import ResourceBids
from walras.transport.arbitrage.waves.arrays.auctions import BUYERS, UNCLEARED, Producers, clear_all
from walras.transport.arbitrage.waves.arrays.chains import Holdings
from walras.transport.arbitrage.waves.rule import COLUMNS, LEVEL, STEP
from walras.transport.arbitrage.waves.scheduler import Roots, Scheduler
from walras.transport.engine import Setup
from walras.transport.links.arrays import DEMAND, PRICE, link_flow, open_auctions
from walras.transport.links.formulas import is_stale


class ArrayScheduler(Scheduler):
    """Holds the arrays of the `market` and of the shippers' `holdings`, and runs their turns."""

    def __init__(self, setup: Setup, sellers: Sellers, tally: Tally, tolerance: float) -> None:
        network, self._tolerance = setup.network, tolerance
        self._carriers = open_auctions(network.costs.marginal(), sellers.structure.link_good)
        self._goods, self._rows = np.zeros((0, 5)), np.zeros((len(sellers.number), COLUMNS))
        self._profits, self._sent = np.zeros(len(sellers.number)), np.zeros(5, dtype=np.int64)
        self.holdings = Holdings(network, tolerance)
        self.accounts = ResourceBids(network, tolerance)
        super().__init__(sellers, tally, setup.settings.seed, setup.gap)
        self._count("carrier", network.link_count)
        if setup.start:
            self._earlier = earlier_trades(sellers, setup.start)
            self.resume(self._earlier[0] > 0)

    @property
    def price(self) -> Floats:
        clear_all(self.market)
        return self._goods[:, PRICE].copy()

    @property
    def flow(self) -> Floats:
        return link_flow(self._carriers, self.sellers.structure.link_good)

    @property
    def profit(self) -> float:
        return self.accounts.carriers_profit + float(self._profits.sum())

    def expenses(self, price: Floats) -> Floats:
        """What each shipper's cargo costs."""
        chains = self.holdings.chains
        cost = np.nan_to_num(chains.cost(price), posinf=0.0)
        return np.bincount(chains.shipment, chains.flow * cost, len(self._watched)).astype(float)

    def change_members(self, sellers: Sellers) -> None:
        """Newcomers start with empty rows, and the bids of those who have left lapse."""
        old = self.sellers
        now = find_pairs(sellers.first, sellers.second, old.first, old.second)
        gone, rows, profits = now < 0, self._rows, self._profits
        self._order_inputs(-rows[:, LEVEL] * gone)
        self.tally.count_messages("payment", int(np.count_nonzero(profits[gone])))
        self._rows = np.zeros((len(sellers.number), COLUMNS))
        self._profits = np.zeros(len(sellers.number))
        self._rows[now[~gone]], self._profits[now[~gone]] = rows[~gone], profits[~gone]
        self.tally.agents += len(sellers.number) - len(old.number)
        self.admit(sellers, self._rows[:, STEP] > 0)

    def admit(self, sellers: Sellers, offering: Bools) -> None:
        super().admit(sellers, offering)
        more = np.zeros((sellers.structure.good_count - len(self._goods), 5))
        self._goods = np.concatenate([self._goods, more])
        self._goods[:, UNCLEARED] = 1.0
        arrays = self._goods, self._carriers, self._rows, self.standing, self._sent
        self.market = Producers(*arrays, self._tolerance)
        self._watched = goods_watched(sellers.network, sellers.structure)

    def look(self) -> tuple[Floats, Floats]:
        self._count_messages(requests=len(self._goods))
        return self.price, np.maximum(self._goods[:, DEMAND], 0.0)

    def reprice(self, goods: Ints, place: Ints) -> int:
        waiting = turns.reprice(self.market, goods, place)
        self._count_messages()
        return waiting

    def search(self) -> Roots:
        self._order_chains(self.holdings.review(self.sellers, self.price), -1)
        traders = self.holdings.traders
        self._count_messages(len(self._watched), self._watched.sum(), len(traders.shipper))
        return traders

    def load(self, traders: Roots) -> None:
        self.waves(traders, np.arange(len(traders.shipper)), -1)

    def waves(self, roots: Roots, which: Ints, since: int) -> None:
        turns.waves(self.market, self.holdings.shippers, roots, which, since, self.stake)
        self._count_messages()

    def follow(self, shippers: Ints, goods: Ints, extrapolate: bool) -> None:
        buyers.extrapolate(self.market, self.holdings.shippers, shippers)
        turns.follow(self.market, goods, extrapolate)
        self._count_messages()

    def settle_accounts(self) -> None:
        sellers, price, level = self.sellers, self.price, self._rows[:, LEVEL]
        due = np.flatnonzero((level > 0) | (self._profits != 0))
        with np.errstate(invalid="ignore"):
            output = price[sellers.output[due]]
            profit = level[due] * (output - price[sellers.first[due]] - price[sellers.second[due]])
            stale = is_stale(self._profits[due], profit, level[due] * output, self._tolerance)
        stale |= ~np.isfinite(profit) & (self._profits[due] != 0)
        self._profits[due[stale]] = np.where(np.isfinite(profit), profit, 0.0)[stale]
        carriers = self.accounts.restate_carriers(self.flow, price[sellers.structure.link_good])
        self._count("carrier", carriers)
        self._count("shipper", self.accounts.restate_shippers(self.expenses(price), self.profit))

        offering = int((self.standing.end - sellers.begin[:-1]).sum())
        links, shippers = sellers.network.link_count, sellers.network.shipment_count
        self._count_messages(offering + links + shippers, 3 * offering + links)
        self.tally.count_messages("payment", self.accounts.payments + int(stale.sum()))
        for kind in ("request", "dividend"):
            self.tally.count_messages(kind, shippers)

    def recall(self, sellers: Bools) -> None:
        levels, chains = self._earlier
        self._rows[:, LEVEL] = levels * sellers
        self._order_inputs(self._rows[:, LEVEL])
        self._count("arbitrageur", 2 * int(sellers.sum()))
        self.holdings.take(chains, len(self._goods))
        self._order_chains(chains, 1)
        self._count_messages(sellers.sum() + len(self._watched))

    def _order_inputs(self, change: Floats) -> None:
        """Sellers place their whole orders for inputs, or take them back."""
        self._order_goods(self.sellers.first, change)
        self._order_goods(self.sellers.second, change)

    def _order_chains(self, chains: Routes, sign: int) -> None:
        if len(chains):
            sizes = np.diff(chains.start)
            self._order_goods(chains.links, sign * np.repeat(chains.flow, sizes))
            orders = np.repeat(chains.shipment, sizes) * len(self._goods) + chains.links
            self._count("shipper", len(np.unique(orders)))

    def _order_goods(self, goods: Ints, change: Floats) -> None:
        table = self._goods
        table[:, BUYERS] += np.bincount(goods, np.sign(change), len(table))
        table[:, DEMAND] += np.bincount(goods, change, len(table))
        table[:, DEMAND] *= table[:, BUYERS] > 0
        table[goods[change != 0], UNCLEARED] = 1.0

    def _count_messages(self, calls: int = 0, requests: int = 0, reports: int = 0) -> None:
        """Count these, and whatever the kernels have sent since last time."""
        sent = self._sent + np.array([calls, requests, reports, 0, 0])
        calls, requests, reports, offers, orders = sent.tolist()
        self._sent[:] = 0
        counts = {"turn": calls, "request": requests, "quote": requests, "report": reports}
        for kind, count in counts.items():
            self.tally.count_messages(kind, count)
        self._count("arbitrageur", offers)
        self._count("shipper", orders)

    def _count(self, kind: str, bids: int) -> None:
        if bids:
            self.tally.count(kind, bids)
            self.tally.count_messages("quote", bids)
            self.tally.clearings += bids
