"""The routing shippers of the reference engine, taking their turns in rounds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from instances.model.arrays import Floats, Ints
from walras.protocol.agents import Agent
from walras.runtime.market import Market
from walras.transport.agents.carrier import Carrier
from walras.transport.agents.routing import RoutingShipper
from walras.transport.rounds import Search


class ReferenceFloor:
    """The `Floor` of a market of objects. `shippers` are grouped by origin."""

    def __init__(
        self, market: Market, shippers: Sequence[RoutingShipper], carriers: Sequence[Carrier]
    ) -> None:
        self._market, self._shippers, self._carriers = market, shippers, carriers
        self._groups = [list(group) for _, group in groupby(shippers, lambda s: s.origin)]
        self._seated: list[RoutingShipper] = []

    def load(self) -> None:
        for group in self._groups:
            self._search(group)
            for shipper in group:
                self._look(shipper)
                shipper.trade()
                self._send(shipper, clear=False)
            self._market.clear_waiting()

    def search(self) -> Search:
        excess, least = np.sum([self._search(group) for group in self._groups], axis=0).tolist()
        for carrier in self._carriers:
            self._market.look(carrier, carrier.goods)
            carrier.prepare()
            self._send(carrier)
        for shipper in self._shippers:
            self._look(shipper)
            shipper.account()
            self._send(shipper)
        return Search(excess, least, self._traders())

    def scout(self, parties: int) -> Iterator[Ints]:
        for party in range(min(parties, len(self._groups))):
            for shipper in self._shippers:
                shipper.drop_empty_routes()
            for group in self._groups[party::parties]:
                self._search(group)
            yield self._traders()

    def seat(self, traders: Ints) -> None:
        self._seated = [self._shippers[m] for m in traders.tolist()]
        for shipper in self._seated:
            shipper.start_afresh()

    def trade(self, seats: Ints, negligible: float) -> Floats:
        seen = []
        for seat in seats.tolist():
            self._look(self._seated[seat])
            seen.append(self._seated[seat].trade(negligible))
            self._send(self._seated[seat])
            self._seated[seat].reflect()
        return np.array(seen)

    def coast(self, share: float) -> None:
        for shipper in self._seated:
            shipper.coast(share)
            self._send(shipper)

    def _look(self, shipper: RoutingShipper) -> None:
        shipper.board.request(funds=[shipper.budget.profits.address])
        self._market.look(shipper, dict.fromkeys(g for route in shipper.routes for g in route))

    def _traders(self) -> Ints:
        return np.flatnonzero([len(s.routes) > 1 or s.misspent() > 0 for s in self._shippers])

    def _search(self, group: list[RoutingShipper]) -> Floats:
        self._market.look(group[0], group[0].goods)
        tree = group[0].guide.tree(group[0].origin, group[0].board)
        return np.sum([shipper.search(tree) for shipper in group], axis=0)

    def _send(self, agent: Agent, clear: bool = True) -> None:
        for good in list(agent.agenda):
            self._market.send(agent, good, clear)
