"""The route finder that the shippers at one origin share. It uses public figures alone.

A finder asks its *sources* for their figures: each auction for its price, and last the fund, if
there is one, for its total. When all have answered, it runs Dijkstra's search from its origin, and
sends each shipper a `Search`. That holds only what bears on the shipper's own routes, so a shipper
sends its finder a `Holding` whenever those change.

Under a scheduler, the finder asks every source at each of its turns. Under `free` it asks, by its
own timer, only those whose figures changed by more than its tolerance between its last two looks.
It asks the others to tell it when they change, so a market at rest costs no messages. Both engines
call the functions.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from walras.protocol.actors import Actor
from walras.protocol.messages import Address, Dividend, Request, Watch, auction_of
from walras.transport.links.accounts import next_wait
from walras.transport.links.rents import tolerance_with_rents
from walras.transport.links.tuning import LookTuning
from walras.transport.routing.link_map import LinkMap

# A source is to be asked at the next look, has been asked, or is only watched.
CHANGING, ASKED, STEADY = range(3)


class Holding(NamedTuple):
    """The `goods` on a shipper's routes, since the search with this number; 0 is the opening.

    A shipper that is `plain` has one route, and a fixed amount to send by it.
    """

    goods: tuple[int, ...] = ()
    plain: bool = False
    search: int = -1

    def count_numbers(self) -> int:
        return len(self.goods)


class Search(NamedTuple):
    """A shipper's cheapest `route`, its `least` cost, and the `profits` if there is a fund.

    `prices` are those of the goods in its holding and then on the route. A plain shipper that holds
    that route gets neither them nor the route. Nash shippers search again at their own costs, and
    get only the `prices` and `slopes` of all goods.

    This search has a `number`, and was made for the holding since the search `basis`. If it is
    `steady`, no other may follow. It is `scarce` once any quote has told of a rent.
    """

    least: float = 0.0
    route: tuple[int, ...] = ()
    prices: tuple[float, ...] = ()
    slopes: tuple[float, ...] = ()
    profits: Dividend | None = None
    steady: bool = False
    number: int = 0
    basis: int = -1
    scarce: bool = False

    def count_numbers(self) -> int:
        listed = len(self.route) + len(self.prices) + len(self.slopes)
        return (not self.slopes) + listed + (self.profits is not None)


@dataclass(slots=True)
class FinderState:
    """A finder's counts: of sources `awaited` and `changing`, and of its `waits` and `searches`.

    It is `self_timed` under `free`, and `scarce` once a quote has told it of a rent.
    """

    tolerance: float
    self_timed: bool
    awaited: int = 0
    changing: int = 0
    waits: int = 0
    searches: int = 0
    has_timer: bool = False
    begun: bool = False
    scarce: bool = False


def on_timer(tuning: LookTuning, me: FinderState, doing: Any, chance: float) -> float:
    """Mark the changing sources as asked. Returns the time until the timer should ring again.

    Under `free` a finder first waits a random time, so that later finders see earlier cargo.
    """
    if me.self_timed and not me.begun:
        me.begun = True
        return tuning.opening * chance
    for source in range(len(doing)):
        if doing[source] == CHANGING:
            doing[source] = ASKED
            me.awaited += 1
    me.changing, me.has_timer = 0, False
    return math.inf


def on_scarcity(me: FinderState) -> None:
    """A quote says that its link has a rent. The finder cuts its tolerance, once."""
    if not me.scarce:
        me.scarce, me.tolerance = True, tolerance_with_rents(me.tolerance)


def on_figure(me: FinderState, doing: Any, figures: Any, source: int, figure: float) -> bool:
    """Take in a source's figure. Returns whether that was the last one awaited, so a search is due.

    Under `free`, a source whose answer is within the `band` of its last becomes `STEADY`, and the
    caller watches it. News from a watched source only makes it `CHANGING` again.
    """
    was_asked = doing[source] == ASKED
    low, high = band(me, figure)
    if was_asked and me.self_timed and low <= figures[source] <= high:
        doing[source] = STEADY
    else:
        doing[source] = CHANGING
        me.changing += 1
    if was_asked:
        figures[source] = figure
        me.awaited -= 1
    is_due = bool(was_asked and not me.awaited)
    me.searches += is_due
    return is_due


def owes_search(me: FinderState, since: int) -> bool:
    """Whether the latest search was made for an earlier holding, and no other is under way."""
    return me.searches > since and not me.awaited


def band(me: FinderState, figure: float) -> tuple[float, float]:
    """The range within which a figure counts as unchanged."""
    return figure - me.tolerance * abs(figure), figure + me.tolerance * abs(figure)


def needs_timer(me: FinderState) -> bool:
    """Whether the caller must set the timer for another look. It is told so only once."""
    needed = me.self_timed and me.changing > 0 and not (me.awaited or me.has_timer)
    me.has_timer |= needed
    return needed


class RouteFinder(Actor):
    """A finder in the reference engine. `shippers` gives each one's destination.

    With `slopes` they are Nash shippers.
    """

    def __init__(
        self,
        name: str,
        origin: int,
        link_map: LinkMap,
        shippers: Mapping[Address, int],
        fund: Address | None,
        state: FinderState,
        tuning: LookTuning,
        slopes: bool,
    ) -> None:
        self.address = Address.new("finder", name)
        self._origin, self._link_map, self._shippers = origin, link_map, shippers
        self._state, self._tuning, goods = state, tuning, link_map.good_count
        self._sources = [*map(auction_of, range(goods)), *([fund] if fund else [])]
        self._doing = [CHANGING] * len(self._sources)
        self._figures, self._slopes = [math.nan] * len(self._sources), [0.0] * goods * slopes
        self._holdings = dict.fromkeys(shippers, Holding())

    def wake(self) -> None:
        mailbox = self.mailbox
        mailbox.set_timer(on_timer(self._tuning, self._state, self._doing, mailbox.draw()))
        for source, doing in zip(self._sources, self._doing, strict=True):
            if doing == ASKED:
                mailbox.send(source, Request(0))

    def receive(self, sender: Address, message: Any) -> None:
        me, mailbox, is_fund = self._state, self.mailbox, type(message) is Dividend
        if type(message) is Holding:
            self._holdings[sender] = message
            if owes_search(me, message.search):
                self._search([sender])
            return
        source: Any = -1 if is_fund else sender.name
        figure = message.total if is_fund else message.quote.price
        if self._slopes and self._doing[source] == ASKED:
            self._slopes[source] = message.quote.slope
        if not is_fund and message.signal is True:
            on_scarcity(me)
        searches = on_figure(me, self._doing, self._figures, source, figure)
        if self._doing[source] == STEADY:
            mailbox.send(sender, Watch(*band(me, figure)))
        if searches:
            self._search(self._shippers)
        if needs_timer(me):
            mailbox.set_timer(next_wait(self._tuning, me, mailbox.draw()))

    def _search(self, shippers: Iterable[Address]) -> None:
        me, link_map, goods = self._state, self._link_map, self._link_map.good_count
        prices, profits = tuple(self._figures[:goods]), self._figures[goods:]
        rest = Dividend(profits[0]) if profits else None, not me.changing, me.searches
        if self._slopes:
            everything = Search(0.0, (), prices, tuple(self._slopes), *rest)
            for shipper in shippers:
                self.mailbox.send(shipper, everything)
            return
        tree = link_map.tree(self._origin, prices)
        for shipper in shippers:
            (held, plain, basis), end = self._holdings[shipper], self._shippers[shipper]
            route = link_map.route(tree, end)
            if plain and set(route) == set(held):
                held = route = ()
            listed = tuple([prices[good] for good in held + route])
            found = Search(tree.distance[end], route, listed, (), *rest, basis, me.scarce)
            self.mailbox.send(shipper, found)
