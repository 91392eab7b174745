"""Tracing the shippers' goods back to links. No agent knows a route; an onlooker can find them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from instances.model.arrays import Floats
from instances.model.routes import Routes
from walras.transport.arbitrage.state import State
from walras.transport.arbitrage.turn_order import Sellers
from walras.transport.parallel import over_links


def find_routes(roster: Sellers, state: State) -> Routes:
    """Routes that sum to the link flows, but for cargo that the market has yet to balance."""
    cargo, ledger = state.cargo, _Ledger(roster, state)
    found: dict[tuple[int, tuple[int, ...]], float] = {}
    for r in np.argsort(cargo.flow, kind="stable").tolist():
        chain = cargo.links[cargo.start[r] : cargo.start[r + 1]].tolist()
        for route, flow in ledger.trace(chain, float(cargo.flow[r])):
            key = int(cargo.shipment[r]), route
            found[key] = found.get(key, 0.0) + flow
    routes = Routes.of((m, flow, route) for (m, route), flow in sorted(found.items()))
    return over_links(routes, roster.structure.link_good, state.flow)


def without_circling(roster: Sellers, state: State, negligible: float) -> Floats:
    """The link flows, less any cargo that circles on free links, where no price can stop it."""
    network = roster.network
    free = ~network.costs.rises & (network.costs.constant == 0) & (state.flow > 0)
    free &= network.through[network.tail] & network.through[network.head]
    if free.sum() < 2:
        return state.flow
    routed = find_routes(roster, state).link_flow(network.link_count)
    return np.where(free & (state.flow - routed > negligible), routed, state.flow)


class _Ledger:
    """What each seller has sold that no route accounts for yet.

    Sellers are the seats, and then one for each link good, standing for its carriers.
    """

    def __init__(self, roster: Sellers, state: State) -> None:
        self._seats = len(state.levels)
        carried = np.bincount(roster.structure.link_good, state.flow)
        self._left = [*state.levels.tolist(), *carried.tolist()]
        self._inputs = list(zip(roster.first.tolist(), roster.second.tolist(), strict=True))
        self._sellers: dict[int, list[int]] = {}
        for seller, good in enumerate([*roster.output.tolist(), *range(len(carried))]):
            if self._left[seller] > 0:
                self._sellers.setdefault(good, []).append(seller)

    def trace(self, chain: list[int], amount: float) -> Iterator[tuple[tuple[int, ...], float]]:
        """Routes over link goods that make this much of a chain of goods."""
        route: tuple[int, ...] = ()
        rounding = 1e-12 * amount
        while amount > rounding and (used := self._making(chain)):
            uses = Counter(used)
            flow = min(amount, *(self._left[seller] / n for seller, n in uses.items()))
            for seller, n in uses.items():
                spent = self._left[seller] / n <= flow
                self._left[seller] = 0.0 if spent else self._left[seller] - n * flow
            route = tuple(seller - self._seats for seller in used if seller >= self._seats)
            amount -= flow
            yield route, flow

    def _making(self, chain: list[int]) -> list[int]:
        """The sellers of one making of the chain, largest first; none if it cannot be made."""
        while True:
            used: list[int] = []
            # Each good still to make, with the goods and sellers that wait on it.
            waiting: list[tuple[int, dict[int, int]]] = [(good, {}) for good in reversed(chain)]
            while waiting:
                good, above = waiting.pop()
                seller = max(self._sellers.get(good, ()), key=self._left.__getitem__, default=-1)
                if good in above or seller < 0 or self._left[seller] <= 0:
                    break
                used.append(seller)
                if seller < self._seats:
                    above = above | {good: seller}
                    waiting += [(needed, above) for needed in reversed(self._inputs[seller])]
            else:
                return used
            if not above:
                return []
            self._write_off(
                list(above.values())[list(above).index(good) if good in above else -1 :]
            )

    def _write_off(self, sellers: list[int]) -> None:
        """Cancel sales that go round in a circle, or for which no inputs were bought."""
        amount = min(self._left[seller] for seller in sellers)
        for seller in sellers:
            self._left[seller] -= amount
