"""The auctions of the arbitrageur market, as arrays.

An auction reads its good's demand, its carriers' curves and its sellers' offers. It clears when it
is next asked for a quote, which gives the same answer as clearing after each bid.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from instances.model.arrays import Floats, Ints
from walras.transport.arbitrage.graph import Standing
from walras.transport.arbitrage.loops import helper, inlined
from walras.transport.arbitrage.waves.rule import (
    ANCHOR,
    MOST_GUESSES,
    joint_quote,
    next_haul,
    share_out,
)
from walras.transport.kernels.jit import borrowing_kernel
from walras.transport.links import arrays as links
from walras.transport.links.arrays import DEMAND, PRICE, SLOPE, Auctions

# The columns of `Producers.goods` that follow those of a link auction.
BUYERS, UNCLEARED = 3, 4
# The entries of `Producers.sent`. The last two are the bids of arbitrageurs and of shippers.
TURNS, REQUESTS, REPORTS, OFFERS, ORDERS = range(5)


class Producers(NamedTuple):
    """A row of `goods` for each auction and of `rows` for each seller, and the messages `sent`."""

    goods: Floats
    carriers: Auctions
    rows: Floats
    standing: Standing
    sent: Ints
    tolerance: float


@helper
def _settle(
    carriers: Auctions, good: int, rows: Floats, sellers: Ints, demand: float
) -> tuple[float, float]:
    """Divide the demand so that the carriers, if any, and the offers ask the same price."""
    state, anchors = carriers.state, 0.0
    for seller in sellers:
        anchors += rows[seller, ANCHOR]
    guess, low, high = demand if good < len(state) else 0.0, 0.0, demand
    price = slope = asked = rise = hauled = math.inf
    for number in range(MOST_GUESSES):
        hauled = guess
        asked, rise = share_out(rows, sellers, demand - hauled)
        if good >= len(state):
            return asked, rise
        state[good, DEMAND] = hauled
        links.clear(state, carriers.first, carriers.curves, good)
        price, slope = state[good, PRICE], state[good, SLOPE]
        tried = hauled, price, asked, slope + rise, low, high
        guess, low, high = next_haul(number, demand - anchors, tried)
        if guess == hauled:
            break
    return joint_quote(hauled, demand, price, slope, asked, rise)


@inlined
def clear(market: Producers, good: int) -> float:
    """Clear the auction if it has had a bid since it last did. Returns its price."""
    goods, standing = market.goods, market.standing
    if goods[good, UNCLEARED]:
        sellers = standing.queue[standing.begin[good] : standing.end[good]]
        quote = _settle(market.carriers, good, market.rows, sellers, max(goods[good, DEMAND], 0.0))
        goods[good, PRICE], goods[good, SLOPE] = quote
        goods[good, UNCLEARED] = 0.0
    return goods[good, PRICE]


@inlined
def order(goods: Floats, good: int, before: float, now: float) -> None:
    """Replace one buyer's fixed quantity."""
    goods[good, BUYERS] += (now > 0.0) - (before > 0.0)
    # With no buyer left, rounding must not leave a demand behind.
    goods[good, DEMAND] = goods[good, DEMAND] - before + now if goods[good, BUYERS] else 0.0
    goods[good, UNCLEARED] = 1.0


@borrowing_kernel
def clear_all(market: Producers) -> None:
    for good in range(len(market.goods)):
        clear(market, good)
