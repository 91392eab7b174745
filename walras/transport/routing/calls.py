"""The scheduler's end of a coordinated routing market in the reference engine."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from instances.model.arrays import Ints
from walras.protocol.actors import Actor
from walras.protocol.agents import Agent
from walras.protocol.messages import SCHEDULER, Address
from walras.runtime.market import Market
from walras.transport.routing.conduct import CostReport
from walras.transport.routing.scheduler import Reported


class RoutingScheduler(Actor):
    """The `Callees` as actors. The `shippers` have `finders`, and report; the `others` need not.

    The `auctions` are those of links with limits.
    """

    address = SCHEDULER

    def __init__(
        self,
        market: Market,
        finders: Sequence[Actor],
        shippers: Sequence[Agent],
        others: Sequence[Agent],
        auctions: Sequence[Actor] = (),
    ) -> None:
        self._market, self._finders = market, finders
        self._shippers, self._others, self._auctions = shippers, others, auctions
        self._number = {shipper.address: m for m, shipper in enumerate(shippers)}
        self._reports: dict[int, CostReport] = {}
        market.connect(self)

    def receive(self, sender: Address, message: Any) -> None:
        if sender in self._number:
            self._reports[self._number[sender]] = message.value

    def wake(self) -> None:
        """It has no timer: the runtime plays its rounds."""

    def open(self) -> None:
        self._call([shipper for shipper in self._shippers if shipper.agenda])

    def search(self, group: int = 0, groups: int = 1) -> Reported:
        self._call(self._finders[group::groups])
        reports = self._reports
        traders = np.array([m for m in reports if reports[m].has_choice], dtype=np.int64)
        excess = sum(report.excess for report in reports.values())
        own = np.array([reports[m].excess for m in traders.tolist()])
        return Reported(excess, sum(report.bill for report in reports.values()), traders, own)

    def trade(self, traders: Ints) -> float | None:
        self._call([self._shippers[m] for m in traders.tolist()], one_by_one=True)
        return sum(report.excess for report in self._reports.values()) if self._reports else None

    def revise(self) -> None:
        self._call(self._auctions)

    def account(self) -> None:
        # Carriers change no price, but shippers that send no reports do.
        self._call(self._others, any(other.kind != "carrier" for other in self._others))

    def _call(self, actors: Sequence[Actor], one_by_one: bool = False) -> None:
        """Give these actors a turn. Traders go `one_by_one`, since they may share links."""
        self._reports = {}
        self._market.begin_pass()
        for actor in actors:
            self._market.call(actor)
            if one_by_one:
                self._market.begin_pass()
