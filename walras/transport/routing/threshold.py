"""The paper's shipper (§4.1): it bids for one link at a time, by threshold price and flow gain."""

from __future__ import annotations

import math

from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, PiecewiseLinear
from walras.rules import POLICIES
from walras.transport.links.budgets import Budget
from walras.transport.links.carrier import RESOURCE
from walras.transport.links.shipper import Requirement, Shipper
from walras.transport.routing.link_map import LinkMap, Route


class ThresholdShipper(Shipper):
    """Holds capacity link by link, and ships the maximum flow that its holdings allow.

    A link's *threshold* is the price below which it lies on a cheapest route. Its *potential* is
    the flow that unlimited capacity on it would add to the other holdings. The two give one point
    of the demand curve. The paper leaves the boundary points and the smoothing open: here the
    shipper would take its whole requirement for nothing, and none at twice the threshold, with
    straight lines between.
    """

    def __init__(
        self, requirement: Requirement, budget: Budget, link_map: LinkMap, tolerance: float
    ) -> None:
        import networkx as nx

        self._link_map = link_map
        self._ends = _useful_links(link_map, requirement.origin, requirement.destination)
        super().__init__(requirement, budget, dict.fromkeys([*self._ends, RESOURCE]), tolerance)
        self._held = dict.fromkeys(self._ends, 0.0)
        self._graph = nx.DiGraph(list(self._ends.values()))
        self.add_tasks(self._ends)

    def prepare(self) -> None:
        held = {good: self.board.allocation(good) for good in self._ends}
        changed = self.board.news()
        moved = [g for g in held if abs(held[g] - self._held[g]) > self.tolerance * self.amount]
        if moved:
            self._held = held
            self.shipped = self._most_flow(held)
        self.notify(list(dict.fromkeys([*changed, *moved])))
        self.account()

    def transport_bid(self, good: Good) -> Bid | None:
        assert isinstance(good, int)
        held = {g: self.board.allocation(g) for g in self._ends}
        potential = self._most_flow(held | {good: self.amount}) - self._most_flow(held | {good: 0})
        threshold = self._distance(good, math.inf) - self._distance(good, 0.0)
        uncommitted = self.income - self.expense() + held[good] * self.board.price(good)
        threshold = min(threshold, uncommitted / (potential or self.amount))
        if not threshold > 0:
            return None
        return PiecewiseLinear([(0.0, self.amount), (threshold, potential), (2 * threshold, 0.0)])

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
        prices = self._prices(list(self._ends))
        prices[good] = price
        return self._link_map.tree(self.origin, prices).distance[self.destination]

    def _most_flow(self, capacity: dict[int, float]) -> float:
        import networkx as nx

        # Whole numbers, because rounding can derail a maximum-flow search.
        grain = self.amount / 2**52
        for good, ends in self._ends.items():
            self._graph.edges[ends]["capacity"] = round(capacity[good] / grain)
        search = nx.algorithms.flow.edmonds_karp
        flow = nx.maximum_flow_value(self._graph, self.origin, self.destination, flow_func=search)
        return float(min(self.amount, flow * grain))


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
