"""Tracing the shippers' goods back to links. No agent knows a route; an onlooker can find them."""

from __future__ import annotations

import numpy as np

from instances.model.routes import Routes
from walras.transport.arbitrage.sellers import Sellers
from walras.transport.arbitrage.state import Trades


def find_routes(sellers: Sellers, state: Trades) -> Routes:
    """Routes that carry each shipper's cargo, and sum to the link flows as far as those balance."""
    structure, sequence = sellers.structure, sellers.loops.sequence
    active, links = sellers.without_cycles(state.levels > 0), np.flatnonzero(state.flow > 0)
    good = np.append(sellers.output[active], structure.link_good[links])
    sold = np.append(state.levels[active], state.flow[links])
    first = np.append(sellers.first[active], -1 - links)
    second = np.append(sellers.second[active], links)
    # The largest seller of a good comes last, where it takes up what does not balance.
    order = np.lexsort((sold, good))
    begin = np.searchsorted(good[order], np.arange(structure.good_count + 1))
    cargo = tuple(map(sequence, vars(state.cargo).values()))
    market = begin, first[order], second[order], sold[order], np.zeros(len(order), dtype=np.int64)
    return Routes(*sellers.loops.trace(cargo, *map(sequence, market)))
