"""The turns of arbitrageurs, as arrays. Each reads its own row and its three quotes."""

from __future__ import annotations

from instances.compiling.jit import kernel, subroutine
from instances.model.arrays import Floats, Ints
from walras.protocol.sizes import BARE
from walras.transport.arbitrage import hooks
from walras.transport.arbitrage.graph import best_outsider, list_supply, set_standing
from walras.transport.arbitrage.offers import LEVEL, OFFER_NUMBERS, ROUNDING, profit_due, restate
from walras.transport.arbitrage.plain_rule import MOMENTUM, STEP_SIZE
from walras.transport.arbitrage.waves import rule
from walras.transport.arbitrage.waves.arrays.auctions import Producers, clear, order, send, volume
from walras.transport.arbitrage.waves.arrays.buyers import Shippers, divide
from walras.transport.arbitrage.waves.scheduler import Roots
from walras.transport.arbitrage.waves.tuning import WavesTuning
from walras.transport.kernels.kinds import ARBITRAGEUR_BID, REQUEST
from walras.transport.kernels.meter import SCHEDULER, call, pay, report


def _call(market: Producers, seller: int, output: int, inputs: bool) -> int:
    """Take a turn, and ask for the `output`, unless that is -1, and perhaps the `inputs`.

    Returns the time at which it has the answers, and sends its bids.
    """
    me = market.parties[seller]
    call(market.meter, me)
    when = me.time + 0
    if output >= 0:
        send(market, REQUEST, me, output, when, BARE)
    if inputs:
        send(market, REQUEST, me, market.standing.first[seller], when, BARE)
        send(market, REQUEST, me, market.standing.second[seller], when, BARE)
    return int(me.time)


def _order_inputs(market: Producers, seller: int, before: float, when: int) -> None:
    level, standing = market.rows[seller, LEVEL], market.standing
    if level != before:
        for good in (standing.first[seller], standing.second[seller]):
            order(market.goods[good], before, level)
            send(market, ARBITRAGEUR_BID, market.parties[seller], good, when, BARE)


def _inputs(market: Producers, seller: int) -> tuple[float, float]:
    """Its cost, and its inputs' slope. They were called earlier, and have cleared."""
    first = market.goods[market.standing.first[seller]]
    second = market.goods[market.standing.second[seller]]
    own, level = market.addresses[market.rule[seller]], market.rows[seller, LEVEL]
    return hooks.own_cost(own, first.price + second.price, level), first.slope + second.slope


def _by_rule(market: Producers, seller: int, hook: int, suggested: float) -> float:
    own, level = market.addresses[market.rule[seller]], market.rows[seller, LEVEL]
    return hooks.apply(own, hook, suggested, level)


def _offer(market: Producers, good: int, seller: int, when: int) -> None:
    (cost, slope), row = _inputs(market, seller), market.rows[seller]
    step = _by_rule(market, seller, STEP_SIZE, rule.step_size(row, slope))
    if restate(row, step, cost, market.tolerance):
        _send_offer(market, good, seller, when, OFFER_NUMBERS)


def _send_offer(market: Producers, good: int, seller: int, when: int, numbers: int) -> None:
    market.goods[good].cleared = False
    send(market, ARBITRAGEUR_BID, market.parties[seller], good, when, numbers)


@subroutine
def _review(market: Producers, good: int, seller: int, price: float) -> bool:
    """Enter, stay or withdraw. Says whether it has an offer in."""
    row = market.rows[seller]
    before = row[LEVEL]
    when = _call(market, seller, -1 if before else good, True)
    if rule.stays_in(row, _inputs(market, seller)[0], price, volume(market.goods[good])):
        _offer(market, good, seller, when)
        return True
    if rule.withdraw(row):
        _send_offer(market, good, seller, when, BARE)
    _order_inputs(market, seller, before, when)
    report(market.meter, market.parties[seller], when, BARE)
    return False


@subroutine
def _buy(tuning: WavesTuning, market: Producers, good: int, price: float, adapts: bool) -> float:
    """A good's sellers buy inputs for what they have sold. Returns what they had at stake."""
    standing, total, bought = market.standing, 0.0, volume(market.goods[good])
    for seller in standing.queue[standing.begin[good] : standing.end[good]]:
        row, when = market.rows[seller], _call(market, seller, good, False)
        stake = rule.adapt_damping(tuning, row, price, bought, market.tolerance) if adapts else 0.0
        before, total = row[LEVEL], total + stake
        rule.follow(row, bought, market.tolerance)
        _order_inputs(market, seller, before, when)
        if stake > 0.0:
            report(market.meter, market.parties[seller], when, BARE)
    return total


def _ask_price(market: Producers, good: int) -> float:
    meter = market.meter
    send(market, REQUEST, meter.centre[SCHEDULER], good, meter.sums[0].start, BARE)
    return clear(market, good)


@kernel
def look(market: Producers) -> None:
    for good in range(len(market.goods)):
        _ask_price(market, good)


@kernel
def reprice(market: Producers, goods: Ints, place: Ints, price: Floats) -> None:
    """`price` is what the scheduler has heard of each good."""
    standing = market.standing
    for good in goods:
        for at in range(standing.end[good] - 1, standing.begin[good] - 1, -1):
            if not _review(market, good, standing.queue[at], clear(market, good)):
                set_standing(standing, good, at, False)
        price[good] = _ask_price(market, good)
        at = best_outsider(standing, good, price, price[good] * (1.0 - ROUNDING), place)
        if at >= 0 and _review(market, good, standing.queue[at], price[good]):
            set_standing(standing, good, at, True)
            price[good] = _ask_price(market, good)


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
                    _offer(market, good, seller, _call(market, seller, -1, True))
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
                row, when = market.rows[seller], _call(market, seller, -1, False)
                shift = 0.0
                if market.extrapolates[seller]:
                    shift = _by_rule(market, seller, MOMENTUM, rule.momentum(tuning, row))
                if rule.extrapolate(row, shift):
                    _send_offer(market, good, seller, when, OFFER_NUMBERS)
        _buy(tuning, market, good, clear(market, good), False)


@kernel
def account(market: Producers, output: Ints, price: Floats, paid: Floats) -> None:
    """Sellers state their profits."""
    standing = market.standing
    for good in range(len(market.goods)):
        for seller in standing.queue[standing.begin[good] : standing.end[good]]:
            _call(market, seller, good, True)
    for s in range(len(paid)):
        if market.rows[s, LEVEL] or paid[s]:
            inputs = price[standing.first[s]] + price[standing.second[s]]
            due = profit_due(
                paid[s], market.rows[s, LEVEL], price[output[s]], inputs, market.tolerance
            )
            if due != paid[s]:
                pay(market.meter, market.parties[s])
            paid[s] = due


@kernel
def resume(market: Producers, levels: Floats) -> None:
    """Sellers buy inputs for their earlier levels."""
    for seller in range(len(levels)):
        if levels[seller]:
            market.rows[seller, LEVEL] = levels[seller]
            _order_inputs(market, seller, 0.0, _call(market, seller, -1, False))


@kernel
def depart(market: Producers, sellers: Ints, paid: Floats) -> None:
    """These leave. Their orders lapse with no message, and they settle with the fund."""
    for seller in sellers:
        for good in (market.standing.first[seller], market.standing.second[seller]):
            order(market.goods[good], market.rows[seller, LEVEL], 0.0)
        if paid[seller]:
            pay(market.meter, market.parties[seller])
