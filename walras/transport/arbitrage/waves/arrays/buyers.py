"""The shippers of the arbitrageur market, as arrays. Each reads its own chains and their quotes."""

from __future__ import annotations

from typing import Any, NamedTuple

from instances.compiling.jit import kernel, subroutine
from instances.model.arrays import Bools, Floats, Ints
from walras.protocol.sizes import BARE
from walras.transport.arbitrage.offers import LEVEL, OFFER_QUOTE_NUMBERS, SOLD, restate
from walras.transport.arbitrage.waves import rule, shipper_rule
from walras.transport.arbitrage.waves.arrays.auctions import Producers, order, send
from walras.transport.arbitrage.waves.tuning import WavesTuning
from walras.transport.kernels import meter as metering
from walras.transport.kernels.kinds import REQUEST, SHIPPER_BID
from walras.transport.links.accounts import review_account


class Shippers(NamedTuple):
    """Shipper m holds the chains `begin[m]` to `begin[m + 1]`, each with one of the `rows`.

    Chain c is `goods[start[c] : start[c + 1]]`, of which those that are `open` may change in
    quantity. A row of `curves` is an amount and its shape. `noted` is room for counting bids,
    and `parties` are the shippers' own in the meter.
    """

    curves: Floats
    shipped: Floats
    begin: Ints
    rows: Floats
    start: Ints
    goods: Ints
    open: Bools
    noted: Bools
    parties: Any


def _send_open(market: Producers, shippers: Shippers, m: int, kind: int) -> None:
    """One request for each open good on its chains, or one bid for each on those that move."""
    me = shippers.parties[m]
    when = me.time + 0
    for c in range(shippers.begin[m], shippers.begin[m + 1]):
        if shippers.rows[c, SOLD] != shippers.rows[c, LEVEL] or kind == REQUEST:
            for at in range(shippers.start[c], shippers.start[c + 1]):
                if shippers.open[at] and not shippers.noted[shippers.goods[at]]:
                    send(market, kind, me, shippers.goods[at], when, BARE)
                shippers.noted[shippers.goods[at]] = True
    for at in range(shippers.start[shippers.begin[m]], shippers.start[shippers.begin[m + 1]]):
        shippers.noted[shippers.goods[at]] = False


@subroutine
def _ship(market: Producers, shippers: Shippers, m: int, total: float) -> None:
    """Bid for what its chains have been given, unless that is much as before."""
    rows, chains = shippers.rows, range(shippers.begin[m], shippers.begin[m + 1])
    if not shipper_rule.any_moved(rows, chains, market.tolerance):
        return
    _send_open(market, shippers, m, SHIPPER_BID)
    shippers.shipped[m] = total
    for c in chains:
        before, now = rows[c, LEVEL], rows[c, SOLD]
        rows[c, LEVEL] = now
        for at in range(shippers.start[c], shippers.start[c + 1]):
            if not shippers.open[at]:
                market.goods[shippers.goods[at]].terms += (now > 0.0) - (before > 0.0)
            elif now != before:
                order(market.goods[shippers.goods[at]], before, now)


@subroutine
def divide(tuning: WavesTuning, market: Producers, shippers: Shippers, m: int) -> float:
    """A shipper divides its cargo at the going quotes. Returns what it had at stake."""
    rows, chains = shippers.rows, range(shippers.begin[m], shippers.begin[m + 1])
    for c in chains:
        cost = slope = 0.0
        for at in range(shippers.start[c], shippers.start[c + 1]):
            if shippers.open[at]:
                quote = market.goods[shippers.goods[at]]
                cost, slope = cost + quote.price, slope + quote.slope
        restate(rows[c], rule.step_size(rows[c], slope), cost, 0.0)
    curve, shipped = shippers.curves[m], shippers.shipped[m]
    total = shipper_rule.wanted(rows, chains, curve)
    stake = shipper_rule.divide_cargo(
        tuning, rows, chains, total, shipped, curve[0], market.tolerance
    )
    me = shippers.parties[m]
    metering.call(market.meter, me)
    _send_open(market, shippers, m, REQUEST)
    if stake > 0.0:
        metering.report(market.meter, me, me.time, BARE)
    _ship(market, shippers, m, total)
    return stake


@kernel
def extrapolate(tuning: WavesTuning, market: Producers, shippers: Shippers, which: Ints) -> None:
    for m in which:
        metering.call(market.meter, shippers.parties[m])
        chains, curve = range(shippers.begin[m], shippers.begin[m + 1]), shippers.curves[m]
        total = shipper_rule.extrapolate(tuning, shippers.rows, chains, curve, shippers.shipped[m])
        if total >= 0.0:
            _ship(market, shippers, m, total)


@kernel
def count_reviews(market: Producers, parties: Any, watched: Ints, open_goods: Ints) -> None:
    """Each has a turn, asks for the goods that it watches, and reports any that are open.

    The caller adds to the auctions' loads.
    """
    for m in range(len(parties)):
        me, numbers = parties[m], watched[m] * (BARE + OFFER_QUOTE_NUMBERS)
        metering.call(market.meter, me)
        answer = me.time + 2 * (watched[m] > 0)
        metering.answered(market.meter, REQUEST, me, watched[m], numbers, answer)
        if open_goods[m]:
            metering.report(market.meter, me, me.time, open_goods[m])


@kernel
def count_bids(market: Producers, parties: Any, shippers: Ints, goods: Ints, when: Ints) -> None:
    for n in range(len(goods)):
        send(market, SHIPPER_BID, parties[shippers[n]], goods[n], when[n], BARE)


@kernel
def call_all(market: Producers, parties: Any) -> None:
    for me in parties:
        metering.call(market.meter, me)


@kernel
def account(market: Producers, parties: Any, accounts: Any, expenses: Floats) -> None:
    """Each shipper asks the fund, and brings its bid for G0 up to date."""
    for m in range(len(accounts)):
        metering.call(market.meter, parties[m])
        metering.ask_fund(market.meter, parties[m], parties[m].time)
        if review_account(accounts[m], expenses[m], market.tolerance, False):
            metering.bid_for_resource(market.meter, SHIPPER_BID, parties[m])
