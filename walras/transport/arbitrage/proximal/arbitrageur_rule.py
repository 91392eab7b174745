"""The proximal rule of an arbitrageur. Both engines call it.

The arbitrageur's goods are its output, numbered 0, and its two inputs. With the allocations z,
values v and slope s of `rule`, it plans the level

    y = max(0, z₀ + z₁ + z₂ + s × (v₀ − v₁ − v₂ − fee)) ÷ 3

and bids a line through (v, y) for each good. Before its first sale it has no slope, and offers its
output at cost. The fee is 0 unless an input is nearly free.
"""

import math
from dataclasses import dataclass
from typing import Any

from walras.transport.arbitrage.contacts import BID, FINITE, watch
from walras.transport.arbitrage.offers import TRACE
from walras.transport.arbitrage.proximal.rule import (
    FLAT,
    UPRIGHT,
    Bidder,
    Contact,
    bid_fixed,
    bid_line,
    bid_or_watch,
    least_move,
    note_move,
    plan_is_met,
    read_values,
    reset_slope,
    set_first_slope,
)
from walras.transport.arbitrage.proximal.tuning import ProximalTuning

# The fee, as a share of the price, is at least this many times the tolerance.
FEE_PER_TOLERANCE = 100.0
# A waived fee returns if the plan strays by this many times the fee's own effect on it.
WAIVER_FACTOR = 100.0


@dataclass(slots=True)
class Trader(Bidder):
    """An arbitrageur: its planned `level`, and whether it has `waived` the fee."""

    level: float = 0.0
    waived: bool = False


def trade(tuning: ProximalTuning, me: Trader, goods: Any) -> None:
    """Answer the latest quotes, by marking the bids and watches to send. It needs no timer."""
    output, first, second = goods[0], goods[1], goods[2]
    cost = first.price + second.price
    read_values(goods)
    if tuning.slope and not me.slope:
        me.slope = tuning.slope
        for contact in goods:
            contact.line, contact.due = me.slope, BID
        return
    if first.free and second.free and not tuning.slope:
        offer_free(me, output, first, second)
        return
    opens = not me.slope and output.line == FLAT and output.allocation > 0.0
    if opens:
        # The first input also serves other destinations, so its mean slope may be of another scale.
        output.value, first.imitated = cost, False
        set_first_slope(tuning, me, goods, output.typical, output.volume, cost)
    if not me.slope:
        offer_at_cost(me, output, first, second)
        return
    price = max(abs(output.value), abs(first.value) + abs(second.value))
    volume = max(output.volume, first.allocation, second.allocation)
    opens = reset_slope(tuning, me, volume, price) or opens
    plan_with_fee(tuning, me, goods, volume, price)
    least = least_move(me, volume, price)
    moving = opens or not plan_is_met(goods, least)
    if moving:
        note_move(tuning, me, goods, volume, price)
    for n in range(3):
        if opens:
            bid_line(me, goods[n], 1.0 if n else -1.0)
        else:
            bid_or_watch(me, goods[n], 1.0 if n else -1.0, moving, least)


def plan_with_fee(
    tuning: ProximalTuning, me: Trader, goods: Any, volume: float, price: float
) -> None:
    """Plan the level. If an input is nearly free, first subtract a small fee from the profit.

    Cargo that is sold round a circle of free links costs nothing, so the rule alone would leave it
    there. The fee makes such a circle unprofitable. Nobody pays or receives it.
    """
    share = (
        max(tuning.fee, FEE_PER_TOLERANCE * me.tolerance)
        if tuning.fee and not tuning.slope
        else 0.0
    )
    if not share or min(goods[1].price, goods[2].price) >= share * price:
        plan_level(me, goods, 0.0)
        return
    plan_level(me, goods, 0.0 if me.waived else share * price)
    if me.waived:
        me.waived = me.level > 0.0 and plan_is_met(
            goods, WAIVER_FACTOR * share * (volume + me.slope * price)
        )
    elif me.level > 0.0 and plan_is_met(goods, least_move(me, volume, price)):
        # A level in a circle would keep falling. This one is steady, so the fee can go.
        me.waived = True
        plan_level(me, goods, 0.0)


def plan_level(me: Trader, goods: Any, fee: float) -> None:
    """Plan the mean of the three allocations, plus a third of slope × profit per unit."""
    output, first, second = goods[0], goods[1], goods[2]
    profit = output.value - first.value - second.value - fee
    got = output.allocation + first.allocation + second.allocation
    me.level = output.planned = first.planned = second.planned = max(got + me.slope * profit, 0) / 3


def offer_free(me: Trader, output: Contact, first: Contact, second: Contact) -> None:
    """Both inputs are free: offer any amount at a price of 0, and order the inputs for the sales.

    Lines would bring the output's price only near 0. This offer makes it exactly 0.
    """
    me.slope, me.level = 0.0, output.allocation
    if output.line != UPRIGHT or not output.free:
        if (output.line, output.limit) != (FLAT, 0.0):
            output.line, output.limit, output.due = FLAT, 0.0, BID
        else:
            watch(output, -math.inf, math.inf, True)
    bid_fixed(first, me.level)
    bid_fixed(second, me.level)


def offer_at_cost(me: Trader, output: Contact, first: Contact, second: Contact) -> None:
    """Offer any amount at the cost of the inputs, if that undercuts the price; otherwise watch.

    This is the arbitrageur's true supply curve. It bids so until its first sale, which gives it a
    volume and a price from which to choose a slope. Prices thus spread from the links before any
    line is bid, and an arbitrageur that never sells bids no line.
    """
    # A negative price is temporary, and a flat offer based on it would disturb the whole market.
    # The cost is kept above 0, since an offer at exactly 0 marks the good as free.
    cost = max(first.price, 0.0) + max(second.price, 0.0) or TRACE
    if cost < output.price - me.tick * abs(cost):
        output.line, output.limit, output.due = FLAT, cost, BID
        return
    if cost == math.inf:
        for contact in (first, second):
            if contact.price == math.inf:
                watch(contact, math.inf, math.inf, False)
        return
    # The loss can turn into a profit only if one of the three prices moves by a third of it.
    slack = (cost - output.price + 2.0 * me.tick * abs(cost)) / 3
    is_offer = output.line == FLAT
    high = min(
        output.price + slack, output.limit - 1e-15 * abs(output.limit) if is_offer else FINITE
    )
    watch(output, -math.inf, high, is_offer and output.price > high)
    for contact in (first, second):
        watch(contact, contact.price - slack, math.inf, cost <= TRACE)
