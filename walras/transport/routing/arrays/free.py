"""The compiled routing market under `free`: its queue of events, and the observer's readings."""

from __future__ import annotations

import numpy as np

from instances import deadline
from instances.errors import InputError
from instances.model.arrays import Floats, Ints
from walras.runtime.observer import Observer
from walras.runtime.records import Status
from walras.transport.engine import Setup, State
from walras.transport.kernels import events
from walras.transport.kernels.jit import borrowing_kernel
from walras.transport.kernels.trees import empty_forest, grow_tree
from walras.transport.links.arrays import PRICE, SLOPE
from walras.transport.routing.arrays.agents import RoutingAgents, search_alone
from walras.transport.routing.arrays.events import HEADINGS, SOURCE, Boards, play
from walras.transport.routing.arrays.holdings import has_space
from walras.transport.routing.arrays.state import Arrays
from walras.transport.routing.finder import EARLIEST, LATEST

# Every finder keeps its own list of prices. These many take about 4 GB with their trees.
_MOST_PRICES = 200_000_000
# The simulated time between two readings: at least so much, and this share of the time so far.
_ROUND, _ROUND_SHARE = 25.0, 0.005
# The most events between two looks at the limits.
_EVENTS = 1_000_000


class Free(Arrays):
    coordination: tuple[str, ...] = ()

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        shippers, carriers = self.agents.held.shippers, len(self.agents.carriers)
        finders, nodes = len(self.agents.finders), len(setup.network.nodes)
        sources = self.link_map.good_count + setup.has_carriers
        if finders * sources > _MOST_PRICES:
            raise InputError(
                f"the free schedule takes up to {_MOST_PRICES:,} origins × links, and "
                f"{setup.network.name} has {finders * sources:,}; use the agent schedule"
            )
        notes = np.zeros(sources, dtype=SOURCE)
        notes["low"], notes["high"] = -np.inf, np.inf
        prices = np.empty((finders, sources))
        for unheard in prices:
            # At the largest sizes, this filling alone takes seconds.
            deadline.check()
            unheard.fill(np.nan)
        self._boards = Boards(
            prices,
            np.zeros((finders, sources if self.power else 0)),
            np.zeros((finders, sources), dtype=np.int8),
            np.zeros((finders, nodes)),
            np.zeros((finders, nodes), dtype=np.int32),
            notes,
            np.zeros((sources, finders), dtype=np.int8),
            np.zeros(carriers + 2),
        )
        actors, settings = len(shippers) + finders + carriers, setup.settings
        self._room = 2 * (actors + 2 * sources + setup.network.link_count + 4)
        self.queue = events.new_queue(
            settings.seed, settings.loss, actors, carriers, 2, 2 * self._room
        )
        shippers["moved"] = shippers["loaded"]
        _set_timers(self.agents, self.queue, EARLIEST, LATEST)
        # The observer searches with trees of its own, so that its readings change nothing.
        self._forest, self._observer = empty_forest(self.link_map, finders), Observer()

    def play_round(self, observer: Observer) -> bool:
        now, self._observer = events.now(self.queue), observer
        until = now + max(_ROUND, _ROUND_SHARE * now)
        # A search is one event, so fewer fit between two looks where searches are long or many.
        most = _EVENTS // (self.link_map.good_count // 100 + 1) if self.power else _EVENTS
        while not events.is_empty(self.queue) and events.now(self.queue) < until:
            if not events.has_room(self.queue, self._room):
                self.queue = events.enlarged(self.queue)
            if not has_space(self.agents.held):
                self.make_space()
            limit = observer.max_cycles * self.tally.agents - self.tally.bids
            play(
                self.agents,
                self._boards,
                self.auctions,
                self.queue,
                until,
                int(min(most, limit + 64)),
            )
            events.count(self.queue, HEADINGS, self.tally)
            self.tally.clearings = int(
                self._boards.sources["edition"][: len(self.auctions.state)].sum()
            )
            if observer.due(self.tally):
                break
        return not events.is_empty(self.queue)

    def read(self, final: bool) -> State:
        """The market as it stands once the bids that are in flight have arrived."""
        auctions, least = self.settled_auctions(), np.zeros(len(self.order))
        price, slope = np.ascontiguousarray(auctions.state[:, [PRICE, SLOPE]].T)
        if not self.agents.held.shippers["loaded"].all():
            return self.state(auctions, None)
        copies = self.agents._replace(forest=self._forest)
        for number, batch in enumerate(self.batches(np.arange(len(copies.finders)))):
            if number and self._observer.due(self.tally) in (Status.TIME_LIMIT, Status.INTERRUPTED):
                return self.state(auctions, None)
            _least_costs(copies, batch, price, slope, least)
        return self.state(auctions, least)


@borrowing_kernel
def _set_timers(agents: RoutingAgents, queue: events.Queue, earliest: float, latest: float) -> None:
    shippers, finders = agents.held.shippers, len(agents.finders)
    for actor in range(len(shippers) + finders + len(agents.carriers)):
        if len(shippers) <= actor < len(shippers) + finders:
            events.set_timer(queue, actor, earliest + (latest - earliest) * events.uniform(queue))
        elif actor >= len(shippers) or shippers[actor].loaded:
            events.set_timer(queue, actor, 0.0)


@borrowing_kernel
def _least_costs(
    agents: RoutingAgents, finders: Ints, price: Floats, slope: Floats, least: Floats
) -> None:
    for number in finders:
        finder = agents.finders[number]
        grow_tree(agents.forest, number, finder.origin, price)
        for m in range(finder.first, finder.end):
            me = agents.held.shippers[m]
            if me.power:
                search_alone(agents, me, price, slope)
            least[m] = agents.forest.distance[me.destination]
