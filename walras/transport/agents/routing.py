"""The tuned shipper: it holds a few routes, and moves cargo from the dearer to the cheapest."""

from __future__ import annotations

import math

from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, Fixed
from walras.protocol.board import Board
from walras.rules import POLICIES
from walras.transport.agents.budgets import Budget
from walras.transport.agents.carrier import RESOURCE
from walras.transport.agents.formulas import (
    MOST_ROUTES,
    NOISE,
    bearable,
    is_cheaper,
    next_step,
    repeated,
    shift,
)
from walras.transport.agents.link_map import LinkMap, Route, Tree
from walras.transport.agents.shipper import Requirement, Shipper


class Guide:
    """Shortest-path trees, which shippers may share: they come from public prices alone."""

    def __init__(self, link_map: LinkMap) -> None:
        self.link_map = link_map
        self.goods: dict[Good, None] = dict.fromkeys([*range(link_map.good_count), RESOURCE])
        self._last: tuple[int, Tree] | None = None

    def tree(self, origin: int, board: Board) -> Tree:
        prices = [board.price(good) for good in range(self.link_map.good_count)]
        if not self._last or self._last[0] != origin or self._last[1].prices != prices:
            self._last = origin, self.link_map.tree(origin, prices)
        return self._last[1]


class RoutingShipper(Shipper):
    """Knows the map and the quotes, but no link's cost curve. It bids plain quantities.

    On its turn it searches for a cheaper route, plans a move, and puts the goods that change on
    its agenda. It plans again once those bids are sent and answered. A `damped` shipper shortens
    its step when the answer shows that it went too far, as it will if others met the same prices.
    """

    damped = True

    def __init__(
        self,
        requirement: Requirement,
        budget: Budget,
        guide: Guide,
        tolerance: float,
    ) -> None:
        super().__init__(requirement, budget, guide.goods, tolerance)
        self.guide = guide
        self.routes: list[Route] = []
        self.flows: list[float] = []
        self._step = self._size_step = 1.0
        self._last_move: dict[int, float] = {}
        self._promise = self._last_resize = 0.0
        self._drift: list[float] = []
        self._riders: dict[Good, list[int]] = {}
        self._contested: list[list[int]] = []

    def prepare(self) -> None:
        if not self.agenda and self.board.answered:
            self.reflect()
            _, least = self.search(self.guide.tree(self.origin, self.board))
            self.trade(self.tolerance * least)
            self.account()

    def transport_bid(self, good: Good) -> Bid | None:
        quantity = sum([self.flows[r] for r in self._riders.get(good, ())])
        return Fixed(quantity) if quantity > 0 else None

    def expense(self) -> float:
        price = self.board.price
        return sum([flow * sum(map(price, route)) for route, flow in self.route_flows()])

    def route_flows(self) -> list[tuple[Route, float]]:
        return [held for held in zip(self.routes, self.flows, strict=True) if held[1] > 0]

    def search(self, tree: Tree) -> tuple[float, float]:
        """Drop empty routes, and take up the tree's route if it is cheaper than those held.

        Returns the excess cost and the least cost of the cargo, at the tree's prices.
        """
        held, least = self.route_flows(), tree.distance[self.destination]
        costs = [sum([tree.prices[good] for good in route]) for route, _ in held]
        excess = sum([flow * (cost - least) for (_, flow), cost in zip(held, costs, strict=True)])
        if is_cheaper(least, min(costs, default=math.inf)) and len(held) < MOST_ROUTES:
            held.append((self.guide.link_map.route(tree, self.destination), 0.0))
        self._hold(held)
        return excess, self.shipped * least

    def drop_empty_routes(self) -> None:
        if self.shipped:
            self._hold(self.route_flows())

    def trade(self, negligible: float = 0.0) -> float:
        """Plan a move at the going quotes, unless the excess cost is negligible; return that."""
        price = self.board.price
        costs = [sum([price(good) for good in goods]) for goods in self._contested]
        best = costs.index(min(costs))
        excess = sum([f * (cost - costs[best]) for f, cost in zip(self.flows, costs, strict=True)])
        if excess > negligible:
            self._reroute(best)
        self._resize(best)
        return excess

    def reflect(self) -> None:
        """Judge its last move by the going prices."""
        if self._last_move and self.damped:
            regret = sum([moved * self.board.price(g) for g, moved in self._last_move.items()])
            self._step = next_step(self._step, self._promise, regret)
        self._last_move = {}

    def start_afresh(self) -> None:
        """Forget how its last moves went."""
        self._step, self._drift = 1.0, [0.0] * len(self.routes)

    def coast(self, share: float) -> None:
        """Repeat a share of its net move since it last coasted, as far as its flows allow."""
        for flow, drift in zip(self.flows, self._drift, strict=True):
            share = bearable(share, flow, drift)
        self._drift = [repeated(share, *pair) for pair in zip(self.flows, self._drift, strict=True)]
        if any(self._drift):
            move = dict.fromkeys(self._riders, 0.0)
            for r, change in enumerate(self._drift):
                self.flows[r] += change
                for good in self._contested[r]:
                    move[good] += change
            noise = NOISE * sum(map(abs, self._drift))
            self.add_tasks(good for good, amount in move.items() if abs(amount) > noise)

    def _hold(self, held: list[tuple[Route, float]]) -> None:
        routes, self.flows = [route for route, _ in held], [flow for _, flow in held]
        if routes == self.routes:
            return
        self.routes, self._riders, self._drift = routes, {}, [0.0] * len(routes)
        for r, route in enumerate(routes):
            for good in route:
                self._riders.setdefault(good, []).append(r)
        self._contested = [
            [good for good in route if len(self._riders[good]) < len(routes)] for route in routes
        ]

    def _reroute(self, best: int) -> None:
        """Move from each dearer route in turn, allowing for what the earlier moves will do."""
        move: dict[int, float] = {}
        gained = self._promise = 0.0
        for r, flow in enumerate(self.flows):
            if r == best or flow <= 0:
                continue
            signs = {good: 1 for good in self._contested[r] if best not in self._riders[good]}
            signs |= {good: -1 for good in self._contested[best] if r not in self._riders[good]}
            saving = slope = 0.0
            for good, sign in signs.items():
                quote = self.board.quote(good)
                saving += sign * (quote.price + quote.slope * move.get(good, 0.0))
                slope += quote.slope
            amount = shift(flow, saving, slope, self._step)
            self.flows[r] -= amount
            self._drift[r] -= amount
            gained += amount
            self._promise += amount * saving
            for good, sign in signs.items():
                move[good] = move.get(good, 0.0) - sign * amount
        self.flows[best] += gained
        self._drift[best] += gained
        self._last_move = move
        self.add_tasks(good for good, amount in move.items() if amount)

    def _resize(self, best: int) -> None:
        """Ship more while income allows, or less when it does not."""
        income, expense = self.income, self.expense()
        if self.shipped >= self.amount and expense <= income:
            return
        if self.shipped and abs(income - expense) <= self.tolerance * income:
            return
        quotes = [self.board.quote(good) for good in self.routes[best]]
        marginal = sum([quote.price + quote.slope * self.shipped for quote in quotes])
        more = (income - expense) / marginal if marginal else math.inf
        if self.damped:
            self._size_step = next_step(self._size_step, 0.0, -more * self._last_resize)
        more = max(min(self._size_step * more, self.amount - self.shipped), -self.shipped / 2)
        if more > 0:
            self.flows[best] += more
            self.add_tasks(self.routes[best])
        elif more < 0:
            self.flows = [flow * (1 + more / self.shipped) for flow in self.flows]
            self.add_tasks(good for route, _ in self.route_flows() for good in route)
        self.shipped = self.amount if more >= self.amount - self.shipped else self.shipped + more
        self._last_resize = more


class UndampedShipper(RoutingShipper):
    """Never shortens its step, and so swings when all bid at once (footnote 3)."""

    damped = False


POLICIES.add("tuned", RoutingShipper, built_in=True)
POLICIES.add("undamped", UndampedShipper, built_in=True)
