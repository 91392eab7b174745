"""The compiled routing market under `free`: its queue of events, and the observer's readings."""

from __future__ import annotations

import numpy as np

from instances import deadline
from instances.compiling.jit import kernel
from instances.model.arrays import Floats, Ints
from walras.runtime.observer import Observer
from walras.runtime.records import Status
from walras.runtime.wire import Wire
from walras.transport.engine import Setup, State
from walras.transport.kernels.events import Limits, Timeline
from walras.transport.kernels.notices import empty_fund, no_watches
from walras.transport.kernels.trees import grow_tree
from walras.transport.routing.arrays.agents import RoutingAgents, search_alone
from walras.transport.routing.arrays.events import Boards, Searches, Sources, play
from walras.transport.routing.arrays.holdings import has_space
from walras.transport.routing.arrays.state import Arrays
from walras.transport.routing.engine import FREE_ROUND

# The most events between two looks at the limits.
_MOST_EVENTS = 1_000_000
_has_space = kernel(has_space)


class Free(Arrays):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        shippers, carriers, finders = len(self.order), self.links.carriers, len(self.agents.finders)
        goods, actors = self.link_map.good_count, shippers + finders + len(carriers)
        self._boards = self._new_boards(finders, goods + setup.has_carriers)
        self._searches = self._new_searches(4)
        room = finders + np.bincount(carriers["good"], minlength=goods + 1)
        clearings = np.zeros(1, dtype=np.int64)
        books = empty_fund(len(carriers)), no_watches(room), clearings
        self._sources = Sources(self.links, *books, shippers)
        for name in ("actor", "on_good", "on_fund", "on_resource"):
            carriers[name] = np.arange(shippers + finders, actors)
        wire = Wire.seeded(setup.settings.seed, setup.settings.loss)
        channels, burst = len(carriers) + shippers, actors + goods + 8
        timers = actors + (goods if len(self.limited_goods) else 0)
        self.timeline = Timeline(self.tally, wire, timers, goods + 2, channels, 3, burst)
        # In the order in which the reference engine's actors join their market.
        self.timeline.wake(
            np.r_[np.argsort(self.order), carriers["actor"], shippers : shippers + finders]
        )
        # The observer searches with trees of its own, so that its readings change nothing.
        self._forest, self._observer = self.new_forest(finders), Observer()

    def play_round(self, observer: Observer) -> bool:
        self._observer = observer
        return self.timeline.play_round(observer, FREE_ROUND, self._play)

    def state(self) -> State:
        """The market as it stands once the bids that are in flight have arrived."""
        links, least = self.settled_links(), np.zeros(len(self.order))
        price, slope = links.auctions["price"].copy(), links.auctions["slope"].copy()
        if not self.agents.held.shippers["loaded"].all():
            return self.read(links, None)
        copies = self.agents._replace(forest=self._forest)
        for number, batch in enumerate(self.batches(np.arange(len(copies.finders)))):
            if number and self._observer.due(self.tally) in (Status.TIME_LIMIT, Status.INTERRUPTED):
                return self.read(links, None)
            _least_costs(copies, batch, price, slope, least)
        return self.read(links, least)

    def busiest(self) -> dict[str, int]:
        sizes = len(self.order), len(self.agents.finders), len(self.links.carriers)
        *actors, sources = np.split(self.timeline.queue.loads, np.cumsum(sizes))
        sources = sources[-self.link_map.good_count - 2 :]
        return self.heaviest(*actors, sources[:-2], np.append(0, sources[-2:]))

    def close(self) -> None:
        super().close()
        del self._boards, self._searches, self._sources, self._forest, self.timeline

    def _play(self, limits: Limits) -> None:
        if not _has_space(self.agents.held):
            self.make_space()
        if not (old := self._searches).spare[0]:
            rows = len(old.readers)
            self._searches = new = self._new_searches(2 * rows)
            for before, after in zip(old[:-1], new[:-1], strict=True):
                after[:rows] = before
            new.spare[0] = rows
        # A Nash shipper's search is one event, so fewer fit between two looks at the limits.
        most = (
            _MOST_EVENTS // (self.link_map.good_count // 100 + 1)
            if self.market_power
            else _MOST_EVENTS
        )
        actors = self.agents, self._boards, self._searches, self._sources, self.scarcity
        play(self.policies, self.looks, *actors, self.timeline.queue, limits, most)
        self.tally.clearings = int(self._sources.clearings[0])

    def _new_boards(self, finders: int, sources: int) -> Boards:
        figures = np.empty((finders, sources))
        for unheard in figures:
            # At the largest sizes, this filling alone takes seconds.
            deadline.check()
            unheard.fill(np.nan)
        slopes = np.zeros((finders, sources if self.market_power else 0))
        holdings = np.tile([0.0, 0.0, -1.0], (len(self.order), 1))
        return Boards(figures, slopes, np.zeros((finders, sources), dtype=np.int8), holdings)

    def _new_searches(self, rows: int) -> Searches:
        """The last rows come first among the spare ones."""
        boards, nodes = self._boards, len(self.setup.network.nodes)
        figures, slopes = (np.zeros((rows, table.shape[1])) for table in boards[:2])
        flags = np.zeros(rows, dtype=bool), np.zeros(rows, dtype=bool)
        counts = np.zeros(rows, np.int64), np.zeros(rows, np.int64), np.arange(rows, -1, -1)
        return Searches(figures, slopes, np.zeros((rows, nodes)), *flags, *counts)


@kernel
def _least_costs(
    agents: RoutingAgents, finders: Ints, price: Floats, slope: Floats, least: Floats
) -> None:
    for number in finders:
        finder = agents.finders[number]
        grow_tree(agents.forest, number, finder.origin, price)
        for m in range(finder.first, finder.end):
            me = agents.held.shippers[m]
            if me.market_power:
                search_alone(agents, me, price, slope)
            least[m] = agents.forest.distance[me.destination]
