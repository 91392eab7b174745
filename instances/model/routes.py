"""Route flows: the form in which the market and the oracle both hand over who goes where."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from instances.model.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Routes:
    """Route r carries `flow[r]` of `shipment[r]` over `links[start[r] : start[r + 1]]`."""

    shipment: Ints
    flow: Floats
    start: Ints
    links: Ints

    @classmethod
    def of(cls, routes: Iterable[tuple[int, float, Sequence[int]]]) -> Routes:
        """From (shipment, flow, links) triples."""
        rows = list(routes)
        return cls(
            np.array([row[0] for row in rows], dtype=np.int64),
            np.array([row[1] for row in rows], dtype=float),
            np.cumsum([0, *(len(row[2]) for row in rows)]),
            np.array([link for row in rows for link in row[2]], dtype=np.int64),
        )

    def __len__(self) -> int:
        return len(self.flow)

    def link_flow(self, link_count: int) -> Floats:
        weights = np.repeat(self.flow, np.diff(self.start))
        return np.bincount(self.links, weights, link_count).astype(float)

    def shipped(self, shipment_count: int) -> Floats:
        """What the routes carry of each shipment."""
        return np.bincount(self.shipment, self.flow, shipment_count).astype(float)

    def chosen(self, which: Bools | Ints) -> Routes:
        """Some of the routes, by mask or by number."""
        length = np.diff(self.start)[which]
        start = np.append(0, length.cumsum())
        steps = np.arange(start[-1]) + np.repeat(self.start[:-1][which] - start[:-1], length)
        return Routes(self.shipment[which], self.flow[which], start, self.links[steps])

    def joined(self, other: Routes) -> Routes:
        """These routes, and then the others."""
        return Routes(
            np.append(self.shipment, other.shipment),
            np.append(self.flow, other.flow),
            np.append(self.start, other.start[1:] + self.start[-1]),
            np.append(self.links, other.links),
        )

    def cost(self, link_cost: Floats) -> Floats:
        """Each route's sum of `link_cost`."""
        route = np.repeat(np.arange(len(self)), np.diff(self.start))
        return np.bincount(route, link_cost[self.links], len(self)).astype(float)
