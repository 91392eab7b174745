"""The shipper of the arbitrageur market. It buys one good, or chains of several (§4.3, §4.4)."""

from __future__ import annotations

import math
from collections import Counter, defaultdict

from instances.model.demand import FIXED
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, Fixed
from walras.transport.arbitrage.chains import ChainMap, chain, search
from walras.transport.arbitrage.waves import rule as formulas
from walras.transport.arbitrage.waves.called import CalledAgent, Task
from walras.transport.arbitrage.waves.rule import ANCHOR, COLUMNS, LEVEL, SOLD, VOLUME
from walras.transport.links.budgets import Budget
from walras.transport.links.formulas import next_step
from walras.transport.links.shipper import Requirement, Shipper
from walras.transport.routing.link_map import Route


class ChainShipper(CalledAgent, Shipper):
    """Holds a few chains, and divides its cargo among them as an auction would among offers.

    It finds them on the public `chain_map`, among the `goods` that it watches. `earlier_chains` are
    what it held in the run that this one starts from.
    """

    chain_map: ChainMap
    earlier_chains: tuple[tuple[Route, float], ...] = ()

    def __init__(
        self, requirement: Requirement, budget: Budget, goods: dict[Good, None], tolerance: float
    ) -> None:
        super().__init__(requirement, budget, goods, tolerance)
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
        """Take up the cheapest chain, and drop the useless. It reports its open goods."""
        price: dict[int, float] = defaultdict(lambda: math.inf)
        price.update((good, self.board.price(good)) for good in self.goods if isinstance(good, int))
        work = self.chain_map.new_work()
        search(self.chain_map, price, self.origin, work)
        least, held = work.cost[self.destination], math.inf
        for goods, row in list(self._rows.items()):
            cost = self._price(goods)
            if cost == math.inf or (not row[LEVEL] and formulas.is_cheaper(least, cost)):
                del self._rows[goods]
                if row[LEVEL]:
                    self.shipped = sum(flow for _, flow in self.route_flows())
                    self.add_tasks(goods)
            else:
                held = min(held, cost)
        if formulas.is_cheaper(least, held):
            self._hold(tuple(chain(self.chain_map, work, self.destination)))

        short = abs(self.shipped - self.amount) > self.tolerance * self.amount
        self._flexible = short or self.curve != FIXED or self.expense() > self.income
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
            formulas.restate(row, formulas.step_size(row, cost, slope), cost, 0.0)
        total = self.amount
        if self.curve != FIXED:
            total = formulas.wanted(rows, chains, (self.amount, *self.curve))
        if self._flexible:
            total = self._affordable(total, rows)
        stake = formulas.learn_chains(
            rows, chains, total, self.shipped, self.amount, self.tolerance
        )
        self._ship(total)
        return stake

    def extrapolate(self) -> None:
        """Shift each chain's cargo by its momentum."""
        rows, chains = list(self._rows.values()), range(len(self._rows))
        shifts = [formulas.momentum(row) for row in rows]
        if any(shifts):
            for row, shift in zip(rows, shifts, strict=True):
                row[ANCHOR] += shift
            total = self.shipped
            if self.curve != FIXED:
                total = min(max(total + sum(shifts), total / 2), self.amount)
            formulas.share_out(rows, chains, total)
            self._ship(total)

    def _hold(self, goods: Route) -> list[float]:
        row = self._rows[goods] = [0.0] * COLUMNS
        row[VOLUME] = self.amount
        return row

    def _price(self, goods: Route) -> float:
        return sum([self.board.price(good) for good in goods])

    def _affordable(self, total: float, rows: list[list[float]]) -> float:
        """The total, or else a step toward the amount that would use up its income."""
        price, slope = formulas.share_out(rows, range(len(rows)), self.shipped)
        if price * total <= self.income:
            return total
        change = (self.income - price * self.shipped) / (price + slope * self.shipped)
        self._size_step = next_step(self._size_step, 0.0, -change * self._last_resize)
        self._last_resize = change
        return min(max(self.shipped + self._size_step * change, self.shipped / 2), total)

    def _ship(self, total: float) -> None:
        """Bid for what its chains have been given, unless that is much as before."""
        if any(formulas.has_moved(row, self.tolerance) for row in self._rows.values()):
            self.shipped = total
            for goods, row in self._rows.items():
                if row[SOLD] != row[LEVEL]:
                    row[LEVEL] = row[SOLD]
                    self.add_tasks(good for good in goods if good in self._open)
