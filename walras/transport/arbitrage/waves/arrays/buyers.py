"""The shippers of the arbitrageur market, as arrays. Each reads its own chains and their quotes."""

from __future__ import annotations

from typing import Any, NamedTuple

from instances.model.arrays import Bools, Floats, Ints
from walras.transport.arbitrage.offers import LEVEL, SOLD, restate
from walras.transport.arbitrage.waves import rule, shipper_rule
from walras.transport.arbitrage.waves.arrays.auctions import (
    ORDERS,
    REPORTS,
    REQUESTS,
    TURNS,
    Producers,
    order,
)
from walras.transport.arbitrage.waves.tuning import WavesTuning
from walras.transport.kernels.jit import kernel, subroutine
from walras.transport.links.accounts import review_account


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


@subroutine
def _ship(market: Producers, shippers: Shippers, m: int, total: float) -> None:
    """Bid for what its chains have been given, unless that is much as before."""
    rows, chains = shippers.rows, range(shippers.begin[m], shippers.begin[m + 1])
    if not shipper_rule.any_moved(rows, chains, market.tolerance):
        return
    market.sent[ORDERS] += _count_open(shippers, m, True)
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
    stake = shipper_rule.learn_chains(
        tuning, rows, chains, total, shipped, curve[0], market.tolerance
    )
    market.sent[TURNS] += 1
    market.sent[REQUESTS] += _count_open(shippers, m, False)
    market.sent[REPORTS] += stake > 0.0
    _ship(market, shippers, m, total)
    return stake


@kernel
def extrapolate(tuning: WavesTuning, market: Producers, shippers: Shippers, which: Ints) -> None:
    for m in which:
        chains, curve = range(shippers.begin[m], shippers.begin[m + 1]), shippers.curves[m]
        total = shipper_rule.extrapolate(tuning, shippers.rows, chains, curve, shippers.shipped[m])
        if total >= 0.0:
            _ship(market, shippers, m, total)
    market.sent[TURNS] += len(which)


@kernel
def account(accounts: Any, expenses: Floats, tolerance: float) -> int:
    """Each shipper brings its bid for G0 up to date. Returns the bids sent."""
    bids = 0
    for m in range(len(accounts)):
        bids += review_account(accounts[m], expenses[m], tolerance, False)
    return bids
