"""The compiled routing market under the scheduler."""

from __future__ import annotations

from typing import Any

import numpy as np

from instances.compiling.jit import kernel
from instances.model.arrays import Ints
from walras.protocol.sizes import QUOTE_NUMBERS
from walras.runtime.observer import Halt, Observer
from walras.transport.engine import Setup, State
from walras.transport.kernels.meter import Party, begin_pass, new_meter, read_meter
from walras.transport.kernels.records import records
from walras.transport.links.arrays import call_carriers, open_carriers
from walras.transport.links.rents import PRECISION
from walras.transport.routing import rule
from walras.transport.routing.arrays import turns
from walras.transport.routing.arrays.scarcity import call_auctions
from walras.transport.routing.arrays.state import Arrays
from walras.transport.routing.scheduler import COORDINATION, Reported, Rounds


class Coordinated(Arrays):
    """The scheduler's `Callees`. It counts the messages that the reference engine would send."""

    coordination = COORDINATION

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._rounds, self._observer = Rounds(self, setup), Observer()
        self._sums, self._meter = np.zeros(1, dtype=turns.SUMS), new_meter()
        auctions, curves, *_ = self.links
        counted = self._meter, records(Party(), len(self.order)), self._sums
        self._turns = turns.Turns(auctions, curves, *counted, setup.has_carriers)
        goods = self.link_map.good_count
        self._quotes = np.empty(goods), np.empty(goods if self.power else 0)
        self._least, self._searched = np.zeros(len(self.order)), False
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
        actors = self._turns.parties, self.agents.finders, self.links.carriers, self.links.auctions
        return self.heaviest(*(parties["load"] for parties in (*actors, self._meter.centre)))

    def open(self) -> None:
        if self.setup.start:
            self._begin_pass()
            turns.open_market(self.agents, self._turns)
            self._count()

    def search(self, group: int = 0, groups: int = 1) -> Reported:
        finders, carriers = np.arange(len(self.agents.finders))[group::groups], self.links.carriers
        dividend, traders = carriers["profit"].sum() / len(self.order), np.empty_like(self.order)
        self._begin_pass()
        for number, batch in enumerate(self.batches(finders.copy())):
            if number and self._observer.due(self.tally):
                raise Halt
            self.links.auctions["load"] += 2 * len(batch)
            shipper, rest = -1, (*self._quotes, float(dividend), self._least, traders)
            while len(batch):
                done, shipper = turns.search(
                    self.tuning, self.agents, self._turns, batch, shipper, *rest
                )
                if len(batch := batch[done:]):
                    self.make_space()
            self._count()
        excess, bill, _, count, *_ = self._sums.item(0)
        own = self.agents.held.shippers["excess"][traders[:count]]
        return Reported(
            excess, bill * (PRECISION if self._revisions else 1.0), traders[:count], own
        )

    def trade(self, traders: Ints) -> float | None:
        self._begin_pass()
        turns.trade(self.tuning, self.agents.held, self._turns, traders)
        self._count()
        excess, _, reports, *_ = self._sums.item(0)
        return excess if reports else None

    def revise(self) -> None:
        if len(self.limited_goods):
            self._begin_pass()
            revised = call_auctions(self._meter, self.scarcity, self.links, self.limited_goods)
            if revised and not self._revisions:
                # The search that follows tells every shipper.
                _heed_scarcity(self.agents.held.shippers)
            self._revisions += revised

    def account(self) -> None:
        self._begin_pass()
        call_carriers(self._meter, self.links, self.links.auctions, QUOTE_NUMBERS)
        self._count()

    def _count(self) -> None:
        read_meter(self._meter, self.tally)
        self.tally.clearings += self._revisions

    def _begin_pass(self) -> None:
        begin_pass(self._meter)
        self._sums[0] = 0


@kernel
def _heed_scarcity(shippers: Any) -> None:
    for me in shippers:
        rule.heed_scarcity(me)
