"""The compiled routing market under the scheduler."""

from __future__ import annotations

import numpy as np

from instances.model.arrays import Ints
from walras.runtime.observer import Halt, Observer
from walras.transport.engine import Setup, State
from walras.transport.kernels.events import count_by_turns
from walras.transport.links.arrays import call_carriers
from walras.transport.routing.arrays import turns
from walras.transport.routing.arrays.state import Arrays
from walras.transport.routing.scheduler import COORDINATION, Reported, Rounds


class Coordinated(Arrays):
    """The scheduler's `Callees`. It counts the messages that the reference engine would send."""

    coordination = COORDINATION

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._rounds, self._observer = Rounds(self, setup), Observer()
        self._sums = np.zeros(1, dtype=turns.SUMS)
        goods = self.link_map.good_count
        self._quotes = np.empty(goods), np.empty(goods if self.power else 0)
        self._least, self._searched = np.zeros(len(self.order)), False
        count_by_turns(self.tally, carrier=len(self.links.carriers))

    def play_round(self, observer: Observer) -> bool:
        self._observer, self._searched, before = observer, False, self.tally.bids
        try:
            self._rounds.play(lambda: observer.due(self.tally))
        except Halt:
            return True
        self._searched = True
        return self.tally.bids > before

    def state(self) -> State:
        """A round ends with a search at one set of prices, which gives the least costs."""
        return self.read(self.links, self._least if self._searched else None)

    def final_state(self) -> State:
        return self.read(self.settled_links(), self._least if self._searched else None)

    def open(self) -> None:
        if self.setup.start:
            turns.open_market(self.agents.held, *self.links[:2], self._sums)
            self._count_turns(int(self.agents.held.shippers["loaded"].sum()))

    def search(self, group: int = 0, groups: int = 1) -> Reported:
        finders, carriers = np.arange(len(self.agents.finders))[group::groups], self.links.carriers
        dividend, traders = carriers["profit"].sum() / len(self.order), np.empty_like(self.order)
        for number, batch in enumerate(self.batches(finders.copy())):
            if number and self._observer.due(self.tally):
                self._count_turns(0)
                raise Halt
            requests, dividends = (
                len(batch) * len(self._quotes[0]),
                len(batch) * bool(len(carriers)),
            )
            count_by_turns(self.tally, turn=len(batch), request=requests, dividend=dividends)
            shipper = -1
            while len(batch):
                market, quotes = (
                    (self.tuning, self.agents, *self.links[:2]),
                    (*self._quotes, dividend),
                )
                into = self._least, traders, self._sums
                done, shipper = turns.search(*market, batch, shipper, *quotes, *into)
                if len(batch := batch[done:]):
                    self.make_space()
        excess, bill, _, _, reports, count, _ = self._sums.item(0)
        self.tally.count_messages("search", reports)
        self._count_turns(0)
        own = self.agents.held.shippers["excess"][traders[:count]]
        return Reported(excess, bill, traders[:count], own)

    def trade(self, traders: Ints) -> float | None:
        turns.trade(self.tuning, self.agents.held, *self.links[:2], traders, self._sums)
        excess = float(self._sums["excess"][0])
        return excess if self._count_turns(len(traders)) else None

    def account(self) -> None:
        bids, payments = call_carriers(self.links, self.links.auctions["price"].copy())
        carriers = len(self.links.carriers)
        count_by_turns(self.tally, turn=carriers, request=carriers, carrier=bids, payment=payments)

    def _count_turns(self, given: int) -> int:
        """Count the shippers' turns and what came of them, and begin new sums. Returns reports."""
        _, _, bids, requests, reports, *_ = self._sums.item(0)
        count_by_turns(self.tally, turn=given, request=requests, shipper=bids, report=reports)
        self._sums[0] = 0
        return int(reports)
