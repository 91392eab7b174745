"""The observer's watch for demand that cannot fit. It may end a run, and feeds nothing back.

Where no flow fits, the rents of the links at fault grow without bound. Taken as weights, those
rents then prove the shortage; see `instances.model.overload`.
"""

from __future__ import annotations

import math

import numpy as np

from instances.model.arrays import Floats
from instances.model.network import Network
from instances.model.overload import refuse_overload
from walras.transport.engine import State
from walras.transport.gap import total_rent

# A proof takes a search from every origin, so between tries the readings must grow by this factor.
_READINGS_GROWTH = 1.2
# Once rents are this share of all that is paid, a thorough try is worth its dozens of searches.
_RUNAWAY_RENT_SHARE = 0.9
# The most entries in a table of origins by nodes.
_TABLE_SIZE = 1_000_000


class OverloadWatch:
    def __init__(self, network: Network) -> None:
        self._network, self._readings, self._next = network, 0, 1.0
        self._overload, self._rent_shares = math.inf, np.zeros(network.link_count)

    def check(self, state: State) -> None:
        """Raise an `InputError` if the rents, now or on average, prove that no flow fits."""
        if state.rent is None or not 0 < (rents := total_rent(state)) < math.inf:
            return
        # Where the market swings, only the links at fault have high rents at every reading.
        self._readings += 1
        self._rent_shares += self._readings * state.rent / rents
        if self._readings < self._next:
            return
        network, self._next = self._network, _READINGS_GROWTH * self._readings
        before, self._overload = self._overload, float((state.flow / network.limits).max()) - 1
        is_runaway = rents > _RUNAWAY_RENT_SHARE * state.expense
        if self._overload > max(before / 2, 0.0) or (is_runaway and self._overload > 0):
            for weight in (state.rent, self._rent_shares):
                refuse_overload(network, weight, self._search, thorough=is_runaway)

    def _search(self, weight: Floats) -> Floats:
        # scipy is slow to load, and only runs with limits need it.
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        network, count = self._network, len(self._network.nodes)
        # Links into a zone end at a copy of it that no link leaves.
        arrival = np.arange(count) + count * ~network.through
        ends = network.tail * 2 * count + arrival[network.head]
        by_weight = np.argsort(weight)
        lightest = by_weight[np.unique(ends[by_weight], return_index=True)[1]]
        places = tuple(part.astype(np.int32) for part in np.divmod(ends[lightest], 2 * count))
        graph = csr_array((weight[lightest], places), shape=(2 * count, 2 * count))
        origins, row = np.unique(network.origin, return_inverse=True)
        least, height = np.empty(network.shipment_count), max(1, _TABLE_SIZE // (2 * count))
        for top in range(0, len(origins), height):
            own = (top <= row) & (row < top + height)
            distance = dijkstra(graph, indices=origins[top : top + height])
            least[own] = distance[row[own] - top, arrival[network.destination[own]]]
        return least
