"""Greedy entry: which absent arbitrageur would profit most at the going prices."""

from __future__ import annotations

import numpy as np

from instances.arbitrageurs import build_structure
from instances.model.arrays import Bools, Floats, Ints
from walras.transport.arbitrage.sellers import Sellers
from walras.transport.arbitrage.state import Trades, demand
from walras.transport.arbitrage.warm import find_pairs


class Outsiders:
    """The full set of arbitrageurs, watching a market that has only some of them.

    An entrant's profit is its margin times the trade in its good. Where none can profit alone,
    because a cheaper way needs goods that nobody makes yet, the first of those is brought in.
    Cargo that cannot be shipped at all comes before any saving.
    """

    def __init__(self, sellers: Sellers, goods: str) -> None:
        network = sellers.network
        self._full = Sellers(network, build_structure(network, goods=goods), sellers.loops)

    def best(self, sellers: Sellers, state: Trades, negligible: float) -> Ints | None:
        """The nodes (i, j, k) of the next entrant, if any could gain more than is negligible."""
        full, size = self._full, self._full.structure.good_count
        ends = full.structure.source, full.structure.target
        # A hierarchy has goods that the full set lacks. They are -1 here.
        good = find_pairs(*ends, sellers.structure.source, sellers.structure.target)
        absent = find_pairs(good[sellers.first], good[sellers.second], full.first, full.second) < 0
        going, trade = np.full(size, np.inf), np.zeros(size)
        known = good >= 0
        going[good[known]], trade[good[known]] = state.prices[known], demand(sellers, state)[known]

        # A shipper's own good is worth what it pays now, by whatever chain.
        own, worth = full.structure.shipment_good, going.copy()
        worth[own] = sellers.shipping_costs(state.prices)
        trade[own] = np.maximum(trade[own], sellers.network.amount)
        link_price = going[full.structure.link_good]
        worth = np.minimum(worth, 1e3 * link_price.sum() + 1e-100)

        able = np.flatnonzero(absent & np.isfinite(going[full.second]))
        margin = worth[full.output[able]] - going[full.first[able]] - going[full.second[able]]
        profit = margin * trade[full.output[able]]
        if profit.max(initial=0.0) > negligible:
            return self._triple(int(able[profit.argmax()]))

        # A tiny extra cost on every link keeps the cheapest way from circling over free links.
        cost = full.cheapest(link_price + 1e-12 * link_price.max() + 1e-200, np.argsort(going))
        saving = trade * (worth - cost)
        for wanted in np.argsort(-saving)[: (saving > negligible).sum()].tolist():
            if (seller := self._first_step(wanted, cost, going, absent)) is not None:
                return self._triple(seller)
        return None

    def _first_step(self, good: int, cost: Floats, going: Floats, absent: Bools) -> int | None:
        """The absent seller nearest the links, on the cheapest way to make an overpriced good."""
        full, found = self._full, None
        while len(rivals := np.arange(full.begin[good], full.begin[good + 1])):
            made = cost[full.first[rivals]] + cost[full.second[rivals]]
            if made.min() > cost[good]:
                break
            seller = int(rivals[made.argmin()])
            found = seller if absent[seller] else found
            good = max(full.first[seller], full.second[seller], key=lambda g: going[g] - cost[g])
            if going[good] <= cost[good]:
                break
        return found

    def _triple(self, seller: int) -> Ints:
        structure, first = self._full.structure, self._full.first[seller]
        onward = structure.target[self._full.second[seller]]
        return np.array([structure.source[first], structure.target[first], onward])
