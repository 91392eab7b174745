"""The turns of arbitrageurs, as arrays. Each reads its own row and its three quotes."""

from __future__ import annotations

import math

from instances.model.arrays import Floats, Ints
from walras.transport.arbitrage.graph import best_outsider, list_supply, set_standing
from walras.transport.arbitrage.loops import helper, inlined
from walras.transport.arbitrage.waves.arrays.auctions import (
    OFFERS,
    REPORTS,
    REQUESTS,
    TURNS,
    UNCLEARED,
    Producers,
    clear,
    order,
)
from walras.transport.arbitrage.waves.arrays.buyers import Shippers, divide
from walras.transport.arbitrage.waves.rule import (
    ANCHOR,
    LEVEL,
    ROUNDING,
    SOLD,
    STEP,
    VOLUME,
    has_moved,
    has_rivals,
    learn,
    momentum,
    restate,
    stays_in,
    step_size,
)
from walras.transport.arbitrage.waves.scheduler import Roots
from walras.transport.kernels.jit import borrowing_kernel
from walras.transport.links.arrays import DEMAND, PRICE, SLOPE


@inlined
def _produce(market: Producers, seller: int, level: float) -> None:
    before, market.rows[seller, LEVEL] = market.rows[seller, LEVEL], level
    order(market.goods, market.standing.first[seller], before, level)
    order(market.goods, market.standing.second[seller], before, level)
    market.sent[OFFERS] += 2 * (level != before)


@inlined
def _inputs(market: Producers, seller: int) -> tuple[float, float]:
    """Take a turn, and ask for the inputs' quotes. They were called earlier, and have cleared."""
    market.sent[TURNS] += 1
    market.sent[REQUESTS] += 2
    first, second = market.standing.first[seller], market.standing.second[seller]
    goods = market.goods
    return goods[first, PRICE] + goods[second, PRICE], goods[first, SLOPE] + goods[second, SLOPE]


@inlined
def _offer(market: Producers, good: int, seller: int, cost: float, slope: float) -> None:
    row = market.rows[seller]
    if restate(row, step_size(row, cost, slope), cost, market.tolerance):
        market.goods[good, UNCLEARED] = 1.0
        market.sent[OFFERS] += 1


@helper
def _review(market: Producers, good: int, seller: int, price: float) -> bool:
    """Enter, stay or withdraw. Says whether it has an offer in."""
    (cost, slope), row = _inputs(market, seller), market.rows[seller]
    stays = cost < math.inf
    if row[LEVEL] == 0.0:
        market.sent[REQUESTS] += 1
        row[VOLUME] = max(market.goods[good, DEMAND], 0.0)
        stays = stays_in(row, cost, price)
    if stays:
        _offer(market, good, seller, cost, slope)
        return True
    market.sent[OFFERS] += row[STEP] > 0.0
    market.sent[REPORTS] += 1
    if row[LEVEL]:
        _produce(market, seller, 0.0)
    row[STEP], market.goods[good, UNCLEARED] = 0.0, 1.0
    return False


@helper
def _buy(market: Producers, good: int, price: float, learning: bool) -> float:
    """A good's sellers buy inputs for what they have sold. Returns what they had at stake."""
    standing, total = market.standing, 0.0
    volume = max(market.goods[good, DEMAND], 0.0)
    for seller in standing.queue[standing.begin[good] : standing.end[good]]:
        row = market.rows[seller]
        stake = learn(row, price, volume, market.tolerance) if learning else 0.0
        row[VOLUME], total = volume, total + stake
        if has_moved(row, market.tolerance):
            _produce(market, seller, row[SOLD])
        market.sent[TURNS] += 1
        market.sent[REQUESTS] += 1
        market.sent[REPORTS] += stake > 0.0
    return total


@borrowing_kernel
def reprice(market: Producers, goods: Ints, place: Ints) -> int:
    standing, waiting = market.standing, 0
    for good in goods:
        for at in range(standing.end[good] - 1, standing.begin[good] - 1, -1):
            if not _review(market, good, standing.queue[at], clear(market, good)):
                set_standing(standing, good, at, False)
        least = clear(market, good) * (1.0 - ROUNDING)
        at, more = best_outsider(standing, good, market.goods[:, PRICE], least, place)
        waiting += more
        market.sent[REQUESTS] += 1
        if at >= 0 and _review(market, good, standing.queue[at], market.goods[good, PRICE]):
            set_standing(standing, good, at, True)
            clear(market, good)
            market.sent[REQUESTS] += 1
    return waiting


@borrowing_kernel
def waves(
    market: Producers, shippers: Shippers, roots: Roots, which: Ints, since: int, stake: Floats
) -> None:
    """A wave for each of these roots. With `since` below 0 the shippers alone take their turns."""
    standing = market.standing
    for r in which:
        m, top = roots.shipper[r], roots.goods[roots.start[r] : roots.start[r + 1]]
        if m < 0 and standing.mark[top[0]] > since:
            continue
        goods = top if since < 0 else standing.listed[: list_supply(standing, top)]
        for good in goods:
            for seller in standing.queue[standing.begin[good] : standing.end[good]]:
                if since >= 0:
                    cost, slope = _inputs(market, seller)
                    _offer(market, good, seller, cost, slope)
            clear(market, good)
        if m >= 0:
            stake[len(market.goods) + m] = divide(market, shippers, m)
        for good in goods[::-1] if since >= 0 else goods[:0]:
            stake[good] = _buy(market, good, clear(market, good), True)


@borrowing_kernel
def follow(market: Producers, goods: Ints, extrapolate: bool) -> None:
    """From the last good to the first, sellers buy inputs. They may first extrapolate."""
    standing = market.standing
    for good in goods[::-1]:
        for seller in standing.queue[standing.begin[good] : standing.end[good]]:
            shift = momentum(market.rows[seller]) if extrapolate else 0.0
            market.sent[TURNS] += extrapolate
            if shift != 0.0 and has_rivals(market.rows[seller]):
                market.rows[seller, ANCHOR] += shift
                market.goods[good, UNCLEARED] = 1.0
                market.sent[OFFERS] += 1
        _buy(market, good, clear(market, good), False)
