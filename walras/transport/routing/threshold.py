"""The paper's shipper (§4.1): it bids for one link at a time, by threshold price and flow gain."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from typing import ClassVar

from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, PiecewiseLinear
from walras.rules import POLICIES
from walras.transport.links.budgets import Budget
from walras.transport.links.carrier import RESOURCE
from walras.transport.links.shipper import Requirement, Route, Shipper
from walras.transport.routing.link_map import LinkMap
from walras.tuning import Value


class ThresholdShipper(Shipper):
    """The paper's shipper. It buys capacity link by link, and ships what its holdings allow.

    A link's *threshold* t is the price below which the link lies on a cheapest route. Its
    *potential* f is the flow that unlimited capacity on it would add to the other holdings. The
    paper's demand is f up to the price t, and it leaves boundary points and smoothing open. Here

        demand at p = f + unmet_share × u + elasticity × r × (t − p) ÷ d,  between 0 and r

    where r is the requirement, u the part of r that would be unmet even with unlimited capacity on
    the link, and d the price of the cheapest route with or without the link, whichever is higher.
    No bid spends more than the income that the shipper has not committed to other links.
    """

    unmet_share = 0.5
    elasticity = 1.0
    _values: ClassVar = {
        "unmet_share": Value("The share of the unmet requirement added at the threshold.", 0),
        "elasticity": Value("The share of the requirement dropped if a route's price doubles."),
    }

    def __init__(
        self, requirement: Requirement, budget: Budget, link_map: LinkMap, tolerance: float
    ) -> None:
        self._link_map = link_map
        self._ends = _useful_links(link_map, requirement.origin, requirement.destination)
        super().__init__(requirement, budget, dict.fromkeys([*self._ends, RESOURCE]), tolerance)
        self._held, self._income = dict.fromkeys(self._ends, 0.0), budget.endowment
        self.add_tasks(self._ends)

    def prepare(self) -> None:
        held = {good: self.board.allocation(good) for good in self._ends}
        moved = any(abs(held[g] - self._held[g]) > self.tolerance * self.amount for g in held)
        if moved:
            self._held, self.shipped = held, self._most_flow(held)
        same_income = math.isclose(self.income, self._income, rel_tol=self.tolerance)
        if self.board.news() or moved or not same_income:
            self._income = self.income
            self.add_tasks(self._ends)
        self.account()

    def send_bids(self, goods: Iterable[Good]) -> None:
        """One bid a turn under any schedule: bids updated together oscillate (footnote 5)."""
        super().send_bids(islice(goods, 1))

    def transport_bid(self, good: Good) -> Bid | None:
        assert isinstance(good, int)
        if not self.income:
            return None
        price, held = self.board.price(good), {g: self.board.allocation(g) for g in self._ends}
        around, if_free = self._distance(good, math.inf), self._distance(good, 0.0)
        threshold = around - if_free
        reached = self._most_flow(held | {good: self.amount})
        potential = reached - self._most_flow(held | {good: 0.0})
        uncommitted = max(self.income - self.expense() + held[good] * price, 0.0)
        # Beyond the potential, capacity is of use only if the shipper can pay for the whole route.
        cheapest, costlier = sorted([around, if_free + price])
        extra = _bought(max(uncommitted - potential * price, 0.0), cheapest)
        most = min(self.amount, potential + extra)
        if threshold == math.inf:
            return Affordable([(0.0, most)], uncommitted)
        unmet = min(self.amount - reached, extra)
        demand = min(potential, _bought(uncommitted, price)) + self.unmet_share * unmet
        if not costlier:
            # While all is free, no price says how steep the line should be.
            return Affordable([(0.0, demand)], uncommitted)
        slope = costlier / (self.elasticity * self.amount)
        ends = [(threshold + slope * (demand - quantity), quantity) for quantity in (most, 0.0)]
        return Affordable(ends, uncommitted)

    def expense(self) -> float:
        return sum(self.board.allocation(good) * self.board.price(good) for good in self._ends)

    def route_flows(self) -> list[tuple[Route, float]]:
        """Its holdings taken apart into routes, cheapest first."""
        left = {g: self.board.allocation(g) for g in self._ends}
        found: list[tuple[Route, float]] = []
        while True:
            tree = self._link_map.tree(self.origin, self._prices([g for g in left if left[g] > 0]))
            route = self._link_map.route(tree, self.destination)
            if not route:
                return found
            flow = min(left[good] for good in route)
            found.append((route, flow))
            left |= {good: left[good] - flow for good in route}

    def _prices(self, goods: list[int]) -> list[float]:
        prices = [math.inf] * self._link_map.good_count
        for good in goods:
            prices[good] = self.board.price(good)
        return prices

    def _distance(self, good: int, price: float) -> float:
        """The cost of the cheapest route if this good had this price."""
        prices = self._prices(list(self._ends))
        prices[good] = price
        return self._link_map.tree(self.origin, prices).distance[self.destination]

    def _most_flow(self, capacity: dict[int, float]) -> float:
        """Edmonds and Karp's method. On maps this small, networkx's overhead dominates a run."""
        room: dict[int, dict[int, float]] = defaultdict(dict)
        for good, (i, j) in self._ends.items():
            if capacity[good] > 0:
                room[i][j] = capacity[good]
                room[j].setdefault(i, 0.0)
        unmet = self.amount
        while unmet > 0:
            queue = [self.origin]
            steps: dict[int, list[tuple[int, int]]] = {self.origin: []}
            for i in queue:
                for j, left in room[i].items():
                    if left > 0 and j not in steps:
                        steps[j] = [*steps[i], (i, j)]
                        queue.append(j)
            if self.destination not in steps:
                break
            flow = min([unmet, *(room[i][j] for i, j in steps[self.destination])])
            for i, j in steps[self.destination]:
                room[i][j] -= flow
                room[j][i] += flow
            unmet -= flow
        return self.amount - unmet


class Affordable(PiecewiseLinear):
    """Straight lines, cut off where they would cost more than `means`."""

    __slots__ = ("means",)

    def __init__(self, points: Iterable[tuple[float, float]], means: float) -> None:
        super().__init__(points)
        self.means = means

    def quantity(self, price: float) -> float:
        return min(super().quantity(price), _bought(self.means, price))


def _bought(means: float, price: float) -> float:
    return means / price if price else math.inf


def _useful_links(link_map: LinkMap, origin: int, destination: int) -> dict[int, tuple[int, int]]:
    """The goods that might lie on a simple path: no step to them or on from them is a U-turn."""
    import networkx as nx

    graph = nx.DiGraph()
    for good, (i, j) in enumerate(
        zip(link_map.source.tolist(), link_map.target.tolist(), strict=True)
    ):
        may_leave = i == origin or (link_map.through[i] and i != destination)
        if may_leave and j not in (i, origin):
            graph.add_edge(i, j, good=good)

    def joined(start: int, end: int, avoided: int) -> bool:
        return bool(nx.has_path(nx.restricted_view(graph, [avoided], []), start, end))

    return {
        good: (i, j)
        for i, j, good in graph.edges(data="good")
        if joined(origin, i, j) and joined(j, destination, i)
    }


POLICIES.add("paper", ThresholdShipper, built_in=True)
