"""The turns of arbitrageurs, as arrays. Each reads its own row and its three quotes."""

from __future__ import annotations

from instances.model.arrays import Floats, Ints
from walras.transport.arbitrage.graph import best_outsider, list_supply, set_standing
from walras.transport.arbitrage.offers import LEVEL, ROUNDING, profit_due, restate
from walras.transport.arbitrage.waves import rule
from walras.transport.arbitrage.waves.arrays.auctions import (
    OFFERS,
    REPORTS,
    REQUESTS,
    TURNS,
    Producers,
    clear,
    order,
    volume,
)
from walras.transport.arbitrage.waves.arrays.buyers import Shippers, divide
from walras.transport.arbitrage.waves.scheduler import Roots
from walras.transport.arbitrage.waves.tuning import WavesTuning
from walras.transport.kernels.jit import kernel, subroutine


def _order_inputs(market: Producers, seller: int, before: float) -> None:
    level = market.rows[seller, LEVEL]
    if level != before:
        order(market.goods[market.standing.first[seller]], before, level)
        order(market.goods[market.standing.second[seller]], before, level)
        market.sent[OFFERS] += 2


def _inputs(market: Producers, seller: int) -> tuple[float, float]:
    """Take a turn, and ask for the inputs' quotes. They were called earlier, and have cleared."""
    market.sent[TURNS] += 1
    market.sent[REQUESTS] += 2
    first = market.goods[market.standing.first[seller]]
    second = market.goods[market.standing.second[seller]]
    return first.price + second.price, first.slope + second.slope


def _offer(market: Producers, good: int, seller: int, cost: float, slope: float) -> None:
    row = market.rows[seller]
    _send_offer(market, good, restate(row, rule.step_size(row, slope), cost, market.tolerance))


def _send_offer(market: Producers, good: int, is_new: bool) -> None:
    if is_new:
        market.goods[good].cleared = False
        market.sent[OFFERS] += 1


@subroutine
def _review(market: Producers, good: int, seller: int, price: float) -> bool:
    """Enter, stay or withdraw. Says whether it has an offer in."""
    (cost, slope), row = _inputs(market, seller), market.rows[seller]
    before = row[LEVEL]
    market.sent[REQUESTS] += before == 0.0
    if rule.stays_in(row, cost, price, volume(market.goods[good])):
        _offer(market, good, seller, cost, slope)
        return True
    _send_offer(market, good, rule.withdraw(row))
    _order_inputs(market, seller, before)
    market.sent[REPORTS] += 1
    return False


@subroutine
def _buy(tuning: WavesTuning, market: Producers, good: int, price: float, learning: bool) -> float:
    """A good's sellers buy inputs for what they have sold. Returns what they had at stake."""
    standing, total, bought = market.standing, 0.0, volume(market.goods[good])
    for seller in standing.queue[standing.begin[good] : standing.end[good]]:
        row = market.rows[seller]
        stake = rule.learn(tuning, row, price, bought, market.tolerance) if learning else 0.0
        before, total = row[LEVEL], total + stake
        rule.follow(row, bought, market.tolerance)
        _order_inputs(market, seller, before)
        market.sent[TURNS] += 1
        market.sent[REQUESTS] += 1
        market.sent[REPORTS] += stake > 0.0
    return total


@kernel
def reprice(market: Producers, goods: Ints, place: Ints, price: Floats) -> None:
    """`price` is what the scheduler has heard of each good."""
    standing = market.standing
    for good in goods:
        for at in range(standing.end[good] - 1, standing.begin[good] - 1, -1):
            if not _review(market, good, standing.queue[at], clear(market, good)):
                set_standing(standing, good, at, False)
        price[good] = clear(market, good)
        at = best_outsider(standing, good, price, price[good] * (1.0 - ROUNDING), place)
        market.sent[REQUESTS] += 1
        if at >= 0 and _review(market, good, standing.queue[at], price[good]):
            set_standing(standing, good, at, True)
            price[good] = clear(market, good)
            market.sent[REQUESTS] += 1


@kernel
def waves(
    tuning: WavesTuning,
    market: Producers,
    shippers: Shippers,
    roots: Roots,
    which: Ints,
    since: int,
    stake: Floats,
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
            stake[len(market.goods) + m] = divide(tuning, market, shippers, m)
        for good in goods[::-1] if since >= 0 else goods[:0]:
            stake[good] = _buy(tuning, market, good, clear(market, good), True)


@kernel
def follow(tuning: WavesTuning, market: Producers, goods: Ints, extrapolate: bool) -> None:
    """From the last good to the first, sellers buy inputs. They may first extrapolate."""
    standing = market.standing
    for good in goods[::-1]:
        for seller in standing.queue[standing.begin[good] : standing.end[good]]:
            if extrapolate:
                row = market.rows[seller]
                market.sent[TURNS] += 1
                _send_offer(market, good, rule.extrapolate(row, rule.momentum(tuning, row)))
        _buy(tuning, market, good, clear(market, good), False)


@kernel
def account(market: Producers, output: Ints, price: Floats, paid: Floats) -> int:
    """Sellers state their profits. Returns the payments sent."""
    payments, first, second = 0, market.standing.first, market.standing.second
    for s in range(len(paid)):
        if market.rows[s, LEVEL] or paid[s]:
            inputs = price[first[s]] + price[second[s]]
            due = profit_due(
                paid[s], market.rows[s, LEVEL], price[output[s]], inputs, market.tolerance
            )
            payments, paid[s] = payments + (due != paid[s]), due
    return payments
