"""The shipper of `waves` in the reference engine. It buys one good or chains of them (§4.4)."""

from __future__ import annotations

import math
from collections import Counter, defaultdict

from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, Fixed
from walras.transport.arbitrage.chains import ChainMap, chain, search
from walras.transport.arbitrage.offers import LEVEL, SOLD, restate, share_out
from walras.transport.arbitrage.waves import shipper_rule
from walras.transport.arbitrage.waves.called import Called, Task
from walras.transport.arbitrage.waves.rule import COLUMNS, VOLUME, is_cheaper, step_size
from walras.transport.arbitrage.waves.tuning import WavesTuning
from walras.transport.links.budgets import Budget
from walras.transport.links.carrier import RESOURCE
from walras.transport.links.shipper import Requirement, Route, Shipper


class ChainShipper(Called, Shipper):
    """Holds a few chains, and divides its cargo among them as an auction would among offers.

    It finds them on the public `chain_map`, among the `goods` that it watches. `earlier_chains` are
    what it held in the run that this one starts from.
    """

    chain_map: ChainMap
    earlier_chains: tuple[tuple[Route, float], ...] = ()

    def __init__(
        self, requirement: Requirement, budget: Budget, tolerance: float, tuning: WavesTuning
    ) -> None:
        super().__init__(requirement, budget, {RESOURCE: None}, tolerance)
        self.agent, self._tuning, self._demand = self, tuning, (self.amount, *self.curve)
        self._rows: dict[Route, list[float]] = {}
        # Whether its total may change, and the goods whose quantities may.
        self._flexible = True
        self._open: dict[int, None] = {}
        self._size_step, self._last_resize = 1.0, 0.0

    def transport_bid(self, good: Good) -> Bid | None:
        quantity = sum([flow for goods, flow in self.route_flows() if good in goods])
        return Fixed(quantity) if quantity else None

    def expense(self) -> float:
        expense = sum([flow * self._price(goods) for goods, flow in self.route_flows()])
        return expense if expense < math.inf else 0.0

    def route_flows(self) -> list[tuple[Route, float]]:
        return [(goods, row[LEVEL]) for goods, row in self._rows.items() if row[LEVEL]]

    def ask_for(self, task: Task) -> None:
        if task is Task.REVIEW:
            self.board.request(good for good in self.goods if isinstance(good, int))
        elif task is Task.BUY:
            self.board.request(self._open)
        elif task is Task.ACCOUNT:
            # It has just heard all prices, in its review.
            self.board.request(funds=[self.budget.profits.address])

    def resume(self) -> None:
        """Buy its earlier chains."""
        for goods, flow in self.earlier_chains:
            self._hold(goods)[SOLD] = flow
        self._open = {good: None for goods in self._rows for good in goods}
        self._ship(sum(flow for _, flow in self.earlier_chains))

    def review(self) -> tuple[int, ...]:
        """Take up the cheapest chain and drop useless ones. Reports the goods that may change."""
        price: dict[int, float] = defaultdict(lambda: math.inf)
        price.update((good, self.board.price(good)) for good in self.goods if isinstance(good, int))
        work = self.chain_map.new_work()
        search(self.chain_map, price, self.origin, work)
        least, held = work.cost[self.destination], math.inf
        for goods, row in list(self._rows.items()):
            cost = self._price(goods)
            if cost == math.inf or (not row[LEVEL] and is_cheaper(least, cost)):
                del self._rows[goods]
                if row[LEVEL]:
                    self.shipped = sum(flow for _, flow in self.route_flows())
                    self.add_tasks(goods)
            else:
                held = min(held, cost)
        if is_cheaper(least, held):
            self._hold(tuple(work.path[: chain(self.chain_map, work, self.destination)]))

        short = abs(self.shipped - self.amount) > self.tolerance * self.amount
        self._flexible = short or shipper_rule.varies(self._demand) or self.expense() > self.income
        uses = Counter(good for goods in self._rows for good in goods)
        self._open = {
            good: None for good, n in uses.items() if self._flexible or n < len(self._rows)
        }
        return tuple(self._open)

    def buy(self) -> float:
        """Divide its cargo at the going quotes. It reports what was at stake."""
        rows, chains = list(self._rows.values()), range(len(self._rows))
        for goods, row in self._rows.items():
            quotes = [self.board.quote(good) for good in goods if good in self._open]
            cost, slope = sum([q.price for q in quotes]), sum([q.slope for q in quotes])
            restate(row, step_size(row, slope), cost, 0.0)
        total = shipper_rule.wanted(rows, chains, self._demand)
        if self._flexible:
            total = self._affordable(total, rows)
        stake = shipper_rule.divide_cargo(
            self._tuning, rows, chains, total, self.shipped, self.amount, self.tolerance
        )
        self._ship(total)
        return stake

    def extrapolate(self) -> None:
        """Shift each chain's cargo by its momentum."""
        rows, chains = list(self._rows.values()), range(len(self._rows))
        total = shipper_rule.extrapolate(self._tuning, rows, chains, self._demand, self.shipped)
        if total >= 0:
            self._ship(total)

    def _hold(self, goods: Route) -> list[float]:
        row = self._rows[goods] = [0.0] * COLUMNS
        row[VOLUME] = self.amount
        return row

    def _price(self, goods: Route) -> float:
        return sum([self.board.price(good) for good in goods])

    def _affordable(self, total: float, rows: list[list[float]]) -> float:
        """The total, or else a step toward the amount that would use up its income."""
        price, slope = share_out(rows, range(len(rows)), self.shipped)
        if price * total <= self.income:
            return total
        change = (self.income - price * self.shipped) / (price + slope * self.shipped)
        # Other shippers answer the same prices, so it halves a step that has gone too far.
        self._size_step = min(
            self._size_step * (0.5 if change * self._last_resize < 0 else 1.15), 1
        )
        self._last_resize = change
        return min(max(self.shipped + self._size_step * change, self.shipped / 2), total)

    def _ship(self, total: float) -> None:
        """Bid for what its chains have been given, unless that is much as before."""
        if shipper_rule.any_moved([*self._rows.values()], range(len(self._rows)), self.tolerance):
            self.shipped = total
            for goods, row in self._rows.items():
                if row[SOLD] != row[LEVEL]:
                    row[LEVEL] = row[SOLD]
                    self.add_tasks(good for good in goods if good in self._open)
