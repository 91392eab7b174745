"""The shipper that routes its own cargo, as an actor with the hooks that users override."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from walras.protocol.agents import Conduct
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, Fixed
from walras.protocol.messages import Address, Quoted
from walras.rules import POLICIES
from walras.transport.links.budgets import Budget
from walras.transport.links.shipper import Requirement, Route, Shipper
from walras.transport.routing import handlers, rule
from walras.transport.routing.link_map import LinkMap
from walras.transport.routing.rule import HeldRoute, Segment, ShipperState
from walras.transport.routing.tuning import ShipperTuning
from walras.tuning import EXTRAS, extras_of, overrides


class RoutingShipper(Shipper):
    """The tuned shipper. It holds a few routes, and moves cargo from the costlier to the cheapest.

    It knows the map and the quotes, but no link's cost curve, and its bids are fixed quantities.
    On waking it asks for the quotes of its routes, calls `move`, and bids. When the auctions have
    answered, it calls `adapt`. New routes come from its origin's finder if it `has_finder`, and
    otherwise from its own search now and then.

    To vary it, subclass it, override `move` or `adapt`, and `register` the class as a `policy`.
    Nothing is then added to your rule but the `extras` that it names.

    Attributes
    ----------
    routes : the routes that it holds, each with its `goods`, `flow` and unit `cost`.
    state : its private figures, among them `step` and, under `free`, the `pause` between moves.
    extras : any of `momentum` (it repeats part of its recent moves), `thresholds` (it skips small
        moves, and routes that save little) and `stiffening` (under a scheduler, each search
        resets its step).
    """

    extras: Collection[str] | None = None
    tuning = ShipperTuning()
    conduct: Conduct | None = None

    def __init__(
        self, requirement: Requirement, budget: Budget, link_map: LinkMap, tolerance: float
    ) -> None:
        super().__init__(requirement, budget, link_map.goods, tolerance)
        self.link_map = link_map
        self.state = ShipperState(self.amount, *self.curve, rule.resting_tolerance(tolerance))
        self.state.pause = RoutingShipper.tuning.first_pause
        self.state.varies = rule.has_curve(self.state)
        self.routes: list[HeldRoute] = []
        self.segments: list[Segment] = []
        self.segment_of: dict[Any, Segment] = {}
        self._searching, self._searches, self._turns_to_search = True, 0, 0.0

    def move(self) -> None:
        """Plan to move cargo between its routes, by `shift`. Called while their costs differ."""
        rule.reroute(self.tuning, self.state, self.routes, self.segments)

    def adapt(self, regret: float) -> None:
        """Set `state.step` after a move.

        The move would have saved `state.promise` at the old prices, and loses `regret` at the new
        ones. The regret is 0 if the move levelled the routes' costs, and positive if it overshot.
        """
        rule.adapt(self.tuning, self.state, self.routes, regret)

    def shift(self, source: HeldRoute, target: HeldRoute, amount: float) -> None:
        """Plan to move this much from one route to another, or as much as the first has."""
        ends = self.routes.index(source), self.routes.index(target)
        rule.shift_available(self.routes, self.segments, *ends, amount)

    def slope(self, one: HeldRoute, other: HeldRoute) -> float:
        """By how much two routes' difference in cost falls for each unit moved, by the quotes."""
        ends = self.routes.index(one), self.routes.index(other)
        return rule.compare(self.state, self.segments, *ends)[1]

    @property
    def has_finder(self) -> bool:
        return self.conduct is not None

    def join(self, tuning: ShipperTuning, market_power: float) -> None:
        """Take the run's tuned values, and 1/N if it is a Nash shipper, before the market opens."""
        me, granted = self.state, self.granted()
        self.tuning, me.market_power = tuning, market_power
        if me.pause == RoutingShipper.tuning.first_pause:
            me.pause = tuning.first_pause
        for extra in EXTRAS:
            setattr(me, extra, extra in granted)

    def granted(self) -> Collection[str]:
        """The extras that it gets. The built-in `adapt` relies on searches to reset the step."""
        extras = extras_of(self, RoutingShipper, "move", "adapt")
        return extras if overrides(self, RoutingShipper, "adapt") else (*extras, "stiffening")

    def start_from(self, routes: Iterable[tuple[Route, float]]) -> None:
        """Make these routes and flows its first bids."""
        for goods, flow in routes:
            self._hold(goods)
            self.routes[-1].flow = flow
        handlers.resume(self.state, self.routes, self.segments)
        self.plan_bids()

    def wake(self) -> None:
        if self.conduct:
            self.conduct.wake()
        else:
            # It needs no new quotes until it has sent all the bids of its last move.
            (self._act if self.agenda and self.mailbox.by_turns else super().wake)()

    def receive(self, sender: Address, message: Any) -> None:
        if type(message) is Quoted and message.signal is True and not self.has_finder:
            rule.tighten_for_rents(self.state)
        (self.conduct.receive if self.conduct else super().receive)(sender, message)

    def prepare(self) -> None:
        """Without a finder: judge its last move, search, and move again, all on its own board."""
        if self.agenda or not self.board.answered:
            return
        me = self.state
        if me.moved:
            self._read(segment for segment in self.segments if segment.change)
            handlers.judge_move(self.tuning, me, self.routes, self.segments, self.adapting)
        if self._searching:
            unsettled = self._search()
        else:
            self._read(self.segments[not me.varies :])
            unsettled = rule.weigh(me, self.routes, self.segments)
        if unsettled:
            handlers.move(self.tuning, me, self.routes, self.segments, self.moving)
        self.plan_bids()
        if self._searching:
            self.account()

    def moving(self, *_: Any) -> None:
        """`move`, in the form in which the handlers call a rule. Likewise `adapting`."""
        self.move()

    def adapting(self, *given: Any) -> None:
        self.adapt(given[-1])

    def plan_bids(self) -> None:
        """Put the goods on the agenda whose quantities have changed, if those are due."""
        self.shipped = self.state.shipped
        if self.state.due == handlers.BIDS:
            self.add_tasks(g for segment in self.segments if segment.change for g in segment.goods)
        self.state.due = handlers.NOTHING

    def search(self, prices: Sequence[float], slopes: Sequence[float]) -> tuple[float, bool]:
        """Search at its own costs, and `take_up`. Returns the least cost, and whether to move."""
        me, costs = self.state, list(prices)
        for segment in self.segments if me.market_power else ():
            cargo = me.market_power * rule.carried(self.routes, segment)
            handlers.mark_up(costs, segment.goods, cargo, slopes)
        tree = self.link_map.tree(self.origin, costs)
        least, route = tree.distance[self.destination], self.link_map.route(tree, self.destination)
        return least, self.take_up(prices, slopes, least, route)

    def take_up(self, prices: Any, slopes: Sequence[float], least: float, route: Route) -> bool:
        """Drop empty routes, and add this one if it is cheaper. Returns whether to move."""
        me = self.state
        self._weigh(prices, slopes)
        expense = self.expense()
        # The rule divides income by own cost, but a Nash shipper pays only the price. So scale it.
        own = sum([held.flow * held.cost for held in self.routes]) if me.market_power else expense
        me.income = self.income * (own / expense if expense else 1.0)
        adds = handlers.wants_route(self.tuning, me, self.routes, least)
        if adds or not all(held.flow > 0 for held in self.routes):
            self._hold(route if adds else ())
        return self._weigh(prices, slopes)

    def transport_bid(self, good: Good) -> Bid | None:
        segment = self.segment_of.get(good)
        quantity = rule.carried(self.routes, segment) if segment else 0.0
        return Fixed(quantity) if quantity > 0 else None

    def expense(self) -> float:
        return rule.expense(self.routes, self.segments)

    def route_flows(self) -> list[tuple[Route, float]]:
        return [(route.goods, route.flow) for route in self.routes if route.flow > 0]

    def _look(self) -> None:
        """Ask for all quotes if a search is due, as it is before resting; else for its routes'."""
        may_rest = self.mailbox.most_bids == 0 or not self.mailbox.by_turns
        self._searching = may_rest or self._turns_to_search <= 0
        self._turns_to_search -= 1
        if self._searching:
            super()._look()
        else:
            weighed = self.segments[not self.state.varies :]
            self.board.request(good for segment in weighed for good in segment.goods)

    def _search(self) -> bool:
        """Search at the quotes on its board, ever less often. Returns whether to move."""
        goods, tuning = self.link_map.good_count, self.tuning
        self._turns_to_search = min(
            self._searches, goods // tuning.goods_per_turn, tuning.most_turns
        )
        self._searches += 1
        prices, slopes, _ = zip(*map(self.board.quote, range(goods)), strict=True)
        least, unsettled = self.search(prices, slopes)
        return not handlers.load(self.state, self.routes, self.segments, least) and unsettled

    def _weigh(self, prices: Any, slopes: Sequence[float]) -> bool:
        for segment in self.segments:
            handlers.quote(segment, segment.goods, prices, slopes)
        return rule.weigh(self.state, self.routes, self.segments)

    def _hold(self, added: Route) -> None:
        """Drop its empty routes, add one over these goods if there are any, and find segments."""
        routes = [route for route in self.routes if route.flow > 0]
        used = {good for route in routes for good in route.goods}
        routes += [HeldRoute(added)] if added else []
        # Goods keep their order, since that decides the order of the shipper's messages.
        route_bits = dict.fromkeys(
            [*filter(used.__contains__, self.segment_of), *reversed(added)], 0
        )
        for r, route in enumerate(routes):
            for good in route.goods:
                route_bits[good] |= 1 << r
        segments = {bits: Segment(bits) for bits in ((1 << len(routes)) - 1, *route_bits.values())}
        for good, bits in route_bits.items():
            segments[bits].goods.append(good)
        self.routes, self.segments = routes, [s for s in segments.values() if s.route_bits]
        self.segment_of = {good: segment for segment in self.segments for good in segment.goods}
        self.state.rerouted = not self.state.market_power

    def _read(self, segments: Iterable[Segment]) -> None:
        for segment in segments:
            segment.price = segment.slope = 0.0
            for good in segment.goods:
                handlers.hear(segment, *self.board.quote(good)[:2])


class UndampedShipper(RoutingShipper):
    """Never shortens its step, and so oscillates when all bid at once (footnote 3)."""

    def adapt(self, regret: float) -> None:
        pass


POLICIES.add("tuned", RoutingShipper, built_in=True)
POLICIES.add("undamped", UndampedShipper, built_in=True)
