"""The compiled routing market under the scheduler."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from instances import threads
from instances.compiling.jit import kernel
from instances.model.arrays import Ints
from walras.protocol.sizes import QUOTE_NUMBERS
from walras.runtime.observer import Halt, Observer
from walras.runtime.records import Tally
from walras.transport.engine import Setup, State
from walras.transport.kernels.meter import absorb, begin_pass, new_meter, read_meter
from walras.transport.links.arrays import call_carriers, open_carriers
from walras.transport.links.rents import RENT_TOLERANCE_SHARE
from walras.transport.routing import rule
from walras.transport.routing.arrays import searching, turns
from walras.transport.routing.arrays.scarcity import call_auctions
from walras.transport.routing.arrays.state import Arrays
from walras.transport.routing.scheduler import COORDINATION, Reported, Rounds


@dataclass
class _Lane:
    """What one thread searches with, the rest of its `batch`, and the turns that it has given."""

    turns: turns.Turns
    desk: searching.Desk
    batch: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    turns_taken: int = 0


class Coordinated(Arrays):
    """The scheduler's `Callees`. It counts the messages that the reference engine would send."""

    coordination = COORDINATION

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._rounds, self._observer = Rounds(self, setup), Observer()
        self._least, self._searched = np.zeros(len(self.order)), False
        self._has_choice, self._loaded = np.zeros(len(self.order), dtype=bool), False
        self._lanes = [self._new_lane() for _ in self.views]
        self._turns = self._lanes[0].turns
        self._meter = self._turns.meter
        self._revisions = 0
        open_carriers(self._meter, self.links, self.links.auctions, QUOTE_NUMBERS)
        self._count()

    def play_round(self, observer: Observer) -> bool:
        self._observer, self._searched, before = observer, False, self.tally.clearings
        try:
            self._rounds.play(lambda: observer.due(self.tally))
        except Halt:
            return True
        self._searched = True
        return self.tally.clearings > before

    def state(self) -> State:
        """A round ends with a search at one set of prices, which gives the least costs."""
        return self.read(self.links, self._least if self._searched else None)

    def final_state(self) -> State:
        if self._revisions:
            # A penalty would magnify the rounding by which fresh sums differ from the auctions'.
            return self.state()
        return self.read(self.settled_links(), self._least if self._searched else None)

    def busiest(self) -> dict[str, int]:
        actors = (
            self.agents.held.accounts,
            self.agents.finders,
            self.links.carriers,
            self.links.auctions,
        )
        return self.heaviest(*(parties["load"] for parties in (*actors, self._meter.centre)))

    def close(self) -> None:
        super().close()
        del self._rounds, self._lanes, self._least

    def open(self) -> None:
        if self.setup.start:
            begin_pass(self._meter)
            turns.open_market(self.agents.held, self.agents.finders, self._turns)
            self._count()

    def search(self, group: int = 0, groups: int = 1) -> Reported:
        finders = np.arange(group, len(self.agents.finders), groups)
        lanes = self._lanes if self._loaded else self._lanes[:1]
        batches, self._has_choice[:] = deque(self.batches(finders, len(lanes))), False
        for lane in lanes:
            lane.turns.meter.sums["start"] = self._meter.sums["depth"]
            lane.desk.turn["stale"] = True
        jobs = [partial(self._search, number, batches) for number in range(len(lanes))]
        try:
            threads.together(jobs)
            while any(len(lane.batch) for lane in lanes):
                self.make_space()
                threads.together(jobs)
        finally:
            for lane in lanes:
                self.links.auctions["load"] += 2 * lane.turns_taken
                lane.turns_taken = 0
            for lane in lanes[1:]:
                absorb(self._meter, lane.turns.meter)
            self._count()
        self._loaded, traders = True, np.flatnonzero(self._has_choice)
        excess, bill = (float(self.agents.finders[x][finders].sum()) for x in ("excess", "bill"))
        own = self.agents.held.shippers["excess"][traders]
        return Reported(
            excess, bill * (RENT_TOLERANCE_SHARE if self._revisions else 1.0), traders, own
        )

    def trade(self, traders: Ints) -> float | None:
        begin_pass(self._meter)
        excess, reports = turns.trade(self.policies, self.agents.held, self._turns, traders)
        self._count()
        return excess if reports else None

    def revise(self) -> None:
        if len(self.limited_goods):
            begin_pass(self._meter)
            revised = call_auctions(self._meter, self.scarcity, self.links, self.limited_goods)
            if revised and not self._revisions:
                # The search that follows tells every shipper.
                _tighten_for_rents(self.agents.held.shippers)
            self._revisions += revised

    def account(self) -> None:
        begin_pass(self._meter)
        call_carriers(self._meter, self.links, self.links.auctions, QUOTE_NUMBERS)
        self._count()

    def _count(self) -> None:
        read_meter(self._meter, self.tally)
        self.tally.clearings += self._revisions

    def _new_lane(self) -> _Lane:
        goods = self.link_map.good_count
        desk = searching.Desk(
            np.zeros(1, dtype=searching.TURN),
            np.empty(goods),
            np.empty(goods if self.market_power else 0),
            np.empty(self.followers.max(), dtype=np.uint32),
            self._least,
            self._has_choice,
            self.setup.has_carriers,
        )
        return _Lane(turns.Turns(self.links.auctions, self.links.curves, new_meter()), desk)

    def _search(self, number: int, batches: deque[Ints]) -> None:
        """One thread's part: it takes batches until none is left, or its space runs out."""
        lane, dividend = self._lanes[number], self.links.carriers["profit"].sum() / len(self.order)
        while True:
            if not len(lane.batch):
                try:
                    lane.batch = batches.popleft()
                except IndexError:
                    return
            terms = self.views[number], lane.turns, lane.desk, lane.batch, float(dividend)
            done = searching.search(self.policies, *terms)
            lane.batch, lane.turns_taken = lane.batch[done:], lane.turns_taken + done
            if len(lane.batch):
                return
            if batches and self._is_due():
                raise Halt

    def _is_due(self) -> bool:
        """Whether to break off a search. A limit on cycles can end only the first one.

        Threads share the later ones, so the point at which they reached it would vary. The
        observer is then shown an empty tally, and goes by the time and by Ctrl-C alone.
        """
        if self._loaded:
            return bool(self._observer.due(Tally(1)))
        self._count()
        return bool(self._observer.due(self.tally))


@kernel
def _tighten_for_rents(shippers: Any) -> None:
    for me in shippers:
        rule.tighten_for_rents(me)
