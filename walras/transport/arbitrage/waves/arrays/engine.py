"""The `waves` mechanism in the compiled engine. It counts the messages that objects would send."""

from __future__ import annotations

from typing import Any

import numpy as np

from instances.arbitrageurs import goods_watched
from instances.model.arrays import Bools, Floats, Ints
from instances.model.routes import Routes
from walras.runtime.observer import Observer
from walras.runtime.records import Tally
from walras.transport.arbitrage.engine import ArbitrageEngine
from walras.transport.arbitrage.offers import LEVEL, STEP
from walras.transport.arbitrage.sellers import COMPILED, Sellers
from walras.transport.arbitrage.state import Trades
from walras.transport.arbitrage.warm import earlier_trades, find_pairs
from walras.transport.arbitrage.waves.arrays import auctions, buyers, turns
from walras.transport.arbitrage.waves.arrays.chains import Holdings
from walras.transport.arbitrage.waves.rule import COLUMNS
from walras.transport.arbitrage.waves.scheduler import COORDINATION, Roots, Scheduler
from walras.transport.engine import Setup
from walras.transport.kernels.events import count_by_turns
from walras.transport.kernels.records import records
from walras.transport.links.accounts import Account
from walras.transport.links.arrays import call_carriers, link_flow, open_links


class ArrayScheduler(Scheduler):
    """Holds the arrays of the `market` and of the shippers' `holdings`, and runs their turns."""

    def __init__(self, engine: ArbitrageEngine) -> None:
        setup, sellers, tolerance = engine.setup, engine.sellers, engine.tolerance
        network, self._tolerance, self._means = setup.network, tolerance, engine.means
        self.links = open_links(network, sellers.structure.link_good, tolerance, True)
        spans = {name: self.links.auctions[name] for name in ("first", "end")}
        self._goods = records(None, len(self.links.auctions), auctions.AUCTION, **spans)
        self._rows = np.zeros((len(sellers.number), COLUMNS))
        self._profits, self._sent = np.zeros(len(sellers.number)), np.zeros(5, dtype=np.int64)
        self.holdings = Holdings(network, tolerance)
        self._accounts = records(Account(), network.shipment_count)
        super().__init__(setup, sellers, engine.tally)
        self._count(carrier=network.link_count)
        if setup.start:
            self._earlier = earlier_trades(sellers, setup.start)
            self.resume(self._earlier[0] > 0)

    @property
    def price(self) -> Floats:
        auctions.clear_all(self.market)
        return np.array(self._goods["price"])

    def trades(self) -> Trades:
        price, chains, carriers = self.price, self.holdings.chains, self.links.carriers
        return Trades(
            prices=price,
            flow=link_flow(self.links),
            levels=self._rows[:, LEVEL].copy(),
            cargo=chains.chosen(chains.flow > 0),
            profit=float(carriers["profit"].sum() + self._profits.sum()),
            resource_balance=float(carriers["cost"].sum() + self._accounts["stated"].sum()),
        )

    def change_members(self, sellers: Sellers) -> None:
        """Newcomers start with empty rows, and the bids of those who have left lapse."""
        old = self.sellers
        now = find_pairs(sellers.first, sellers.second, old.first, old.second)
        gone, rows, profits = now < 0, self._rows, self._profits
        self._order_inputs(-rows[:, LEVEL] * gone)
        self._count(payment=np.count_nonzero(profits[gone]))
        self._rows = np.zeros((len(sellers.number), COLUMNS))
        self._profits = np.zeros(len(sellers.number))
        self._rows[now[~gone]], self._profits[now[~gone]] = rows[~gone], profits[~gone]
        self.tally.agents += len(sellers.number) - len(old.number)
        self.admit(sellers, self._rows[:, STEP] > 0)

    def admit(self, sellers: Sellers, offering: Bools) -> None:
        super().admit(sellers, offering)
        more = np.zeros(sellers.structure.good_count - len(self._goods), dtype=auctions.AUCTION)
        self._goods = np.concatenate([self._goods, more], dtype=auctions.AUCTION)
        self._goods["cleared"] = False
        arrays = self._goods, self.links.curves, self._rows, self.standing, self._sent
        self.market = auctions.Producers(*arrays, self._tolerance)
        self._watched = goods_watched(sellers.network, sellers.structure)

    def look(self) -> tuple[Floats, Floats]:
        self._count(request=len(self._goods))
        self._heard = self.price
        return self._heard.copy(), np.maximum(self._goods["total"], 0.0)

    def reprice(self, goods: Ints, place: Ints) -> None:
        turns.reprice(self.market, goods, place, self._heard)
        self._count()

    def search(self) -> Roots:
        self._order_chains(self.holdings.review(self.sellers, self.price), -1)
        traders = self.holdings.traders
        self._count(
            turn=len(self._watched), request=self._watched.sum(), report=len(traders.shipper)
        )
        return traders

    def load(self, traders: Roots) -> None:
        self.waves(traders, np.arange(len(traders.shipper)), -1)

    def waves(self, roots: Roots, which: Ints, since: int) -> None:
        turns.waves(
            self.tuning, self.market, self.holdings.shippers, roots, which, since, self.stake
        )
        self._count()

    def follow(self, shippers: Ints, goods: Ints, extrapolate: bool) -> None:
        buyers.extrapolate(self.tuning, self.market, self.holdings.shippers, shippers)
        turns.follow(self.tuning, self.market, goods, extrapolate)
        self._count()

    def settle_accounts(self) -> None:
        sellers, price = self.sellers, self.price
        payments = turns.account(self.market, sellers.output, price, self._profits)
        bids, more = call_carriers(self.links, price)
        trades, shippers = self.trades(), len(self._accounts)
        self._accounts["dividend"] = trades.profit / shippers
        bills, _ = self._means.accounts(trades.cargo, price, trades.profit)
        restated = buyers.account(self._accounts, bills, self._tolerance)
        offering, links = int((self.standing.end - sellers.begin[:-1]).sum()), len(trades.flow)
        self._count(turn=offering + links + shippers, request=3 * offering + links)
        self._count(carrier=bids, shipper=restated, payment=payments + more, dividend=shippers)

    def recall(self, sellers: Bools) -> None:
        levels, chains = self._earlier
        self._rows[:, LEVEL] = levels * sellers
        self._order_inputs(self._rows[:, LEVEL])
        self.holdings.take(chains, len(self._goods))
        self._order_chains(chains, 1)
        self._count(turn=sellers.sum() + len(self._watched), arbitrageur=2 * sellers.sum())

    def _order_inputs(self, change: Floats) -> None:
        """Sellers place their whole orders for inputs, or take them back."""
        auctions.order_all(self._goods, self.sellers.first, change)
        auctions.order_all(self._goods, self.sellers.second, change)

    def _order_chains(self, chains: Routes, sign: int) -> None:
        if len(chains):
            sizes = np.diff(chains.start)
            auctions.order_all(self._goods, chains.links, sign * np.repeat(chains.flow, sizes))
            orders = np.repeat(chains.shipment, sizes) * len(self._goods) + chains.links
            self._count(shipper=len(np.unique(orders)))

    def _count(self, **sent: Any) -> None:
        """Count these, and whatever the kernels have sent since last time."""
        count_by_turns(self.tally, **sent)
        count_by_turns(self.tally, **dict(zip(auctions.SENT, self._sent.tolist(), strict=True)))
        self._sent[:] = 0


class CompiledWaves(ArbitrageEngine):
    name = "compiled"
    loops = COMPILED

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        network = setup.network
        self.tally = Tally(network.shipment_count + network.link_count + len(self.sellers.number))
        self.coordination = (COORDINATION, *self.planning)
        self._scheduler = ArrayScheduler(self)

    def trade(self, observer: Observer) -> bool:
        return self._scheduler.play_round(observer)

    def trades(self) -> Trades:
        return self._scheduler.trades()

    def change_members(self, sellers: Sellers) -> None:
        self.sellers = sellers
        self._scheduler.change_members(sellers)
