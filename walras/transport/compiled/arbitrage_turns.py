"""The turns of arbitrageurs and the clearing of their auctions, as arrays.

An arbitrageur reads its own row and the quotes of its three goods. An auction reads its good's
demand, its carriers' curves and its sellers' offers.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from numba.extending import register_jitable

from instances.model.arrays import Floats, Ints
from walras.protocol.levels import level
from walras.transport.agents import arbitrage_formulas as formulas
from walras.transport.agents.arbitrage_formulas import NO_OFFER
from walras.transport.compiled import links
from walras.transport.compiled.jit import inline, kernel
from walras.transport.compiled.links import DEMAND, PRICE, SLOPE, SOLD, Auctions

# The formulas that other formulas call.
register_jitable(level)
register_jitable(error_model="numpy")(formulas.offered)

offered, share_out = inline(formulas.offered), inline(formulas.share_out)
next_haul, next_offer = inline(formulas.next_haul), inline(formulas.next_offer)
stays_in, differs = inline(formulas.stays_in), inline(formulas.differs)
has_moved, is_contested = inline(formulas.has_moved), inline(formulas.is_contested)
next_boldness = inline(formulas.next_boldness)
call_order, cheapen = kernel(formulas.call_order), kernel(formulas.cheapen)

# The column of `Floor.goods` that follows those of a link auction.
BUYERS = 3
# Columns of `Floor.offers`, and of `Floor.minds`.
ANCHOR, STEP, COST = range(3)
LEVEL, BOLDNESS, LAST_MOVE, CONTESTED, WAVE = range(5)


class Floor(NamedTuple):
    """A row of `goods` for each good, and of `offers`, `sold` and `minds` for each seat."""

    goods: Floats
    begin: Ints
    first: Ints
    second: Ints
    offers: Floats
    sold: Floats
    minds: Floats


@kernel
def _ask_carriers(carriers: Auctions, good: int, demand: float) -> tuple[float, float]:
    carriers.state[good, DEMAND] = demand
    links.clear(carriers.state, carriers.first, carriers.curves, good)
    return carriers.state[good, PRICE], carriers.state[good, SLOPE]


@kernel
def clear(floor: Floor, carriers: Auctions, good: int) -> None:
    goods, begin, end = floor.goods, floor.begin[good], floor.begin[good + 1]
    offers, sold = floor.offers[begin:end], floor.sold[begin:end]
    demand = max(goods[good, DEMAND], 0.0)
    hauled, price, slope = 0.0, math.inf, math.inf
    if good < len(carriers.state):
        last = 0.0
        for row in range(carriers.first[good], carriers.first[good + 1]):
            last += carriers.curves[row, SOLD]
        price, slope = _ask_carriers(carriers, good, demand)
        if offered(offers, price)[0] == 0.0:
            goods[good, PRICE], goods[good, SLOPE] = price, slope
            for seat in range(len(sold)):
                sold[seat] = 0.0
            return
        slope = math.inf
        if offered(offers, _ask_carriers(carriers, good, 0.0)[0])[0] < demand:
            hauled, guess, low, high = math.nan, min(last, demand), 0.0, demand
            while guess != hauled:
                hauled = guess
                price, slope = _ask_carriers(carriers, good, hauled)
                guess, low, high = next_haul(offers, demand, hauled, price, slope, low, high)
    asked, response = share_out(offers, demand - hauled, sold)
    goods[good, PRICE] = price if slope < math.inf else asked
    goods[good, SLOPE] = 1.0 / (1.0 / slope + response)


@kernel
def buy(floor: Floor, carriers: Auctions, good: int, before: float, now: float) -> None:
    """Replace one buyer's fixed quantity, and clear."""
    goods = floor.goods
    goods[good, BUYERS] += (now > 0.0) - (before > 0.0)
    # With no buyer left, rounding must not leave a demand behind.
    goods[good, DEMAND] = goods[good, DEMAND] - before + now if goods[good, BUYERS] else 0.0
    clear(floor, carriers, good)


@kernel
def review_offers(
    floor: Floor, carriers: Auctions, called: Ints, place: Ints, lot: float, tolerance: float
) -> int:
    """Each good's sellers restate their offers, those with one standing first. Counts the bids."""
    goods, begin, first, second, offers, _, minds = floor
    bids = 0
    for good in called:
        for seat in range(begin[good], begin[good + 1]):
            minds[seat, WAVE] = offers[seat, COST] == math.inf
        for wave in range(2):
            for seat in range(begin[good], begin[good + 1]):
                if minds[seat, WAVE] != wave or place[second[seat]] > place[good]:
                    continue
                cost = goods[first[seat], PRICE] + goods[second[seat], PRICE]
                standing = offers[seat, ANCHOR], offers[seat, STEP], offers[seat, COST]
                anchor, offer = minds[seat, LEVEL], NO_OFFER
                if stays_in(standing, anchor, cost, goods[good, PRICE], goods[good, PRICE]):
                    slope = goods[first[seat], SLOPE] + goods[second[seat], SLOPE]
                    boldness, contested = minds[seat, BOLDNESS], minds[seat, CONTESTED] > 0.0
                    offer = next_offer(anchor, cost, slope, boldness, contested, lot)
                if differs(standing, offer, tolerance):
                    offers[seat, ANCHOR], offers[seat, STEP], offers[seat, COST] = offer
                    clear(floor, carriers, good)
                    bids += 1
    return bids


@kernel
def review_sales(floor: Floor, carriers: Auctions, called: Ints, tolerance: float) -> int:
    """From the last good called, each seller buys inputs for what it sold. Counts the bids."""
    goods, begin, first, second, offers, sales, minds = floor
    bids = 0
    for n in range(len(called) - 1, -1, -1):
        good = called[n]
        for seat in range(begin[good], begin[good + 1]):
            anchor, sold = minds[seat, LEVEL], sales[seat]
            before = minds[seat, CONTESTED] > 0.0
            minds[seat, CONTESTED] = is_contested(sold, offers[seat, STEP], goods[good, SLOPE])
            contested = before or minds[seat, CONTESTED] > 0.0
            if has_moved(anchor, sold, tolerance):
                minds[seat, BOLDNESS], minds[seat, LAST_MOVE] = next_boldness(
                    minds[seat, BOLDNESS], minds[seat, LAST_MOVE], anchor, sold, contested
                )
                minds[seat, LEVEL] = sold
                buy(floor, carriers, first[seat], anchor, sold)
                buy(floor, carriers, second[seat], anchor, sold)
                bids += 2
    return bids
