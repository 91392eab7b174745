"""The proximal rule, for arbitrageurs and shippers. Both engines call these.

For each of its goods an agent reads off the quote what its last line got, z, and that line's price
v at z. With its own slope s it plans the quantities

    x = argmin  cost(x) + Σ ±v x + Σ (x − z)² ÷ 2s,    with + for what it buys,

and bids, for each good, the straight line of slope s through (v, x), cut off at a quantity of 0. v
is the quoted price, or the line's limit price where z is 0. With fixed slopes this is ADMM (Boyd
et al., 2011, §7.3), or Douglas-Rachford splitting. An agent whose plan is what it got would bid the
same lines again, so it is silent until a price moves them.
"""

import math
from dataclasses import dataclass
from typing import Any

from instances.compiling.jit import subroutine
from walras.transport.arbitrage import contacts
from walras.transport.arbitrage.contacts import BID, watch
from walras.transport.arbitrage.offers import TRACE
from walras.transport.arbitrage.proximal.tuning import ProximalTuning

# The `line` of a bid for a fixed `amount`, or of no bid, and that of a flat offer.
UPRIGHT, FLAT = 0.0, math.inf
# The factor by which one figure is far above another, such as a fee above the tolerance.
FAR = 100.0
# A price's last digit, and the error of a few operations on it, as shares.
LAST_DIGIT, ROUNDING = 1e-16, 2e-15
# A volume that dwindles to nothing counts as this share of its peak, or it would never be settled.
LEAST_SHARE = 1e-6


@dataclass(slots=True)
class Contact(contacts.Contact):
    """It has also heard whether the good is `free`, and its `typical` slope, if that is `imitated`.

    Its bid has the slope `line`, and a `limit` price. `value` is v in the rule. The value and the
    plan are kept as they were at its `last` move, and at the `first` since it reviewed its slope.
    """

    typical: float = 0.0
    free: bool = False
    imitated: bool = True
    line: float = UPRIGHT
    limit: float = 0.0
    value: float = 0.0
    last_value: float = 0.0
    last_plan: float = 0.0
    first_value: float = 0.0
    first_plan: float = 0.0


@dataclass(slots=True)
class Bidder:
    """An agent's `slope`, which is 0 until it bids lines, and the share `step` of a move it makes.

    `tick` is the least change that it passes on, as a share. Since its last review it has made so
    many `moves`, over which its plans and values have come a `plan_way` and a `value_way`.
    Its reviews have been put off by a `delay`, and the last change of slope was in the `trend`.
    `volume` and `price` are the largest that it has seen lately, and `peak` its largest volume.
    """

    tolerance: float = 0.0
    tick: float = 0.0
    step: float = 1.0
    slope: float = 0.0
    moves: int = 0
    reviews: int = 0
    delay: float = 0.0
    trend: float = 0.0
    plan_way: float = 0.0
    value_way: float = 0.0
    volume: float = 0.0
    price: float = 0.0
    peak: float = 0.0


def read_values(goods: Any) -> None:
    for contact in goods:
        is_out = contact.allocation == 0.0 and UPRIGHT < contact.line < FLAT
        contact.value = contact.limit if is_out else contact.price


def least_move(me: Bidder, volume: float, price: float) -> float:
    """A smaller change of quantity is below a tick of both volume and price, or is rounding."""
    volume = max(volume, LEAST_SHARE * me.peak)
    return me.tick * min(volume, me.slope * price) + ROUNDING * (volume + me.slope * price)


def is_content(goods: Any, least: float) -> bool:
    """Whether it has got what it plans."""
    content = True
    for contact in goods:
        content = content and abs(contact.planned - contact.allocation) <= least
    return content


def open_slope(
    tuning: ProximalTuning, me: Bidder, goods: Any, typical: float, volume: float, price: float
) -> None:
    """Begin with the slope of those that it deals with, or else with volume ÷ price."""
    unit = abs(price) if abs(price) > TRACE / LAST_DIGIT else 1.0
    me.slope = tuning.slope or typical or tuning.first_slope * volume / unit
    me.moves, me.plan_way, me.value_way = 0, 0.0, 0.0
    for contact in goods:
        contact.first_value = contact.last_value = contact.value
        contact.first_plan = contact.last_plan = contact.allocation


def start_over(tuning: ProximalTuning, me: Bidder, volume: float, price: float) -> bool:
    """Prices that were near 0 may rise until its lines are all rounding. Returns if they have."""
    volume = max(volume, me.peak)
    if tuning.slope or not 0.0 < FAR * me.tolerance * volume < LAST_DIGIT * me.slope * price:
        return False
    me.slope = min(tuning.first_slope * volume / price, me.slope / 2)
    return True


def note_move(tuning: ProximalTuning, me: Bidder, goods: Any, volume: float, price: float) -> None:
    plan_way = value_way = 0.0
    for contact in goods:
        if contact.line != UPRIGHT:
            plan_way = max(plan_way, abs(contact.planned - contact.last_plan))
            value_way = max(value_way, abs(contact.value - contact.last_value))
        else:
            contact.first_value = contact.value
        contact.last_plan, contact.last_value = contact.planned, contact.value
    me.plan_way, me.value_way = me.plan_way + plan_way, me.value_way + value_way
    me.peak = max(me.peak, volume)
    volume = max(volume, LEAST_SHARE * me.peak)
    me.volume, me.price, me.moves = max(me.volume, volume), max(me.price, price), me.moves + 1
    is_due = me.moves >= tuning.first_interval + me.delay
    if is_due and me.reviews < tuning.reviews and not tuning.slope:
        review_slope(tuning, me, goods)


@subroutine
def review_slope(tuning: ProximalTuning, me: Bidder, goods: Any) -> None:
    """Balance the movement of quantities against that of prices, as in Boyd et al., §3.4.1.

    Plans that creep at steady prices call for a larger slope, and prices that creep at steady
    plans for a smaller. One far from its neighbours' slows them all, so it is drawn toward those,
    unless its own movements say otherwise.
    """
    plan_shift = value_shift = logs = 0.0
    count = 0
    for contact in goods:
        if contact.line != UPRIGHT:
            plan_shift = max(plan_shift, abs(contact.planned - contact.first_plan))
            value_shift = max(value_shift, abs(contact.value - contact.first_value))
            if contact.typical > 0.0 and contact.imitated:
                logs, count = logs + math.log(contact.typical / me.slope), count + 1
        contact.first_plan, contact.first_value = contact.planned, contact.value
    push = 0.0
    if plan_shift > tuning.imbalance * me.slope * me.value_way:
        push = 1.0
    elif me.slope * value_shift > tuning.imbalance * me.plan_way:
        push = -1.0
    # A long chain of goods swings slowly, and a slope that followed the swings would feed them.
    me.delay += tuning.interval_growth + tuning.back_off * me.moves * (push * me.trend < 0.0)
    me.trend = push or me.trend
    pull = tuning.imitation * logs / max(count, 1) if logs * push >= 0.0 else 0.0
    slope = me.slope * math.exp(pull + push * math.log(tuning.factor))
    if me.volume > 0.0 and me.price > 0.0:
        natural = me.volume / me.price
        # On a steeper line, the last digit of a price would move more than a tolerance of cargo.
        slope = min(slope, max(natural / LAST_DIGIT * me.tolerance, me.slope / tuning.factor))
        slope = max(slope, min(natural * tuning.least_slope, me.slope * tuning.factor**2))
    me.slope, me.moves, me.reviews = slope, 0, me.reviews + 1
    me.plan_way, me.value_way, me.volume, me.price = 0.0, 0.0, me.volume / 2, me.price / 2


def bid_line(me: Bidder, contact: Contact, side: float) -> None:
    """Bid the line through its value and its plan. `side` is 1 to buy, and -1 to sell."""
    aim = contact.allocation + me.step * (contact.planned - contact.allocation)
    contact.line, contact.limit = me.slope, contact.value + side * aim / me.slope
    contact.amount, contact.due = 0.0, BID


def follow_line(me: Bidder, contact: Contact, side: float, moving: bool, least: float) -> None:
    """Bid anew where it trades or means to. Elsewhere, wait until its line gets something else."""
    if moving and (contact.planned > 0.0 or contact.allocation > 0.0):
        bid_line(me, contact, side)
    elif contact.line != UPRIGHT:
        low, high = contact.value - least / contact.line, contact.value + least / contact.line
        if contact.allocation == 0.0:
            low, high = (low, math.inf) if side > 0.0 else (-math.inf, high)
        watch(contact, low, high, False)


def order(contact: Contact, amount: float) -> None:
    """Bid for a fixed amount."""
    if amount != contact.amount or contact.line != UPRIGHT:
        contact.line, contact.amount, contact.due = UPRIGHT, amount, BID
