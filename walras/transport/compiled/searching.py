"""The routing shippers' search for routes, and their first bids, as arrays."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from instances.model.arrays import Bools, Floats, Ints
from walras.transport.agents import formulas
from walras.transport.agents.formulas import MOST_ROUTES
from walras.transport.compiled.jit import inline, kernel
from walras.transport.compiled.links import DEMAND, PRICE, Auctions, clear
from walras.transport.compiled.trees import Forest, grow_tree

is_cheaper = inline(formulas.is_cheaper)


class Shippers(NamedTuple):
    """Shippers `first[o] : first[o + 1]` start at `origin[o]`. A search fills the last three."""

    origin: Ints
    first: Ints
    destination: Ints
    amount: Floats
    expense: Floats
    excess: Floats
    least: Floats


class Holdings(NamedTuple):
    """Shipper m holds routes `first[m] : first[m + 1]`.

    Route r carries `flow[r]` over `goods[start[r] : start[r + 1]]`. Arrays have room to spare.
    """

    first: Ints
    flow: Floats
    start: Ints
    goods: Ints

    @classmethod
    def empty(cls, shippers: int, routes: int, goods: int) -> Holdings:
        first, start = np.zeros(shippers + 1, dtype=np.int64), np.zeros(routes + 1, dtype=np.int64)
        return cls(first, np.empty(routes), start, np.empty(goods, dtype=np.uint32))

    def enlarged(self, shippers: int) -> Holdings:
        """A copy of the first shippers' holdings, with twice the room."""
        larger = self.empty(len(self.first) - 1, 2 * len(self.flow), 2 * len(self.goods))
        routes = self.first[shippers]
        used = shippers + 1, routes, routes + 1, self.start[routes]
        for copy, original, length in zip(larger, self, used, strict=True):
            copy[:length] = original[:length]
        return larger


@kernel
def search(
    begin: int,
    loading: bool,
    looking: Bools,
    shippers: Shippers,
    old: Holdings,
    new: Holdings,
    forest: Forest,
    auctions: Auctions,
) -> tuple[int, int]:
    """From origin `begin` on, copy the routes in use to `new`, and add any cheaper one.

    Only origins that are `looking` add any, and only their shippers' figures mean anything.
    When `loading`, an origin's shippers then bid for their routes, and the auctions clear.
    Returns the origin at which `new` ran out of room (or their number), and the clearings.
    """
    origin, first_shipper, destination, amount, expense, excess, least = shippers
    old_first, old_flow, old_start, old_goods = old
    first, flow, start, goods = new
    source, distance, via = forest.source, forest.distance, forest.via
    state, first_curve, curves = auctions
    price, clearings = state[:, PRICE].copy(), 0
    touched = np.zeros(len(price), dtype=np.bool_)
    for o in range(begin, len(origin)):
        if looking[o]:
            grow_tree(forest, o, origin[o], price)
        routes = first[first_shipper[o]]
        end = start[routes]
        for m in range(first_shipper[o], first_shipper[o + 1]):
            held = old_start[old_first[m + 1]] - old_start[old_first[m]]
            if routes + MOST_ROUTES >= len(flow) or end + held + len(via) > len(goods):
                return o, clearings
            cheapest, best, paid, extra = distance[destination[m]], math.inf, 0.0, 0.0
            for r in range(old_first[m], old_first[m + 1]):
                if old_flow[r] > 0.0:
                    cost = 0.0
                    for at in range(old_start[r], old_start[r + 1]):
                        good = old_goods[np.uint64(at)]
                        goods[np.uint64(end)] = good
                        cost += price[good]
                        end += 1
                    best = min(best, cost)
                    paid += old_flow[r] * cost
                    extra += old_flow[r] * (cost - cheapest)
                    flow[routes], start[routes + 1] = old_flow[r], end
                    routes += 1
            if looking[o] and is_cheaper(cheapest, best) and routes - first[m] < MOST_ROUTES:
                end = _trace(via, source, destination[m], goods, end)
                flow[routes], start[routes + 1] = amount[m] if loading else 0.0, end
                routes += 1
            first[m + 1] = routes
            expense[m], excess[m], least[m] = paid, extra, amount[m] * cheapest
        if loading:
            for r in range(first[first_shipper[o]], routes):
                for at in range(start[r], start[r + 1]):
                    state[goods[at], DEMAND] += flow[r]
                    touched[goods[at]] = True
            for good in range(len(price)):
                if touched[good]:
                    clear(state, first_curve, curves, good)
                    price[good], touched[good] = state[good, PRICE], False
                    clearings += 1
    return len(origin), clearings


@inline
def _trace(via: Ints, source: Ints, node: int, goods: Ints, begin: int) -> int:
    """Write the tree's route to a node from `begin` on, in order of travel; return its end."""
    end, good = begin, via[node]
    while good >= 0:
        goods[end] = good
        end, good = end + 1, via[source[np.uint32(good)]]
    for at in range((end - begin) // 2):
        goods[begin + at], goods[end - 1 - at] = goods[end - 1 - at], goods[begin + at]
    return end


@kernel
def recount(held: Holdings, auctions: Auctions) -> None:
    """Add up each auction's bids afresh, which sheds the rounding of its running sum, and clear."""
    first, flow, start, goods = held
    state, first_curve, curves = auctions
    for good in range(len(state)):
        state[good, DEMAND] = 0.0
    for r in range(first[-1]):
        for at in range(start[r], start[r + 1]):
            state[goods[at], DEMAND] += flow[r]
    for good in range(len(state)):
        clear(state, first_curve, curves, good)
