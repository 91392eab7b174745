"""The search for routes that the shippers at one origin share. It uses public figures alone.

A finder asks its *sources* for their figures: each auction for its price, and last the fund, if
there is one, for its total. Under `free` it goes on asking, by its own clock, for those that have
changed by more than its tolerance. The others it only watches, so a market at rest costs it
nothing. Both engines call the functions.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from walras.protocol.actors import Actor
from walras.protocol.messages import Address, Dividend, Request, Watch, auction_of
from walras.transport.links.accounts import next_wait
from walras.transport.links.tuning import LookTuning
from walras.transport.routing.link_map import LinkMap, Tree

# What a finder is doing about a source.
CHANGING, ASKED, STEADY = range(3)


class Search(NamedTuple):
    """The cheapest routes from an origin, and the profits. If `steady`, no other search may follow.

    Nash shippers search again at their own costs. They get the prices' `slopes`, and no distances.
    """

    tree: Tree
    slopes: Sequence[float] = ()
    profits: Dividend = Dividend()
    steady: bool = False


@dataclass(slots=True)
class FinderState:
    """It counts the sources that are `awaited` and those `changing`, and its `waits` so far."""

    tolerance: float
    self_timed: bool
    awaited: int = 0
    changing: int = 0
    waits: int = 0
    has_timer: bool = False
    begun: bool = False


def on_timer(tuning: LookTuning, me: FinderState, doing: Any, chance: float) -> float:
    """Mark the sources to ask. Finders begin at random times, so later ones see earlier cargo."""
    if me.self_timed and not me.begun:
        me.begun = True
        return tuning.opening * chance
    for source in range(len(doing)):
        if doing[source] == CHANGING:
            doing[source] = ASKED
            me.awaited += 1
    me.changing, me.has_timer = 0, False
    return math.inf


def on_figure(me: FinderState, doing: Any, figures: Any, source: int, figure: float) -> bool:
    """Take in an answer, and mark the source `STEADY` to watch it. Returns whether to search."""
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
    return bool(was_asked and not me.awaited)


def band(me: FinderState, figure: float) -> tuple[float, float]:
    return figure - me.tolerance * abs(figure), figure + me.tolerance * abs(figure)


def needs_timer(me: FinderState) -> bool:
    """Whether to set the timer for another look, which then counts as done."""
    needed = me.self_timed and me.changing > 0 and not (me.awaited or me.has_timer)
    me.has_timer |= needed
    return needed


class RouteFinder(Actor):
    """A finder in the reference engine. With `slopes` its shippers are Nash shippers."""

    def __init__(
        self,
        name: str,
        origin: int,
        link_map: LinkMap,
        shippers: Sequence[Address],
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

    def wake(self) -> None:
        mailbox = self.mailbox
        mailbox.set_timer(on_timer(self._tuning, self._state, self._doing, mailbox.draw()))
        for source, doing in zip(self._sources, self._doing, strict=True):
            if doing == ASKED:
                mailbox.send(source, Request(0))

    def receive(self, sender: Address, message: Any) -> None:
        me, mailbox, is_fund = self._state, self.mailbox, type(message) is Dividend
        source: Any = -1 if is_fund else sender.name
        figure = message.total if is_fund else message.quote.price
        if self._slopes and self._doing[source] == ASKED:
            self._slopes[source] = message.quote.slope
        searches = on_figure(me, self._doing, self._figures, source, figure)
        if self._doing[source] == STEADY:
            mailbox.send(sender, Watch(*band(me, figure)))
        if searches:
            found = self._search()
            for shipper in self._shippers:
                mailbox.send(shipper, found)
        if needs_timer(me):
            mailbox.set_timer(next_wait(self._tuning, me, mailbox.draw()))

    def _search(self) -> Search:
        goods, origin = self._link_map.good_count, self._origin
        prices, profits = tuple(self._figures[:goods]), Dividend(*self._figures[goods:])  # type: ignore[arg-type]
        tree = Tree(origin, prices, ()) if self._slopes else self._link_map.tree(origin, prices)
        return Search(tree, tuple(self._slopes), profits, not self._state.changing)
