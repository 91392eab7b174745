"""Route flows: the form in which the market and the oracle both hand over who goes where."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from instances.model.arrays import Bools, Floats, Ints

# Routes are worked on in parts of about so many steps, so that a region's need no copies.
MOST_STEPS = 1 << 22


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

    def parts(self) -> Iterator[Routes]:
        """The routes in order, some at a time. There is at least one part."""
        cuts = np.searchsorted(self.start, np.arange(MOST_STEPS, len(self.links), MOST_STEPS))
        for first, end in pairwise([0, *cuts.tolist(), len(self)]):
            start, own = self.start[first : end + 1], slice(first, end)
            links = self.links[start[0] : start[-1]]
            yield Routes(self.shipment[own], self.flow[own], start - start[0], links)

    def link_flow(self, link_count: int) -> Floats:
        flow = np.zeros(link_count)
        for part in self.parts():
            flow += np.bincount(part.links, np.repeat(part.flow, np.diff(part.start)), link_count)
        return flow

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
        costs = []
        for part in self.parts():
            route = np.repeat(np.arange(len(part)), np.diff(part.start))
            costs.append(np.bincount(route, link_cost[part.links], len(part)))
        return np.concatenate(costs, dtype=float)
