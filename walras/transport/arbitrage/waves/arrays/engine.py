"""The `waves` mechanism in the compiled engine. It counts the messages that objects would send."""

from __future__ import annotations

import numpy as np

from instances.arbitrageurs import goods_watched
from instances.arbitrageurs.watching import each_shippers_goods
from instances.model.arrays import Bools, Floats, Ints
from instances.model.routes import Routes
from walras.runtime.observer import Observer
from walras.runtime.records import Tally
from walras.transport.arbitrage.engine import ArbitrageEngine
from walras.transport.arbitrage.offers import LEVEL, OFFER_QUOTE_NUMBERS, STEP
from walras.transport.arbitrage.plain_rule import MOMENTUM
from walras.transport.arbitrage.sellers import COMPILED, Sellers
from walras.transport.arbitrage.state import Trades
from walras.transport.arbitrage.warm import earlier_trades, find_pairs
from walras.transport.arbitrage.waves.arrays import auctions, buyers, turns
from walras.transport.arbitrage.waves.arrays.chains import Holdings
from walras.transport.arbitrage.waves.rule import COLUMNS
from walras.transport.arbitrage.waves.scheduler import COORDINATION, Roots, Scheduler
from walras.transport.engine import Setup
from walras.transport.kernels.meter import SCHEDULER, Party, begin_pass, new_meter, read_meter
from walras.transport.kernels.records import records
from walras.transport.links.accounts import Account
from walras.transport.links.arrays import call_carriers, link_flow, open_carriers, open_links
from walras.transport.names import heaviest


class ArrayScheduler(Scheduler):
    """Holds the arrays of the `market` and of the shippers' `holdings`, and runs their turns."""

    def __init__(self, engine: ArbitrageEngine) -> None:
        setup, sellers, tolerance = engine.setup, engine.sellers, engine.tolerance
        network, self._tolerance, self._means = setup.network, tolerance, engine.means
        self._plain_rules = engine.plain_rules
        self.links = open_links(network, sellers.structure.link_good, tolerance, True)
        spans = {name: self.links.auctions[name] for name in ("first", "end")}
        self._goods = records(None, len(self.links.auctions), auctions.AUCTION, **spans)
        self._rows = np.zeros((len(sellers.number), COLUMNS))
        self._profits, self._meter = np.zeros(len(sellers.number)), new_meter()
        self._parties, self._unbooked = records(Party(), len(sellers.number)), 0
        self.holdings = Holdings(network, tolerance)
        self._accounts = records(Account(), network.shipment_count)
        super().__init__(setup, sellers, engine.tally)
        open_carriers(self._meter, self.links, self._goods, OFFER_QUOTE_NUMBERS)
        self._count()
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
        stays, kept = now >= 0, (self._rows, self._profits, self._parties)
        turns.depart(self.market, np.flatnonzero(~stays), self._profits)
        self._book_reviews()
        self._count()
        new = [np.zeros((len(sellers.number), *part.shape[1:]), part.dtype) for part in kept]
        for after, before in zip(new, kept, strict=True):
            after[now[stays]] = before[stays]
        self._rows, self._profits, self._parties = new
        self.tally.agents += len(sellers.number) - len(old.number)
        self.admit(sellers, self._rows[:, STEP] > 0)

    def admit(self, sellers: Sellers, offering: Bools) -> None:
        super().admit(sellers, offering)
        more = np.zeros(sellers.structure.good_count - len(self._goods), dtype=auctions.AUCTION)
        self._goods = np.concatenate([self._goods, more], dtype=auctions.AUCTION)
        self._goods["cleared"] = False
        arrays = self._goods, self.links.curves, self._rows, self.standing, self._parties
        rule, addresses, extras = self._plain_rules(sellers)
        rules = rule, addresses, extras["momentum"] | (addresses[rule, MOMENTUM] != 0)
        self.market = auctions.Producers(*arrays, self._meter, self._tolerance, *rules)
        self._watched = goods_watched(sellers.network, sellers.structure)

    def busiest(self) -> dict[str, int]:
        # Listing what all shippers watch is slow, and seldom needed to tell who is busiest.
        most = self._goods["load"].max() + 2 * self._unbooked * len(self._watched)
        if most >= self._meter.centre[SCHEDULER]["load"]:
            self._book_reviews()
        agents = self._parties, self.holdings.parties, self.links.carriers
        loads = (parties["load"] for parties in (*agents, self._goods, self._meter.centre))
        return heaviest(zip(loads, self.sellers.names(), strict=True))

    def begin_pass(self) -> None:
        begin_pass(self._meter)

    def look(self) -> tuple[Floats, Floats]:
        turns.look(self.market)
        self._count()
        self._heard = self.price
        return self._heard.copy(), np.maximum(self._goods["total"], 0.0)

    def reprice(self, goods: Ints, place: Ints) -> None:
        turns.reprice(self.market, goods, place, self._heard)
        self._count()

    def search(self) -> Roots:
        lost, traders = self.holdings.review(self.sellers, self.price), self.holdings.traders
        open_goods = np.zeros_like(self._watched)
        open_goods[traders.shipper] = np.diff(traders.start)
        buyers.count_reviews(self.market, self.holdings.parties, self._watched, open_goods)
        self._unbooked += 1
        self._order_chains(lost, -1)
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
        turns.account(self.market, sellers.output, price, self._profits)
        call_carriers(self._meter, self.links, self._goods, OFFER_QUOTE_NUMBERS)
        trades = self.trades()
        self._accounts["dividend"] = trades.profit / len(self._accounts)
        bills, _ = self._means.accounts(trades.cargo, price, trades.profit)
        buyers.account(self.market, self.holdings.parties, self._accounts, bills)
        self._count()

    def recall(self, sellers: Bools) -> None:
        levels, chains = self._earlier
        turns.resume(self.market, levels * sellers)
        self.holdings.take(chains, len(self._goods))
        buyers.call_all(self.market, self.holdings.parties)
        self._order_chains(chains, 1)

    def _order_chains(self, chains: Routes, sign: int) -> None:
        if len(chains):
            sizes, parties = np.diff(chains.start), self.holdings.parties
            auctions.order_all(self._goods, chains.links, sign * np.repeat(chains.flow, sizes))
            orders = np.repeat(chains.shipment, sizes) * len(self._goods) + chains.links
            shippers, goods = np.divmod(np.unique(orders), len(self._goods))
            buyers.count_bids(self.market, parties, shippers, goods, parties["time"][shippers])
        self._count()

    def _book_reviews(self) -> None:
        """Add the shippers' requests in their reviews to the loads of the auctions."""
        for goods in each_shippers_goods(self.sellers.network, self.sellers.structure):
            np.add.at(self._goods["load"], goods, 2 * self._unbooked)
        self._unbooked = 0

    def _count(self) -> None:
        read_meter(self._meter, self.tally)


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

    def busiest(self) -> dict[str, int]:
        return self._scheduler.busiest()

    def trades(self) -> Trades:
        return self._scheduler.trades()

    def change_members(self, sellers: Sellers) -> None:
        self.sellers = sellers
        self._scheduler.change_members(sellers)
