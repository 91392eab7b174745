"""The part of the proximal rule that arbitrageurs and shippers share. Both engines call it.

For each of its goods an agent reads its allocation z from the quote. The good's value v is the
quoted price, or the limit price of the agent's line if that line got nothing. With its own slope s,
the agent plans the quantities

    x = argmin  cost(x) + Σ ±v x + Σ (x − z)² ÷ 2s,    with + for the goods that it buys.

For each good it then bids the straight line of slope s through (v, x), cut off at a quantity of 0.
With fixed slopes this is ADMM (Boyd et al., 2011, §7.3). If x equals z, the new lines would be the
old ones, so the agent sends nothing until a price changes its allocation.

`arbitrageur_rule` and `shipper_rule` find x. This module bids the lines, and adapts s.
"""

import math
from dataclasses import dataclass
from typing import Any

from instances.compiling.jit import subroutine
from walras.transport.arbitrage import contacts
from walras.transport.arbitrage.contacts import BID, watch
from walras.transport.arbitrage.offers import TRACE
from walras.transport.arbitrage.proximal.tuning import ProximalTuning

# A bid for a fixed amount, or no bid, has the slope UPRIGHT. An offer of any amount is FLAT.
UPRIGHT, FLAT = 0.0, math.inf
# A slope is reset once rounding moves this many times the tolerated quantity along its lines.
RESET_FACTOR = 100.0
# The relative size of a price's last digit, and the relative error of a few operations on it.
PRICE_PRECISION, ROUNDING_SHARE = 1e-16, 2e-15
# A volume counts as at least this share of its peak. Otherwise an agent whose trade shrinks to 0
# would bid for ever smaller changes.
LEAST_VOLUME_SHARE = 1e-6


@dataclass(slots=True)
class Contact(contacts.Contact):
    """An agent's dealings with one auction of lines.

    From the last quote it holds `typical`, the geometric mean of the slopes that trade, and whether
    the good is `free`. `imitated` says whether the agent draws its slope toward `typical`.

    The standing bid has the slope `line` and a `limit` price. `value` is v in the rule. The value
    and the plan are also kept as they were at the last move, and at the last review of the slope.
    """

    typical: float = 0.0
    free: bool = False
    imitated: bool = True
    line: float = UPRIGHT
    limit: float = 0.0
    value: float = 0.0
    last_value: float = 0.0
    last_plan: float = 0.0
    reviewed_value: float = 0.0
    reviewed_plan: float = 0.0


@dataclass(slots=True)
class Bidder:
    """What arbitrageurs and shippers both keep: the `slope` s of their lines, and how it has fared.

    The slope is 0 until the agent first bids a line. `damping` is the share of each move that its
    lines carry. `tolerance` is its relative accuracy, and `tick` the least relative change for
    which it bids again.

    Since its last review of the slope it has made `moves` moves, whose sizes add up to
    `plan_distance` and `value_distance`. The next review comes `extra_moves` later than the first
    did. `last_direction` is 1 if balancing last raised the slope, and -1 if it lowered it.
    `recent_volume` and `recent_price` are running maxima that each review halves.
    """

    tolerance: float = 0.0
    tick: float = 0.0
    damping: float = 1.0
    slope: float = 0.0
    moves: int = 0
    reviews: int = 0
    extra_moves: float = 0.0
    last_direction: float = 0.0
    plan_distance: float = 0.0
    value_distance: float = 0.0
    recent_volume: float = 0.0
    recent_price: float = 0.0
    peak_volume: float = 0.0


def value_of(contact: Contact) -> float:
    """v in the rule: the quoted price, or the limit price of a line that got nothing."""
    got_nothing = contact.allocation == 0.0 and UPRIGHT < contact.line < FLAT
    return contact.limit if got_nothing else contact.price


def read_values(goods: Any) -> None:
    for contact in goods:
        contact.value = value_of(contact)


def least_move(me: Bidder, volume: float, price: float) -> float:
    """The least change of quantity that is worth a bid.

    A smaller one is less than a tick of the volume and moves the price by less than a tick, or is
    rounding error.
    """
    volume = max(volume, LEAST_VOLUME_SHARE * me.peak_volume)
    return me.tick * min(volume, me.slope * price) + ROUNDING_SHARE * (volume + me.slope * price)


def plan_is_met(goods: Any, least: float) -> bool:
    """Whether the allocation of every good is within `least` of the plan."""
    content = True
    for contact in goods:
        content = content and abs(contact.planned - contact.allocation) <= least
    return content


def set_first_slope(
    tuning: ProximalTuning, me: Bidder, goods: Any, typical: float, volume: float, price: float
) -> None:
    """Take the fixed slope if one is set, else the quoted mean, else k × volume ÷ price."""
    unit = abs(price) if abs(price) > TRACE / PRICE_PRECISION else 1.0
    me.slope = tuning.slope or typical or tuning.first_slope * volume / unit
    me.moves, me.plan_distance, me.value_distance = 0, 0.0, 0.0
    for contact in goods:
        contact.reviewed_value = contact.last_value = contact.value
        contact.reviewed_plan = contact.last_plan = contact.allocation


def reset_slope(tuning: ProximalTuning, me: Bidder, volume: float, price: float) -> bool:
    """Lower the slope if rounding in prices has come to move too much cargo. Returns if it did.

    A slope that was chosen at prices near 0 is very large, and stays so after the prices rise.
    """
    volume = max(volume, me.peak_volume)
    if (
        tuning.slope
        or not 0.0 < RESET_FACTOR * me.tolerance * volume < PRICE_PRECISION * me.slope * price
    ):
        return False
    me.slope = min(tuning.first_slope * volume / price, me.slope / 2)
    return True


def note_move(tuning: ProximalTuning, me: Bidder, goods: Any, volume: float, price: float) -> None:
    """Add this move to the distances covered, and review the slope if a review is due."""
    plan_distance = value_distance = 0.0
    for contact in goods:
        if contact.line != UPRIGHT:
            plan_distance = max(plan_distance, abs(contact.planned - contact.last_plan))
            value_distance = max(value_distance, abs(contact.value - contact.last_value))
        else:
            contact.reviewed_value = contact.value
        contact.last_plan, contact.last_value = contact.planned, contact.value
    me.plan_distance, me.value_distance = (
        me.plan_distance + plan_distance,
        me.value_distance + value_distance,
    )
    me.peak_volume = max(me.peak_volume, volume)
    volume = max(volume, LEAST_VOLUME_SHARE * me.peak_volume)
    me.recent_volume, me.recent_price, me.moves = (
        max(me.recent_volume, volume),
        max(me.recent_price, price),
        me.moves + 1,
    )
    is_due = me.moves >= tuning.first_interval + me.extra_moves
    if is_due and me.reviews < tuning.reviews and not tuning.slope:
        review_slope(tuning, me, goods)


@subroutine
def review_slope(tuning: ProximalTuning, me: Bidder, goods: Any) -> None:
    """Balance the movement of quantities against that of prices, as in Boyd et al., §3.4.1.

    If the plan has drifted while the values stood nearly still, the slope is too small, and is
    multiplied by `factor`. In the opposite case it is divided by `factor`. One small slope slows
    every chain of goods that passes through it. So the slope also moves toward the mean slopes that
    the auctions quote, unless balancing calls for the other direction.
    """
    plan_shift = value_shift = log_sum = 0.0
    count = 0
    for contact in goods:
        if contact.line != UPRIGHT:
            plan_shift = max(plan_shift, abs(contact.planned - contact.reviewed_plan))
            value_shift = max(value_shift, abs(contact.value - contact.reviewed_value))
            if contact.typical > 0.0 and contact.imitated:
                log_sum, count = log_sum + math.log(contact.typical / me.slope), count + 1
        contact.reviewed_plan, contact.reviewed_value = contact.planned, contact.value
    direction = 0.0
    if plan_shift > tuning.imbalance * me.slope * me.value_distance:
        direction = 1.0
    elif me.slope * value_shift > tuning.imbalance * me.plan_distance:
        direction = -1.0
    # Long chains of goods oscillate slowly, and a slope that followed an oscillation would sustain
    # it. So each reversal of direction lengthens the interval between reviews.
    me.extra_moves += tuning.interval_growth + tuning.back_off * me.moves * (
        direction * me.last_direction < 0.0
    )
    me.last_direction = direction or me.last_direction
    pull = tuning.imitation * log_sum / max(count, 1) if log_sum * direction >= 0.0 else 0.0
    slope = me.slope * math.exp(pull + direction * math.log(tuning.factor))
    if me.recent_volume > 0.0 and me.recent_price > 0.0:
        natural_slope = me.recent_volume / me.recent_price
        # With a larger slope, a price's last digit would move more cargo than the tolerance.
        slope = min(
            slope, max(natural_slope / PRICE_PRECISION * me.tolerance, me.slope / tuning.factor)
        )
        slope = max(slope, min(natural_slope * tuning.least_slope, me.slope * tuning.factor**2))
    me.slope, me.moves, me.reviews = slope, 0, me.reviews + 1
    me.plan_distance, me.value_distance, me.recent_volume, me.recent_price = (
        0.0,
        0.0,
        me.recent_volume / 2,
        me.recent_price / 2,
    )


def bid_line(me: Bidder, contact: Contact, side: float) -> None:
    """Bid the line through the value and the damped plan. `side` is 1 to buy, -1 to sell."""
    aim = contact.allocation + me.damping * (contact.planned - contact.allocation)
    contact.line, contact.limit = me.slope, contact.value + side * aim / me.slope
    contact.amount, contact.due = 0.0, BID


def bid_or_watch(me: Bidder, contact: Contact, side: float, moving: bool, least: float) -> None:
    """If the agent is `moving`, bid a new line for a good that it trades or plans to trade.

    Otherwise the old line stands, and the agent watches for a price at which that line's allocation
    would change by more than `least`.
    """
    if moving and (contact.planned > 0.0 or contact.allocation > 0.0):
        bid_line(me, contact, side)
    elif contact.line != UPRIGHT:
        low, high = contact.value - least / contact.line, contact.value + least / contact.line
        if contact.allocation == 0.0:
            low, high = (low, math.inf) if side > 0.0 else (-math.inf, high)
        watch(contact, low, high, False)


def bid_fixed(contact: Contact, amount: float) -> None:
    """Bid for a fixed amount at any price, unless that bid already stands."""
    if amount != contact.amount or contact.line != UPRIGHT:
        contact.line, contact.amount, contact.due = UPRIGHT, amount, BID
