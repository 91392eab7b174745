"""The proximal rule of a shipper. Both engines call it.

The shipper holds a few chains of goods from its origin to its destination. Its plan x for a good is
the sum of the flows on the chains that use the good. With the allocations z, values v and slope s
of `rule`, the marginal price of a chain is

    m = Σ over its goods  v + (x − z) ÷ s.

The shipper moves cargo to the chain with the least m, until all chains in use have the same m. With
a demand curve D it ships D(m) in all. It then bids a line through (v, x) for each good.

At random intervals it takes a *look*: it searches for a cheaper chain, and reviews its account of
G0. Its contacts are its transport goods, then the fund, then G0.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from instances.compiling.jit import subroutine
from instances.model.demand import inverse_demand, quantity
from walras.transport.arbitrage.contacts import BID, FINITE, NOTHING, watch
from walras.transport.arbitrage.proximal.rule import (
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
    value_of,
)
from walras.transport.arbitrage.proximal.tuning import ProximalTuning
from walras.transport.links.accounts import jittered, review_account

# The most sweeps over the chains in one move, and the most steps of the search in `extra_demand`.
MOST_SWEEPS, MOST_GUESSES = 20, 200


@dataclass(slots=True)
class Cargo(Bidder):
    """A shipper's demand curve and `Account`, and whether `news` came since its last look."""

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
    """A chain of `length` goods, which carries a `flow` at the marginal `price`."""

    flow: float = 0.0
    price: float = 0.0
    length: int = 0


class Held(NamedTuple):
    """A shipper's `chains`. Row c of `legs` lists the goods of chain c, by their contacts."""

    chains: Any
    legs: Any


def is_looking(me: Cargo, now: float) -> bool:
    """Whether it is time to search for a cheaper chain, and to review the account."""
    return now >= me.next_look


def search_price(me: Cargo, contact: Contact) -> float:
    """A good's marginal price, raised to 0 since the search cannot take a negative one."""
    return max(marginal_price(me, contact, value_of(contact)), 0.0)


def marginal_price(me: Cargo, contact: Contact, value: float) -> float:
    """v + (x − z) ÷ s: what one more unit of a good adds to the shipper's penalized cost."""
    return value + (contact.planned - contact.allocation) / (me.slope or math.inf)


def ship(
    tuning: ProximalTuning,
    me: Cargo,
    everyone: Any,
    held: Held,
    cheapest: Any,
    now: float,
    chance: float,
) -> float:
    """Mark the bids and watches to send, and return the time of the next look.

    If the shipper `is_looking`, `cheapest` lists the goods of the chain that is cheapest at their
    `search_price`. `chance` is a uniform random draw.
    """
    goods, looks, has_acted = everyone[:-2], is_looking(me, now), False
    if looks and len(cheapest):
        has_acted = adopt_chain(held, cheapest)
    if looks or me.slope:
        has_acted = move_cargo(tuning, me, goods, held) or has_acted
    me.news = me.news or has_acted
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
    """Bid for the G0 that the dividend leaves over after the planned purchases."""
    expense = 0.0
    for contact in goods:
        if contact.planned > 0.0:
            expense += contact.planned * contact.price
    me.dividend = me.share * fund.price if fund.price < math.inf else 0.0
    # After the first bid for G0 it waits for prices to settle, since another would soon be stale.
    if review_account(me, expense, me.tolerance, me.stated != 0.0):
        resource.amount, resource.due = me.stated, BID


def adopt_chain(held: Held, legs: Any) -> bool:
    """Replace the chain with the least flow by this one. Returns False if it is held already."""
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
    """Plan the flows on the chains, and bid for their goods. Returns whether the plan moved."""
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
            # Without a choice to make, or a volume and price for a slope, it bids its true demand.
            return bid_fixed_flows(goods, held)
        set_first_slope(tuning, me, goods, 0.0, wanted, price)
    volume, price = plan_flows(me, goods, held)
    was_reset = reset_slope(tuning, me, volume, price)
    least = least_move(me, volume, price)
    moving = was_reset or not plan_is_met(goods, least)
    for contact in goods:
        moving = moving or contact.amount > 0.0
    if moving:
        note_move(tuning, me, goods, volume, price)
    for contact in goods:
        if was_reset and contact.line != UPRIGHT:
            bid_line(me, contact, 1.0)
        else:
            bid_or_watch(me, contact, 1.0, moving, least)
    return moving


def has_curve(me: Cargo) -> bool:
    return me.max_price < math.inf or me.elasticity > 0.0


def bid_fixed_flows(goods: Any, held: Held) -> bool:
    """Bid for fixed amounts of what the chains carry. Returns whether any bid is new."""
    sum_plans(goods, held)
    ordered = False
    for contact in goods:
        bid_fixed(contact, contact.planned)
        ordered = ordered or contact.due == BID
    return ordered


def plan_flows(me: Cargo, goods: Any, held: Held) -> tuple[float, float]:
    """Find the proximal plan, by sweeps that shift flow from each chain to the cheapest.

    Returns the amount shipped and the cheapest chain's price, which set the scale of a move.
    """
    chains, shipped, price = held.chains, sum_plans(goods, held), 0.0
    for _ in range(MOST_SWEEPS):
        best, most, used = price_chains(me, goods, held), 0.0, 0
        for c in range(len(chains)):
            if chains[c].flow > 0.0 or c == best:
                if c != best:
                    most = max(most, shift_flow(me, goods, held, c, best))
                if has_curve(me):
                    more = extra_demand(
                        me, shipped, chain_price(me, goods, held, c), chains[c].length
                    )
                    more = max(more, -chains[c].flow)
                    add_flow(goods, held, c, more)
                    shipped, most = shipped + more, max(most, abs(more))
                used += 1
        price = abs(chains[best].price)
        if used == 1 or most <= least_move(me, shipped, price):
            break
    return sum_plans(goods, held), price


def shift_flow(me: Cargo, goods: Any, held: Held, c: int, best: int) -> float:
    """Move flow from chain c to the best, until their marginal prices meet or c is empty."""
    unshared = held.chains[c].length + held.chains[best].length
    for leg in range(held.chains[c].length):
        for other in range(held.chains[best].length):
            unshared -= 2 * (held.legs[c][leg] == held.legs[best][other])
    saving = chain_price(me, goods, held, c) - chain_price(me, goods, held, best)
    moved = min(max(me.slope * saving / max(unshared, 1), 0.0), held.chains[c].flow)
    add_flow(goods, held, c, -moved)
    add_flow(goods, held, best, moved)
    return moved


def extra_demand(me: Cargo, shipped: float, price: float, length: int) -> float:
    """The change d in the amount shipped that solves shipped + d = D(price + d × length ÷ slope).

    D is the demand curve, and `price` the marginal price of a chain of `length` goods.
    """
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
            held.chains[c].price = chain_price(me, goods, held, c)
            if best < 0 or held.chains[c].price < held.chains[best].price:
                best = c
    return best


def chain_price(me: Cargo, goods: Any, held: Held, c: int) -> float:
    price = 0.0
    for leg in range(held.chains[c].length):
        contact = goods[held.legs[c][leg]]
        price += marginal_price(me, contact, contact.value)
    return price


def add_flow(goods: Any, held: Held, c: int, more: float) -> None:
    held.chains[c].flow += more
    for leg in range(held.chains[c].length):
        goods[held.legs[c][leg]].planned += more


def sum_plans(goods: Any, held: Held) -> float:
    """Set each good's plan to the flow of the chains that use it. Returns the total flow."""
    shipped = 0.0
    for contact in goods:
        contact.planned = 0.0
    for c in range(len(held.chains)):
        flow, held.chains[c].flow = held.chains[c].flow, 0.0
        add_flow(goods, held, c, flow)
        shipped += flow
    return shipped
