"""The messages of a routing shipper with a finder, in the reference engine. It runs `handlers`."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, NamedTuple

from walras.protocol.agents import Conduct
from walras.protocol.messages import Address, Dividend, Quoted, Report
from walras.transport.links.carrier import RESOURCE
from walras.transport.links.rents import RENT_TOLERANCE_SHARE
from walras.transport.routing import handlers, rule
from walras.transport.routing.finder import Holding, Search
from walras.transport.routing.shipper import RoutingShipper


class CostReport(NamedTuple):
    """A shipper's report: its `excess` cost, its least `bill`, and whether it has any choice.

    The scheduler ignores an excess that is tiny beside the bill. So a shipper that has heard of a
    rent cuts the bill that it reports, by the same factor as its tolerance.
    """

    excess: float
    bill: float
    has_choice: bool

    def count_numbers(self) -> int:
        return handlers.REPORT_NUMBERS


class _WithFinder(Conduct):
    """The shipper acts only when all its messages are answered. A search waits until then."""

    def __init__(self, shipper: RoutingShipper, finder: Address) -> None:
        self.shipper, self._finder = shipper, finder
        self._search: Search | None = None
        self._holding, self._taken = Holding(), 0

    @abstractmethod
    def on_answers(self) -> None: ...

    @abstractmethod
    def on_search(self, found: Search) -> None: ...

    @property
    def is_waiting(self) -> bool:
        return self.shipper.board.awaiting or not self.shipper.board.answered

    def receive(self, sender: Address, message: Any) -> None:
        shipper = self.shipper
        shipper.board.note(sender, message)
        if type(message) is Search:
            # A search made before the last holding arrived lacks prices. The finder sends another.
            is_current = message.basis == self._holding.search and not shipper.state.rerouted
            self._search = message if is_current else self._search
        elif type(message) is Quoted and (segment := shipper.segment_of.get(sender.name)):
            handlers.hear(segment, *message.quote[:2])
        if self.is_waiting:
            return
        self.on_answers()
        if self._search and shipper.state.due == handlers.NOTHING:
            found, self._search = self._search, None
            shipper.board.note(shipper.budget.profits.address, found.profits or Dividend())
            shipper.books.dividend = shipper.dividend
            self.on_search(found)
        self.send()

    def send(self) -> None:
        shipper, me = self.shipper, self.shipper.state
        if me.rerouted:
            me.rerouted = False
            self._holding = Holding(
                (*shipper.segment_of,), rule.is_plain(me, shipper.routes), self._taken
            )
            shipper.mailbox.send(self._finder, self._holding)
        for number, segment in enumerate(shipper.segments):
            if handlers.is_addressed(me, number, segment):
                segment.price = segment.slope = 0.0
                if me.due == handlers.REQUESTS:
                    shipper.board.request(segment.goods)
        if me.due == handlers.RESOURCE_BID:
            shipper.agenda[RESOURCE] = None
        shipper.plan_bids()
        shipper.send_bids(shipper.agenda)

    def take_up(self, found: Search, patient: bool) -> tuple[float, bool]:
        """Take in a search. Returns the least cost, and whether the shipper is now unsettled."""
        shipper, self._taken = self.shipper, found.number
        if found.scarce:
            rule.tighten_for_rents(shipper.state)
        if found.slopes:
            least, unsettled = shipper.search(found.prices, found.slopes)
        else:
            least, held, route = found.least, self._holding.goods, found.route
            if found.prices or not held:
                prices = dict(zip(held + route, found.prices, strict=True))
            else:
                # Its own route is the cheapest. Only the sum of its prices matters.
                route = shipper.routes[0].goods
                prices = dict.fromkeys(held, 0.0) | {held[0]: least}
            unsettled = shipper.take_up(prices, (), least, route)
        own = shipper.state, shipper.books, shipper.routes, shipper.segments
        return least, handlers.after_search(*own, least, shipper.tolerance, patient) and unsettled


class Called(_WithFinder):
    """A shipper that gets its turns from a `scheduler`, and reports to it."""

    def __init__(self, shipper: RoutingShipper, finder: Address, scheduler: Address) -> None:
        super().__init__(shipper, finder)
        self._scheduler = scheduler

    def wake(self) -> None:
        shipper = self.shipper
        # A turn that allows no bids only asks whether the shipper is at rest.
        if shipper.mailbox.most_bids != 0:
            if not shipper.agenda:
                handlers.take_turn(shipper.tuning, shipper.state, shipper.routes, shipper.segments)
            self.send()

    def on_answers(self) -> None:
        shipper = self.shipper
        own = shipper.tuning, shipper.state, shipper.routes, shipper.segments
        if shipper.state.moved:
            handlers.judge_move(*own, shipper.adapting)
        elif shipper.state.looking:
            handlers.trade(*own, shipper.moving)
            self._report()

    def on_search(self, found: Search) -> None:
        least, _ = self.take_up(found, False)
        rule.restart(self.shipper.state, self.shipper.routes, least)
        self._report()

    def _report(self) -> None:
        me, routes = self.shipper.state, self.shipper.routes
        bill = rule.least_bill(me, routes) * (RENT_TOLERANCE_SHARE if me.scarce else 1.0)
        report = CostReport(me.excess, bill, rule.has_choice(me, routes))
        self.shipper.mailbox.send(self._scheduler, Report(report))


class SelfTimed(_WithFinder):
    """A shipper under `free`, which acts when its own timer rings."""

    def __init__(self, shipper: RoutingShipper, finder: Address) -> None:
        super().__init__(shipper, finder)
        shipper.state.adds_mean_move = shipper.state.momentum

    def wake(self) -> None:
        shipper, mailbox = self.shipper, self.shipper.mailbox
        if shipper.agenda:
            shipper.state.due = handlers.BIDS
        segments = len(shipper.segments)
        mailbox.set_timer(
            handlers.on_timer(shipper.state, segments, self.is_waiting, mailbox.draw())
        )
        self.send()

    def on_answers(self) -> None:
        shipper, mailbox = self.shipper, self.shipper.mailbox
        own = shipper.tuning, shipper.state, shipper.books, shipper.routes, shipper.segments
        hooks = shipper.moving, shipper.adapting
        mailbox.set_timer(handlers.on_answers(*own, *hooks, shipper.tolerance, mailbox.draw()))

    def on_search(self, found: Search) -> None:
        if self.take_up(found, not found.steady)[1]:
            mailbox = self.shipper.mailbox
            mailbox.set_timer(handlers.pause(self.shipper.state, mailbox.draw()))
