"""The search for routes that the shippers at one origin share. It uses public figures alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from walras.protocol.actors import Actor
from walras.protocol.board import Board
from walras.protocol.messages import Address, Dividend, auction_of
from walras.transport.links.formulas import FIRST_WAIT, jittered, next_wait
from walras.transport.routing.link_map import LinkMap, Tree

# Under `free`, finders begin at random times between these, so that later ones see earlier cargo.
EARLIEST, LATEST = 10.0, 110.0


class Search(NamedTuple):
    """The cheapest routes from an origin, the slopes quoted with their prices, and the profits.

    If those are all `steady`, no other search may follow.
    """

    tree: Tree
    slopes: Sequence[float]
    profits: Dividend = Dividend()
    steady: bool = False


def search(link_map: LinkMap, origin: int, board: Board) -> Search:
    """Search at the quotes on this board. An infinite slope is an unknown one, and counts as 0."""
    quotes = [board.quote(good) for good in range(link_map.good_count)]
    slopes = tuple([quote.slope if quote.slope < math.inf else 0.0 for quote in quotes])
    return Search(link_map.tree(origin, tuple([quote.price for quote in quotes])), slopes)


class RouteFinder(Actor):
    """Asks for every price, and the `fund`'s total if there is one, and tells its `shippers`.

    Under `free` it goes on asking, by its own clock, for those that have changed by more than the
    relative `tolerance`. The others it only watches, so a market at rest costs it nothing.
    """

    board: Board

    def __init__(
        self,
        name: str,
        origin: int,
        link_map: LinkMap,
        shippers: Sequence[Address],
        fund: Address | None,
        tolerance: float,
    ) -> None:
        self.address = Address.new("finder", name)
        self._origin, self._link_map, self._shippers = origin, link_map, shippers
        self._fund, self._tolerance = fund, tolerance
        sources = [*map(auction_of, range(link_map.good_count)), *([fund] if fund else [])]
        self._changing = dict.fromkeys(sources)
        self._asked: set[Address] = set()
        self._figures: dict[Address, float] = {}
        self._profits = Dividend()
        self._wait, self._begun, self._timer_set = FIRST_WAIT, False, False

    def wake(self) -> None:
        mailbox, self._timer_set = self.mailbox, False
        if not (self._begun or mailbox.by_turns):
            self._begun = True
            mailbox.set_timer(EARLIEST + (LATEST - EARLIEST) * mailbox.random.random())
            return
        self._asked = set(self._changing)
        goods = [source.name for source in self._changing if source != self._fund]
        self.board.request(goods, [self._fund] if self._fund and self._fund in self._asked else [])

    def receive(self, sender: Address, message: Any) -> None:
        self.board.note(sender, message)
        if type(message) is Dividend:
            self._profits = message
        if sender not in self._asked:
            self._changing[sender] = None
        else:
            self._asked.remove(sender)
            if not self.mailbox.by_turns:
                self._watch_if_steady(sender, message)
            if not self._asked:
                found = search(self._link_map, self._origin, self.board)
                found = found._replace(profits=self._profits, steady=not self._changing)
                for shipper in self._shippers:
                    self.mailbox.send(shipper, found)
        if self._changing and not (self._asked or self._timer_set or self.mailbox.by_turns):
            self.mailbox.set_timer(jittered(self._wait, self.mailbox.random.random()))
            self._wait, self._timer_set = next_wait(self._wait), True

    def _watch_if_steady(self, source: Address, message: Any) -> None:
        figure = message.total if source == self._fund else message.quote.price
        last, self._figures[source] = self._figures.get(source, math.nan), figure
        margin = self._tolerance * abs(figure)
        if abs(figure - last) <= margin:
            del self._changing[source]
            if source == self._fund:
                self.board.watch_fund(source, (figure - margin, figure + margin))
            else:
                self.board.watch(source.name, (figure - margin, figure + margin))
