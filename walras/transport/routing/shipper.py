"""The tuned shipper as an actor. What it decides is in `shipper_formulas`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from instances.model.demand import FIXED
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, Fixed
from walras.protocol.messages import Address, Report
from walras.rules import POLICIES
from walras.transport.links.budgets import Budget
from walras.transport.links.formulas import jittered
from walras.transport.links.shipper import Requirement, Shipper
from walras.transport.routing import rule as formulas
from walras.transport.routing.finder import Search, search
from walras.transport.routing.link_map import LinkMap, Route, Tree
from walras.transport.routing.rule import HeldRoute, Segment, ShipperState

# Without a finder, the turns between two searches grow to one for so many goods, up to a limit.
_GOODS_A_TURN, _MOST_TURNS = 10, 20


class CostReport(NamedTuple):
    """What a shipper reports: its excess cost, its least bill, and whether it has any choice."""

    excess: float
    bill: float
    has_choice: bool


class RoutingShipper(Shipper):
    """Holds a few routes, and moves cargo from the dearer to the cheapest. It bids quantities.

    It knows the map and the quotes, but no link's cost curve. On waking it asks for the quotes of
    its routes, moves, and judges the move by the quotes that answer it. New routes come from its
    origin's `RouteFinder` if it `has_finder`, and otherwise from its own search now and then.

    To vary it, subclass it, override `move` or `adapt`, and `register` the class as a `policy`.

    Attributes
    ----------
    routes : those that it holds, each with its `goods`, `flow` and unit `cost`.
    state : its private figures, among them `step` and, under `free`, the `pause` between moves.
    """

    has_finder = False
    scheduler: Address

    def __init__(
        self, requirement: Requirement, budget: Budget, link_map: LinkMap, tolerance: float
    ) -> None:
        super().__init__(requirement, budget, link_map.goods, tolerance)
        self.link_map = link_map
        self.state = ShipperState(self.amount, *self.curve, formulas.resting_tolerance(tolerance))
        self.routes: list[HeldRoute] = []
        self._segments: list[Segment] = []
        self._segment_of: dict[Good, Segment] = {}
        self._search: Search | None = None
        self._loaded = self._moved = False
        self._least = 0.0
        self._searching, self._searches, self._turns_to_search = True, 0, 0

    def move(self) -> None:
        """Plan to move cargo between its routes, by `shift`. Called while their costs differ."""
        formulas.reroute(self.state, self.routes, self._segments)

    def adapt(self, regret: float) -> None:
        """Set `state.step` after a move that promised `state.promise`, and now loses `regret`."""
        formulas.adapt(self.state, self.routes, regret)

    def shift(self, source: HeldRoute, target: HeldRoute, amount: float) -> None:
        """Plan to move this much from one route to another, or as much as the first has."""
        ends = self.routes.index(source), self.routes.index(target)
        amount = min(max(amount, 0.0), source.flow + source.change)
        formulas.shift(self.routes, self._segments, *ends, amount)

    def slope(self, one: HeldRoute, other: HeldRoute) -> float:
        """How fast two routes' costs close in as cargo moves between them, by the quotes."""
        a, b = self.routes.index(one), self.routes.index(other)
        apart = [s.slope for s in self._segments if (s.riders >> a ^ s.riders >> b) & 1]
        return (1 + self.state.power) * sum(apart)

    def start_from(self, routes: Iterable[tuple[Route, float]]) -> None:
        """Make these routes and flows its first bids."""
        self._hold([HeldRoute(goods, change=flow) for goods, flow in routes])
        self._loaded = self._commit()

    def wake(self) -> None:
        if not self.has_finder:
            # Its plan stands until it has sent all of it, so it needs no quotes until then.
            (self._act if self.agenda and self.mailbox.by_turns else super().wake)()
        elif self.mailbox.most_bids == 0:
            return
        elif self.agenda:
            self.send_bids(self.agenda)
        elif self.mailbox.by_turns and formulas.extrapolates(self.state):
            formulas.extrapolate(self.state, self.routes)
            self._commit()
            self.send_bids(self.agenda)
        elif not self.board.answered:
            self._wake_later()
        elif not (self.mailbox.by_turns and self.state.idle):
            self._request_weighed()
            self._looking = self.board.awaiting

    def receive(self, sender: Address, message: Any) -> None:
        if not self.has_finder:
            super().receive(sender, message)
            return
        if type(message) is Search:
            self._search = message
        else:
            self.board.note(sender, message)
        if self.board.awaiting or not self.board.answered:
            return
        if self._looking:
            self._trade()
        elif self._moved:
            self._reflect()
            self._wake_later()
        if self._search and self.board.answered:
            self._hear(self._search)

    def prepare(self) -> None:
        """Without a finder: judge its last move, search, and move again, all on its own board."""
        if self.agenda or not self.board.answered:
            return
        if self._moved:
            self._reflect()
        if not self._searching:
            if self._reweigh():
                self._move()
            return
        self._searches += 1
        most = min(self.link_map.good_count // _GOODS_A_TURN, _MOST_TURNS)
        self._turns_to_search = min(self._searches - 1, most)
        if self._take_up(search(self.link_map, self.origin, self.board)):
            self._move()
        self.account()

    def transport_bid(self, good: Good) -> Bid | None:
        segment = self._segment_of.get(good)
        quantity = formulas.carried(self.routes, segment) if segment else 0.0
        return Fixed(quantity) if quantity > 0 else None

    def expense(self) -> float:
        return formulas.expense(self.routes, self._segments)

    def route_flows(self) -> list[tuple[Route, float]]:
        return [(route.goods, route.flow) for route in self.routes if route.flow > 0]

    def _look(self) -> None:
        """A search needs every quote, and a move only a few. It always searches before it rests."""
        mailbox = self.mailbox
        may_rest = mailbox.most_bids == 0 or not mailbox.by_turns
        self._searching = may_rest or self._turns_to_search <= 0
        self._turns_to_search -= 1
        if self._searching:
            super()._look()
        else:
            self._request_weighed()

    def _hear(self, found: Search) -> None:
        """Take in its finder's search, and bring its bid for G0 up to date."""
        state, by_turns, loaded, self._search = (
            self.state,
            self.mailbox.by_turns,
            self._loaded,
            None,
        )
        self.board.note(self.budget.profits.address, found.profits)
        unsettled = self._take_up(found)
        if loaded:
            self.account(patient=not (by_turns or found.steady))
        if by_turns:
            formulas.restart(state, self.routes, self._least)
            self._report()
        elif unsettled:
            self._wake_later()
        self.send_bids(self.agenda)

    def _trade(self) -> None:
        """Move at the quotes that it asked for, or else rest."""
        self._looking = False
        unsettled = self._reweigh()
        moves = formulas.is_worthwhile(self.state, unsettled)
        if self.mailbox.by_turns:
            self._report()
        elif unsettled and not moves:
            self._wake_later()
        elif not unsettled and formulas.lingers(self.state):
            self.mailbox.set_timer(self.state.wait)
        elif not unsettled:
            self.account()
        if moves:
            self._move()
        self.send_bids(self.agenda)

    def _move(self) -> None:
        self.move()
        if self.state.varies:
            formulas.resize(self.state, self.routes, self._segments)
        if self.has_finder and not self.mailbox.by_turns:
            formulas.lead(self.state, self.routes)
        self._moved = self._commit()

    def _commit(self) -> bool:
        formulas.commit(self.state, self.routes, self._segments)
        changed = [good for segment in self._segments if segment.change for good in segment.goods]
        self.add_tasks(changed)
        self.shipped = self.state.shipped
        return bool(changed)

    def _reflect(self) -> None:
        self._moved = False
        self._read([segment for segment in self._segments if segment.change])
        self.adapt(formulas.regret(self.state, self.routes, self._segments))

    def _take_up(self, found: Search) -> bool:
        """Drop empty routes, and add a cheaper one. Returns whether it has reason to move."""
        state, used = self.state, [route for route in self.routes if route.flow > 0]
        self._weigh(used, found)
        tree = self._own_tree(found) if state.power else found.tree
        self._least = least = tree.distance[self.destination]
        expense = self.expense()
        # Its budget limits what it pays, which is less than a Nash shipper's own costs.
        own = sum([route.flow * route.cost for route in used]) if state.power else expense
        state.income = self.income * (own / expense if expense else 1.0)
        short = min(state.shipped, formulas.wanted(state, least)) < self.amount
        state.varies = self.curve != FIXED or (self._loaded and short)
        if formulas.takes_up(state, used, least):
            used = [*used, HeldRoute(self.link_map.route(tree, self.destination))]
        unsettled, loaded, self._loaded = self._weigh(used, found), self._loaded, True
        if used and not loaded:
            used[0].change = formulas.wanted(state, least)
            self._commit()
        return unsettled and loaded

    def _own_tree(self, found: Search) -> Tree:
        """A Nash shipper searches again, since its own cargo makes its routes dearer to it."""
        costs = list(found.tree.prices)
        for segment in self._segments:
            cargo = self.state.power * formulas.carried(self.routes, segment)
            for good in segment.goods:
                costs[good] += cargo * found.slopes[good]
        return self.link_map.tree(self.origin, costs)

    def _weigh(self, routes: list[HeldRoute], found: Search) -> bool:
        if routes != self.routes:
            self._hold(routes)
        for segment in self._segments:
            segment.price = sum([found.tree.prices[good] for good in segment.goods])
            segment.slope = sum([found.slopes[good] for good in segment.goods])
        unsettled = formulas.weigh(self.state, routes, self._segments)
        self.shipped = self.state.shipped
        return unsettled

    def _hold(self, routes: list[HeldRoute]) -> None:
        riders: dict[int, int] = {}
        for r, route in enumerate(routes):
            for good in route.goods:
                riders[good] = riders.get(good, 0) | 1 << r
        everyone = (1 << len(routes)) - 1
        segments = {bits: Segment(bits) for bits in (everyone, *riders.values())}
        for good, bits in riders.items():
            segments[bits].goods.append(good)
        self.routes, self._segments = routes, list(segments.values())
        self._segment_of = {good: segments[bits] for good, bits in riders.items()}

    def _weighed(self) -> Sequence[Segment]:
        """What all its routes share matters only if its cargo can change."""
        return self._segments[not self.state.varies :]

    def _request_weighed(self) -> None:
        self.board.request(good for segment in self._weighed() for good in segment.goods)

    def _reweigh(self) -> bool:
        self._read(self._weighed())
        return formulas.weigh(self.state, self.routes, self._segments)

    def _read(self, segments: Iterable[Segment]) -> None:
        for segment in segments:
            quotes = [self.board.quote(good) for good in segment.goods]
            segment.price = sum([quote.price for quote in quotes])
            segment.slope = sum([quote.slope for quote in quotes if quote.slope < math.inf])

    def _report(self) -> None:
        state, routes = self.state, self.routes
        bill = state.shipped * routes[state.best].cost if routes else 0.0
        report = CostReport(state.excess, bill, len(routes) + state.varies > 1)
        self.mailbox.send(self.scheduler, Report(report))

    def _wake_later(self) -> None:
        if not self.mailbox.by_turns:
            self.mailbox.set_timer(jittered(self.state.pause, self.mailbox.random.random()))


class UndampedShipper(RoutingShipper):
    """Never shortens its step, and so swings when all bid at once (footnote 3)."""

    def adapt(self, regret: float) -> None:
        pass


POLICIES.add("tuned", RoutingShipper, built_in=True)
POLICIES.add("undamped", UndampedShipper, built_in=True)
