"""The shippers of the arbitrageur market, as arrays. Each reads its own chains and their quotes."""

from __future__ import annotations

from typing import NamedTuple

from instances.model.arrays import Bools, Floats, Ints
from walras.transport.arbitrage.loops import helper, inlined
from walras.transport.arbitrage.waves.arrays.auctions import (
    BUYERS,
    ORDERS,
    REPORTS,
    REQUESTS,
    TURNS,
    Producers,
    order,
)
from walras.transport.arbitrage.waves.rule import (
    ANCHOR,
    LEVEL,
    SOLD,
    has_moved,
    learn_chains,
    momentum,
    restate,
    share_out,
    step_size,
    wanted,
)
from walras.transport.kernels.jit import borrowing_kernel
from walras.transport.links.arrays import PRICE, SLOPE


class Shippers(NamedTuple):
    """Shipper m holds the chains `begin[m]` to `begin[m + 1]`, each with one of the `rows`.

    Chain c is `goods[start[c] : start[c + 1]]`, of which those that are `open` may change in
    quantity. A row of `curves` is an amount and its shape. `noted` is room for counting bids.
    """

    curves: Floats
    varies: Bools
    shipped: Floats
    begin: Ints
    rows: Floats
    start: Ints
    goods: Ints
    open: Bools
    noted: Bools


@inlined
def _count_open(shippers: Shippers, m: int, only_moved: bool) -> int:
    """How many different open goods are on the shipper's chains, or on those that move."""
    count = 0
    for c in range(shippers.begin[m], shippers.begin[m + 1]):
        if shippers.rows[c, SOLD] != shippers.rows[c, LEVEL] or not only_moved:
            for at in range(shippers.start[c], shippers.start[c + 1]):
                count += shippers.open[at] and not shippers.noted[shippers.goods[at]]
                shippers.noted[shippers.goods[at]] = True
    for at in range(shippers.start[shippers.begin[m]], shippers.start[shippers.begin[m + 1]]):
        shippers.noted[shippers.goods[at]] = False
    return count


@helper
def _ship(market: Producers, shippers: Shippers, m: int, total: float) -> None:
    """Bid for what its chains have been given, unless that is much as before."""
    rows, moved = shippers.rows, False
    for c in range(shippers.begin[m], shippers.begin[m + 1]):
        moved |= has_moved(rows[c], market.tolerance)
    if not moved:
        return
    market.sent[ORDERS] += _count_open(shippers, m, True)
    shippers.shipped[m] = total
    for c in range(shippers.begin[m], shippers.begin[m + 1]):
        before, now = rows[c, LEVEL], rows[c, SOLD]
        rows[c, LEVEL] = now
        for at in range(shippers.start[c], shippers.start[c + 1]):
            if not shippers.open[at]:
                market.goods[shippers.goods[at], BUYERS] += (now > 0.0) - (before > 0.0)
            elif now != before:
                order(market.goods, shippers.goods[at], before, now)


@helper
def divide(market: Producers, shippers: Shippers, m: int) -> float:
    """A shipper divides its cargo at the going quotes. Returns what it had at stake."""
    rows, chains = shippers.rows, range(shippers.begin[m], shippers.begin[m + 1])
    for c in chains:
        cost = slope = 0.0
        for at in range(shippers.start[c], shippers.start[c + 1]):
            if shippers.open[at]:
                quote = market.goods[shippers.goods[at]]
                cost, slope = cost + quote[PRICE], slope + quote[SLOPE]
        restate(rows[c], step_size(rows[c], cost, slope), cost, 0.0)
    amount = shippers.curves[m, 0]
    total = wanted(rows, chains, shippers.curves[m]) if shippers.varies[m] else amount
    stake = learn_chains(rows, chains, total, shippers.shipped[m], amount, market.tolerance)
    market.sent[TURNS] += 1
    market.sent[REQUESTS] += _count_open(shippers, m, False)
    market.sent[REPORTS] += stake > 0.0
    _ship(market, shippers, m, total)
    return stake


@borrowing_kernel
def extrapolate(market: Producers, shippers: Shippers, which: Ints) -> None:
    """These shippers shift each chain's cargo by its momentum."""
    rows = shippers.rows
    for m in which:
        chains, total, moving = range(shippers.begin[m], shippers.begin[m + 1]), 0.0, False
        for c in chains:
            shift = momentum(rows[c])
            rows[c, ANCHOR] += shift
            total, moving = total + shift, moving or shift != 0.0
        if moving:
            held, amount = shippers.shipped[m], shippers.curves[m, 0]
            total = min(max(held + total, held / 2), amount) if shippers.varies[m] else held
            share_out(rows, chains, total)
            _ship(market, shippers, m, total)
    market.sent[TURNS] += len(which)
