"""The shippers of the arbitrageur market: the paper's, and hybrids that chain goods (§4.4)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, Fixed
from walras.transport.agents.budgets import Budget
from walras.transport.agents.carrier import RESOURCE
from walras.transport.agents.formulas import next_step
from walras.transport.agents.link_map import LinkMap, Route, Tree
from walras.transport.agents.routing import RoutingShipper
from walras.transport.agents.shipper import Requirement, Shipper


class DirectShipper(Shipper):
    """Knows G0 and the one good that serves it, or -1 while there is none."""

    def __init__(
        self, requirement: Requirement, budget: Budget, good: int, tolerance: float
    ) -> None:
        super().__init__(requirement, budget, {RESOURCE: None}, tolerance)
        self._step, self._last_change = 1.0, 0.0
        self.learn(good)

    def learn(self, good: int) -> None:
        self.good = good
        if good >= 0:
            self.goods[good] = None

    def prepare(self) -> None:
        if not self.agenda and self.board.answered:
            self.plan()
            self.account()

    def plan(self) -> None:
        """Ship everything, or move toward the amount that would use up its income."""
        if self.good < 0:
            return
        price, slope, _ = self.board.quote(self.good)
        income, wanted = self.income, self.amount
        if price == math.inf:
            wanted = 0.0
        elif price * self.amount > income:
            change = (income - self.expense()) / (price + slope * self.shipped)
            self._step = next_step(self._step, 0.0, -change * self._last_change)
            self._last_change = change
            wanted = max(self.shipped + self._step * change, self.shipped / 2)
        if abs(wanted - self.shipped) > self.tolerance * wanted:
            self.shipped = wanted
            self.agenda[self.good] = None

    def transport_bid(self, good: Good) -> Bid | None:
        return Fixed(self.shipped) if self.shipped else None

    def expense(self) -> float:
        price = self.board.price(self.good) if self.shipped else math.inf
        return self.shipped * price if price < math.inf else 0.0

    def route_flows(self) -> list[tuple[Route, float]]:
        return [((self.good,), self.shipped)] if self.shipped else []


class ChainingShipper(RoutingShipper):
    """A routing shipper whose links are any goods, some of which may not be on offer."""

    def prepare(self) -> None:
        if not self.agenda and self.board.answered:
            self.plan()
            self.account()

    def plan(self) -> None:
        tree = self.guide.tree(self.origin, self.board)
        for r, route in enumerate(self.routes):
            if self.flows[r] and any(tree.prices[good] == math.inf for good in route):
                self.flows[r] = 0.0
                self.shipped = sum(self.flows)
                self.add_tasks(route)
        if tree.distance[self.destination] < math.inf:
            self.reflect()
            _, least = self.search(tree)
            self.trade(self.tolerance * least)

    def expense(self) -> float:
        expense = super().expense()
        return expense if expense < math.inf else 0.0


@dataclass(frozen=True, eq=False)
class ShortMap(LinkMap):
    """A map on which a route has at most `reach` goods."""

    reach: int

    def tree(self, origin: int, prices: Sequence[float]) -> Tree:
        """Bellman and Ford's search. `via` has one entry per node for each further good."""
        nodes = len(self._leaving)
        distance = [math.inf] * nodes
        via: list[int] = []
        distance[origin] = 0.0
        frontier = {origin: 0.0}
        while frontier and len(via) < self.reach * nodes:
            last, nearer = [-1] * nodes, {}
            for node, reached in frontier.items():
                for good, end in self._leaving[node]:
                    if reached + prices[good] < distance[end]:
                        distance[end] = nearer[end] = reached + prices[good]
                        last[end] = good
            via += last
            frontier = {node: price for node, price in nearer.items() if self._through[node]}
        return Tree(prices, distance, via)

    def route(self, tree: Tree, destination: int) -> Route:
        goods = []
        for layer in reversed(range(0, len(tree.via), len(self._leaving))):
            if (good := tree.via[layer + destination]) >= 0:
                goods.append(good)
                destination = self._source[good]
        return tuple(reversed(goods))
