"""Which goods and arbitrageurs a transport market has (paper §4.3)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from instances.model.arrays import Bools, Ints
from instances.model.network import Network


@dataclass(frozen=True, eq=False)
class Structure:
    """The transport goods of a network, and the arbitrageurs that trade them.

    Good g is G(i,k): cargo moved from node `source[g]` to node `target[g]`. A link and its pair
    of locations are one good, `link_good[e]`, so parallel links share one. Arbitrageur a is
    A(i,j,k): it makes a unit of good `output[a]` = G(i,k) from a unit each of `first[a]` = G(i,j)
    and `second[a]` = G(j,k). Only goods that these agents can produce are listed, and only
    arbitrageurs whose inputs are among them.

    A shipper may chain up to `reach` goods (None: any number), meeting only at through nodes.
    `shipment_good[m]` is the good that serves shipment m by itself, or -1. `complete` says that
    the set is known to allow every route without a loop, so that its optimum is the system
    equilibrium.

    A hierarchy also gives each node a `rank`. A shipper's chain then climbs and descends: `rising`
    goods first and then the others, with at most half of `reach` for each part.

    `coordination` names each equilibrium, or other global knowledge, by which the set was chosen.
    """

    source: Ints
    target: Ints
    link_good: Ints
    shipment_good: Ints
    output: Ints
    first: Ints
    second: Ints
    reach: int | None = 1
    complete: bool = True
    rank: Ints | None = None
    coordination: tuple[str, ...] = ()

    @property
    def good_count(self) -> int:
        return len(self.source)

    @property
    def arbitrageur_count(self) -> int:
        return len(self.output)

    def fits(self, network: Network) -> bool:
        """Whether it was built for these links and shipments."""
        if (len(self.link_good), len(self.shipment_good)) != (
            len(network.tail),
            len(network.origin),
        ):
            return False
        goods = np.append(self.link_good, self.shipment_good)
        starts, ends = (
            np.append(network.tail, network.origin),
            np.append(network.head, network.destination),
        )
        return bool(
            ((goods < 0) | (self.source[goods] == starts) & (self.target[goods] == ends)).all()
        )

    @cached_property
    def rising(self) -> Bools:
        """Which goods end no lower than they start. Without a rank, all do."""
        if self.rank is None:
            return np.ones(self.good_count, dtype=bool)
        return self.rank[self.source] <= self.rank[self.target]

    @property
    def stages(self) -> list[tuple[Bools, int | None]]:
        """The parts of a shipper's chain in order: which goods each may hold, and how many."""
        if self.rank is None:
            return [(self.rising, self.reach)]
        each = None if self.reach is None else self.reach // 2
        return [(self.rising, each), (~self.rising, each)]
