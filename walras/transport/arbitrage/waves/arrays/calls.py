"""The scheduler of the compiled engine. It counts the messages that objects would have sent."""

from __future__ import annotations

import numpy as np

from instances.arbitrageurs import goods_watched
from instances.model.arrays import Bools, Floats, Ints
from instances.model.routes import Routes
from walras.runtime.records import Tally
from walras.transport.arbitrage.offers import LEVEL, STEP
from walras.transport.arbitrage.sellers import Sellers
from walras.transport.arbitrage.warm import earlier_trades, find_pairs
from walras.transport.arbitrage.waves.arrays import buyers, turns
from walras.transport.arbitrage.waves.arrays.auctions import (
    AUCTION,
    Producers,
    clear_all,
    order_all,
)
from walras.transport.arbitrage.waves.arrays.chains import Holdings
from walras.transport.arbitrage.waves.rule import COLUMNS
from walras.transport.arbitrage.waves.scheduler import Roots, Scheduler
from walras.transport.engine import Setup
from walras.transport.kernels.records import records
from walras.transport.links.accounts import Account
from walras.transport.links.arrays import call_carriers, open_links


class ArrayScheduler(Scheduler):
    """Holds the arrays of the `market` and of the shippers' `holdings`, and runs their turns."""

    def __init__(self, setup: Setup, sellers: Sellers, tally: Tally, tolerance: float) -> None:
        network, self._tolerance = setup.network, tolerance
        self.links = open_links(network, sellers.structure.link_good, tolerance, True)
        spans = {name: self.links.auctions[name] for name in ("first", "end")}
        self._goods = records(None, len(self.links.auctions), AUCTION, **spans)
        self._rows = np.zeros((len(sellers.number), COLUMNS))
        self._profits, self._sent = np.zeros(len(sellers.number)), np.zeros(5, dtype=np.int64)
        self.holdings = Holdings(network, tolerance)
        self._accounts = records(Account(), network.shipment_count)
        super().__init__(setup, sellers, tally)
        self._count("carrier", network.link_count)
        if setup.start:
            self._earlier = earlier_trades(sellers, setup.start)
            self.resume(self._earlier[0] > 0)

    @property
    def price(self) -> Floats:
        clear_all(self.market)
        return np.array(self._goods["price"])

    @property
    def profit(self) -> float:
        return float(self.links.carriers["profit"].sum() + self._profits.sum())

    @property
    def resource_demand(self) -> float:
        return float(self.links.carriers["cost"].sum() + self._accounts["stated"].sum())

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
        more = np.zeros(sellers.structure.good_count - len(self._goods), dtype=AUCTION)
        self._goods = np.concatenate([self._goods, more], dtype=AUCTION)
        self._goods["cleared"] = False
        arrays = self._goods, self.links.curves, self._rows, self.standing, self._sent
        self.market = Producers(*arrays, self._tolerance)
        self._watched = goods_watched(sellers.network, sellers.structure)

    def look(self) -> tuple[Floats, Floats]:
        self._count_messages(requests=len(self._goods))
        self._heard = self.price
        return self._heard.copy(), np.maximum(self._goods["total"], 0.0)

    def reprice(self, goods: Ints, place: Ints) -> int:
        waiting = turns.reprice(self.tuning, self.market, goods, place, self._heard)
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
        turns.waves(
            self.tuning, self.market, self.holdings.shippers, roots, which, since, self.stake
        )
        self._count_messages()

    def follow(self, shippers: Ints, goods: Ints, extrapolate: bool) -> None:
        buyers.extrapolate(self.tuning, self.market, self.holdings.shippers, shippers)
        turns.follow(self.tuning, self.market, goods, extrapolate)
        self._count_messages()

    def settle_accounts(self) -> None:
        sellers, price = self.sellers, self.price
        payments = turns.account(self.market, sellers.output, price, self._profits)
        bids, more = call_carriers(self.links, price)
        self._count("carrier", bids)
        self._accounts["dividend"] = self.profit / len(self._accounts)
        self._count(
            "shipper", buyers.account(self._accounts, self.expenses(price), self._tolerance)
        )
        offering = int((self.standing.end - sellers.begin[:-1]).sum())
        links, shippers = sellers.network.link_count, sellers.network.shipment_count
        self._count_messages(offering + links + shippers, 3 * offering + links)
        self.tally.count_messages("payment", payments + more)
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
        order_all(self._goods, self.sellers.first, change)
        order_all(self._goods, self.sellers.second, change)

    def _order_chains(self, chains: Routes, sign: int) -> None:
        if len(chains):
            sizes = np.diff(chains.start)
            order_all(self._goods, chains.links, sign * np.repeat(chains.flow, sizes))
            orders = np.repeat(chains.shipment, sizes) * len(self._goods) + chains.links
            self._count("shipper", len(np.unique(orders)))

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
