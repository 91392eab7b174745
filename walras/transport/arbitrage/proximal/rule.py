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
from typing import Any, NamedTuple

from instances.compiling.jit import subroutine
from instances.model.demand import inverse_demand, quantity
from walras.transport.arbitrage import contacts
from walras.transport.arbitrage.contacts import BID, FINITE, NOTHING, watch
from walras.transport.arbitrage.offers import TRACE
from walras.transport.arbitrage.proximal.tuning import ProximalTuning
from walras.transport.links.accounts import jittered, review_account

# The `line` of a bid for a fixed `amount`, or of no bid, and that of a flat offer.
UPRIGHT, FLAT = 0.0, math.inf
# The factor by which one figure is far above another, such as a fee above the tolerance.
FAR = 100.0
# A price's last digit, and the error of a few operations on it, as shares.
LAST_DIGIT, ROUNDING = 1e-16, 2e-15
# A volume that dwindles to nothing counts as this share of its peak, or it would never be settled.
LEAST_SHARE = 1e-6
# The most sweeps over a shipper's chains in one move, and the most guesses at its amount.
MOST_SWEEPS, MOST_GUESSES = 20, 200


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


@dataclass(slots=True)
class Trader(Bidder):
    """An arbitrageur at its `level`, which may have `waived` its fee."""

    level: float = 0.0
    waived: bool = False


@dataclass(slots=True)
class Cargo(Bidder):
    """A shipper's requirement and `Account`, and whether it has had `news` since its last look."""

    amount: float = 0.0
    max_price: float = math.inf
    base_price: float = 1.0
    elasticity: float = 0.0
    share: float = 0.0
    dividend: float = 0.0
    stated: float = 0.0
    last_due: float = 0.0
    next_look: float = 0.0
    news: bool = True


@dataclass(slots=True)
class Chain:
    """A chain of so many goods, which carries a `flow` at the marginal `price`."""

    flow: float = 0.0
    price: float = 0.0
    length: int = 0


class Held(NamedTuple):
    """A shipper's `chains`. Row c of `legs` lists the goods of chain c, by their contacts."""

    chains: Any
    legs: Any


# What all agents do.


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


# Arbitrageurs. Their goods are the output and the two inputs.


def trade(tuning: ProximalTuning, me: Trader, goods: Any) -> None:
    """Mark what is due. An arbitrageur needs no timer."""
    output, first, second = goods[0], goods[1], goods[2]
    cost = first.price + second.price
    read_values(goods)
    if tuning.slope and not me.slope:
        me.slope = tuning.slope
        for contact in goods:
            contact.line, contact.due = me.slope, BID
        return
    if first.free and second.free and not tuning.slope:
        give_away(me, output, first, second)
        return
    opens = not me.slope and output.line == FLAT and output.allocation > 0.0
    if opens:
        # Its first input also carries cargo for other places, whose scale may be far from its own.
        output.value, first.imitated = cost, False
        open_slope(tuning, me, goods, output.typical, output.volume, cost)
    if not me.slope:
        offer_at_cost(me, output, first, second)
        return
    price = max(abs(output.value), abs(first.value) + abs(second.value))
    volume = max(output.volume, first.allocation, second.allocation)
    opens = start_over(tuning, me, volume, price) or opens
    plan_with_fee(tuning, me, goods, volume, price)
    least = least_move(me, volume, price)
    moving = opens or not is_content(goods, least)
    if moving:
        note_move(tuning, me, goods, volume, price)
    for n in range(3):
        if opens:
            bid_line(me, goods[n], 1.0 if n else -1.0)
        else:
            follow_line(me, goods[n], 1.0 if n else -1.0, moving, least)


def plan_with_fee(
    tuning: ProximalTuning, me: Trader, goods: Any, volume: float, price: float
) -> None:
    """Cargo could go round a circle of free links for ever, unless a small fee wore it down."""
    share = max(tuning.fee, FAR * me.tolerance) if tuning.fee and not tuning.slope else 0.0
    if not share or min(goods[1].price, goods[2].price) >= share * price:
        plan_level(me, goods, 0.0)
        return
    plan_level(me, goods, 0.0 if me.waived else share * price)
    if me.waived:
        me.waived = me.level > 0.0 and is_content(goods, FAR * share * (volume + me.slope * price))
    elif me.level > 0.0 and is_content(goods, least_move(me, volume, price)):
        # It has come to rest in spite of the fee, so it is in no circle.
        me.waived = True
        plan_level(me, goods, 0.0)


def plan_level(me: Trader, goods: Any, fee: float) -> None:
    """The proximal step under constant returns: its mean allocation, moved by its profit."""
    output, first, second = goods[0], goods[1], goods[2]
    profit = output.value - first.value - second.value - fee
    got = output.allocation + first.allocation + second.allocation
    me.level = output.planned = first.planned = second.planned = max(got + me.slope * profit, 0) / 3


def give_away(me: Trader, output: Contact, first: Contact, second: Contact) -> None:
    """With free inputs it offers any amount at 0, and orders what it sells. So 0 stays exact."""
    me.slope, me.level = 0.0, output.allocation
    if output.line != UPRIGHT or not output.free:
        if (output.line, output.limit) != (FLAT, 0.0):
            output.line, output.limit, output.due = FLAT, 0.0, BID
        else:
            watch(output, -math.inf, math.inf, True)
    order(first, me.level)
    order(second, me.level)


def offer_at_cost(me: Trader, output: Contact, first: Contact, second: Contact) -> None:
    """Until its first sale it has no scale for a slope, and bids its true curve: a flat offer.

    It does so only to undercut the going price. So prices spread from the links before any line is
    bid, and one that never sells bids no line at all.
    """
    # A price below 0 will not last, and a flat offer made on it would throw the market far off.
    # An offer at exactly 0 would say that the good is free.
    cost = max(first.price, 0.0) + max(second.price, 0.0) or TRACE
    if cost < output.price - me.tick * abs(cost):
        output.line, output.limit, output.due = FLAT, cost, BID
        return
    if cost == math.inf:
        for contact in (first, second):
            if contact.price == math.inf:
                watch(contact, math.inf, math.inf, False)
        return
    # Each of the three prices may use up a third of what it lacks to undercut.
    slack = (cost - output.price + 2.0 * me.tick * abs(cost)) / 3
    is_offer = output.line == FLAT
    high = min(
        output.price + slack, output.limit - 1e-15 * abs(output.limit) if is_offer else FINITE
    )
    watch(output, -math.inf, high, is_offer and output.price > high)
    for contact in (first, second):
        watch(contact, contact.price - slack, math.inf, cost <= TRACE)


# Shippers. Their contacts are the transport goods, the fund and G0.


def is_looking(me: Cargo, now: float) -> bool:
    """Whether it is time to look for a cheaper chain, and at its account."""
    return now >= me.next_look


def search_price(me: Cargo, contact: Contact) -> float:
    """What one more unit would add to its proximal cost. A search cannot take less than 0."""
    is_out = contact.allocation == 0.0 and contact.line != UPRIGHT
    value = contact.limit if is_out else contact.price
    return max(value + (contact.planned - contact.allocation) / (me.slope or math.inf), 0.0)


def ship(
    tuning: ProximalTuning,
    me: Cargo,
    everyone: Any,
    held: Held,
    cheapest: Any,
    now: float,
    chance: float,
) -> float:
    """Mark what is due, and return when to wake.

    If it `is_looking`, `cheapest` lists the legs of the cheapest chain at each `search_price`.
    """
    goods, looks, stirred = everyone[:-2], is_looking(me, now), False
    if looks and len(cheapest):
        stirred = take_up(held, cheapest)
    if looks or me.slope:
        stirred = move_cargo(tuning, me, goods, held) or stirred
    me.news = me.news or stirred
    if looks:
        keep_account(me, goods, everyone[-2], everyone[-1])
        for contact in everyone[:-1]:
            if contact.line == UPRIGHT and contact.due == NOTHING and not contact.watching:
                slack = me.tick * abs(min(contact.price, FINITE))
                watch(contact, contact.price - slack, contact.price + slack, False)
        me.next_look = math.inf
    if me.news and me.next_look == math.inf:
        me.next_look, me.news = now + jittered(tuning.period, chance), not looks
    return me.next_look


def keep_account(me: Cargo, goods: Any, fund: Contact, resource: Contact) -> None:
    expense = 0.0
    for contact in goods:
        if contact.planned > 0.0:
            expense += contact.planned * contact.price
    me.dividend = me.share * fund.price if fund.price < math.inf else 0.0
    # After its first statement it waits while prices move, since another would be stale at once.
    if review_account(me, expense, me.tolerance, me.stated != 0.0):
        resource.amount, resource.due = me.stated, BID


def take_up(held: Held, legs: Any) -> bool:
    """Put a chain in the place of the one with the least flow. Returns whether it is new."""
    chains, c = held.chains, 0
    for other in range(len(chains)):
        same = chains[other].length == len(legs)
        for leg in range(len(legs) * same):
            same = same and held.legs[other][leg] == legs[leg]
        if same:
            return False
        if (chains[other].flow, chains[other].length) < (chains[c].flow, chains[c].length):
            c = other
    chains[c].length = len(legs)
    for leg in range(len(legs)):
        held.legs[c][leg] = legs[leg]
    return True


@subroutine
def move_cargo(tuning: ProximalTuning, me: Cargo, goods: Any, held: Held) -> bool:
    """Plan the flows on its chains, and bid for their goods. Returns whether it has bid."""
    read_values(goods)
    best = price_chains(me, goods, held)
    if best < 0:
        return False
    is_free = not tuning.slope
    for leg in range(held.chains[best].length):
        is_free = is_free and goods[held.legs[best][leg]].free
    if is_free or not me.slope:
        me.slope, price = 0.0, 0.0 if is_free else held.chains[best].price
        wanted = quantity(price, me.amount, me.max_price, me.base_price, me.elasticity)
        for c in range(len(held.chains)):
            held.chains[c].flow = wanted * (c == best)
        if is_free or wanted == 0.0 or not (len(goods) > 1 or has_curve(me)):
            # It has no choice to make, or no scale for a slope, so it bids its true demand.
            return order_all(goods, held)
        open_slope(tuning, me, goods, 0.0, wanted, price)
    volume, price = plan_flows(me, goods, held)
    anew = start_over(tuning, me, volume, price)
    least = least_move(me, volume, price)
    moving = anew or not is_content(goods, least)
    for contact in goods:
        moving = moving or contact.amount > 0.0
    if moving:
        note_move(tuning, me, goods, volume, price)
    for contact in goods:
        if anew and contact.line != UPRIGHT:
            bid_line(me, contact, 1.0)
        else:
            follow_line(me, contact, 1.0, moving, least)
    return moving


def has_curve(me: Cargo) -> bool:
    return me.max_price < math.inf or me.elasticity > 0.0


def order_all(goods: Any, held: Held) -> bool:
    """Bid for fixed amounts of what its chains carry. Returns whether any bid is new."""
    add_up(goods, held)
    ordered = False
    for contact in goods:
        order(contact, contact.planned)
        ordered = ordered or contact.due == BID
    return ordered


def plan_flows(me: Cargo, goods: Any, held: Held) -> tuple[float, float]:
    """The proximal step, by sweeps that shift flow to the cheapest chain. Returns its scales."""
    chains, shipped, price = held.chains, add_up(goods, held), 0.0
    for _ in range(MOST_SWEEPS):
        best, most, used = price_chains(me, goods, held), 0.0, 0
        for c in range(len(chains)):
            if chains[c].flow > 0.0 or c == best:
                if c != best:
                    most = max(most, shift(me, goods, held, c, best))
                if has_curve(me):
                    more = resize(me, shipped, price_of(me, goods, held, c), chains[c].length)
                    more = max(more, -chains[c].flow)
                    carry(goods, held, c, more)
                    shipped, most = shipped + more, max(most, abs(more))
                used += 1
        price = abs(chains[best].price)
        if used == 1 or most <= least_move(me, shipped, price):
            break
    return add_up(goods, held), price


def shift(me: Cargo, goods: Any, held: Held, c: int, best: int) -> float:
    """Move flow from chain c to the best, until they cost the same or c has none."""
    apart = held.chains[c].length + held.chains[best].length
    for leg in range(held.chains[c].length):
        for other in range(held.chains[best].length):
            apart -= 2 * (held.legs[c][leg] == held.legs[best][other])
    saving = price_of(me, goods, held, c) - price_of(me, goods, held, best)
    moved = min(max(me.slope * saving / max(apart, 1), 0.0), held.chains[c].flow)
    carry(goods, held, c, -moved)
    carry(goods, held, best, moved)
    return moved


def resize(me: Cargo, shipped: float, price: float, length: int) -> float:
    """How much more it wants on a chain whose marginal price rises by length ÷ slope a unit."""
    curve, rise = (me.amount, me.max_price, me.base_price, me.elasticity), length / me.slope
    wanted, amount = quantity(price, *curve), shipped
    low, high = min(shipped, wanted), max(shipped, wanted)
    for guess in range(MOST_GUESSES):
        wanted = quantity(price + rise * (amount - shipped), *curve)
        low, high = (amount, high) if wanted > amount else (low, amount)
        response = rise / inverse_demand(wanted, *curve)[1] if 0.0 < wanted < me.amount else 0.0
        step = (wanted - amount) / (1.0 + response)
        if min(abs(step), high - low) <= 1e-15 * amount:
            break
        # Newton's steps could hop between the bracket's ends, so only the first may land on one.
        inside = low < amount + step < high or (guess == 0 and low <= amount + step <= high)
        amount = amount + step if inside else (low + high) / 2
    return amount - shipped


def price_chains(me: Cargo, goods: Any, held: Held) -> int:
    """Note each chain's marginal price. Returns the cheapest, or -1 if it holds none."""
    best = -1
    for c in range(len(held.chains)):
        if held.chains[c].length:
            held.chains[c].price = price_of(me, goods, held, c)
            if best < 0 or held.chains[c].price < held.chains[best].price:
                best = c
    return best


def price_of(me: Cargo, goods: Any, held: Held, c: int) -> float:
    price = 0.0
    for leg in range(held.chains[c].length):
        contact = goods[held.legs[c][leg]]
        price += contact.value + (contact.planned - contact.allocation) / (me.slope or math.inf)
    return price


def carry(goods: Any, held: Held, c: int, more: float) -> None:
    held.chains[c].flow += more
    for leg in range(held.chains[c].length):
        goods[held.legs[c][leg]].planned += more


def add_up(goods: Any, held: Held) -> float:
    """Plan for each good what its chains carry. Returns what it ships."""
    shipped = 0.0
    for contact in goods:
        contact.planned = 0.0
    for c in range(len(held.chains)):
        flow, held.chains[c].flow = held.chains[c].flow, 0.0
        carry(goods, held, c, flow)
        shipped += flow
    return shipped
