"""The compiled routing market under the scheduler."""

from __future__ import annotations

import numpy as np

from instances.model.arrays import Floats, Ints
from walras.runtime.observer import Halt, Observer
from walras.transport.engine import Setup, State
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
        self._prices = np.empty(self.link_map.good_count)
        self._slopes = np.empty(self.link_map.good_count if self.power else 0)
        self._least, self._searched = np.zeros(len(self.order)), False
        self._count("carrier", len(self.links.carriers))

    def play_round(self, observer: Observer) -> bool:
        self._observer, self._searched, before = observer, False, self.tally.bids
        try:
            self._rounds.play(lambda: observer.due(self.tally))
        except Halt:
            return True
        self._searched = True
        return self.tally.bids > before

    def read(self, final: bool) -> State:
        """A round ends with a search at one set of prices, which gives the least costs."""
        links = self.settled_links() if final else self.links
        return self.state(links, self._least if self._searched else None)

    def open(self) -> None:
        if self.is_warm:
            turns.open_market(self.agents.held, self.links, self._sums)
            self._count_turns(int(self.agents.held.shippers["loaded"].sum()))

    def search(self, group: int = 0, groups: int = 1) -> Reported:
        finders, carriers = np.arange(len(self.agents.finders))[group::groups], self.links.carriers
        dividend, traders = carriers["profit"].sum() / len(self.order), np.empty_like(self.order)
        for number, batch in enumerate(self.batches(finders.copy())):
            if number and self._observer.due(self.tally):
                self._count_turns(0)
                raise Halt
            self._count_finders(len(batch))
            shipper = -1
            while len(batch):
                market, quotes = (
                    (self.tuning, self.agents, self.links),
                    (self._prices, self._slopes),
                )
                into = self._least, traders, self._sums
                done, shipper = turns.search(*market, batch, shipper, *quotes, dividend, *into)
                if len(batch := batch[done:]):
                    self.make_space()
        excess, bill, _, _, reports, count, _ = self._sums.item(0)
        self.tally.count_messages("search", reports)
        self._count_turns(0)
        own = self.agents.held.shippers["excess"][traders[:count]]
        return Reported(excess, bill, traders[:count], own)

    def trade(self, traders: Ints) -> Floats | None:
        excess = np.zeros(len(traders))
        turns.trade(self.tuning, self.agents.held, self.links, traders, excess, self._sums)
        return excess if self._count_turns(len(traders)) else None

    def account(self) -> None:
        if carriers := len(self.links.carriers):
            bids, payments = call_carriers(self.links, self.links.auctions["price"].copy())
            self._count("carrier", bids, requests=carriers)
            self.tally.count_messages("payment", payments)
            self.tally.count_messages("turn", carriers)

    def _count_finders(self, finders: int) -> None:
        self._count("shipper", 0, requests=finders * self.link_map.good_count)
        self.tally.count_messages("turn", finders)
        for kind in ("request", "dividend") if self.setup.has_carriers else ():
            self.tally.count_messages(kind, finders)

    def _count_turns(self, given: int) -> int:
        """Count the shippers' turns and what came of them, and begin new sums. Returns reports."""
        _, _, bids, requests, reports, *_ = self._sums.item(0)
        self._count("shipper", bids, requests)
        self.tally.count_messages("turn", given)
        self.tally.count_messages("report", reports)
        self._sums[0] = 0
        return int(reports)

    def _count(self, kind: str, bids: int, requests: int = 0) -> None:
        if bids:
            self.tally.count(kind, bids)
        self.tally.clearings += bids
        self.tally.count_messages("request", requests)
        self.tally.count_messages("quote", bids + requests)
