"""The rule of a shipper in the `pro-rata` and `paper` mechanisms. Both engines call these.

About once a period the shipper asks for its quotes, and then takes three steps.

- It divides its cargo among a few *chains* of goods; with a reach of 1 there is only one. It moves
  each chain's share by the formula in `pace`, with the mean price less the chain's as the profit.
- It moves its cargo toward what it wants and can afford at the mean price.
- It bids for the goods of its chains, and for G0.

If no price has moved and nothing was due, it sleeps until an auction reports a new price.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from instances.model.demand import quantity, tangent
from walras.transport.arbitrage.contacts import BID, FINITE, REQUEST, WATCH
from walras.transport.arbitrage.pro_rata.pace import (
    Clock,
    Mover,
    band_narrows_at,
    is_worth_moving,
    move_of_share,
    note_profit,
    reopened_at,
    time_after,
)
from walras.transport.arbitrage.pro_rata.tuning import ProRataTuning
from walras.transport.links.accounts import review_account

# A shipper that was priced out comes back with at most this share of its last cargo.
REENTRY_SHARE = 0.25
# The ticks by which a price may jump, as the sellers along a chain pass on their costs.
PRICE_JUMP_TICKS = 4.0


@dataclass(slots=True)
class Cargo(Mover):
    """A shipper's requirement, means and `Account`. Its `weight` is the amount that it ships.

    `looking` says that it has requested its quotes. `reentry` is the most that it ships after
    shipping nothing, since an empty road may quote a slope of 0. It is `resuming` while it has yet
    to bid for the chains that it holds from an earlier run.
    """

    amount: float = 0.0
    max_price: float = math.inf
    base_price: float = 1.0
    elasticity: float = 0.0
    endowment: float = math.inf
    share: float = 0.0
    dividend: float = 0.0
    stated: float = 0.0
    last_due: float = 0.0
    looking: bool = False
    reentry: float = math.inf
    resuming: bool = False


@dataclass(slots=True)
class Chain(Mover):
    """A chain of `length` goods with the share `weight` of the cargo, and its last quote."""

    length: int = 0
    price: float = 0.0
    slope: float = 0.0


class Held(NamedTuple):
    """A shipper's `chains`. Row c of `legs` lists the goods of chain c, by their contacts."""

    chains: Any
    legs: Any


def resume(
    tuning: ProRataTuning, me: Cargo, clock: Clock, contacts: Any, held: Held, chance: float
) -> float:
    """Bid for its earlier chains, and put off its first look until their sellers are back."""
    order(me, contacts[:-2], held)
    me.resuming = False
    clock.next_move = time_after(clock, reopened_at(tuning, clock), tuning.period, chance)
    return clock.next_move


def ask_for_quotes(
    tuning: ProRataTuning, me: Cargo, clock: Clock, contacts: Any, now: float, chance: float
) -> float:
    """Mark its requests once they are due, and return when to wake."""
    if clock.next_move == math.inf:
        clock.next_move = time_after(clock, now, tuning.period, chance)
    if now < clock.next_move:
        return clock.next_move
    me.looking, clock.sent_at = True, now
    for contact in contacts[:-1]:
        contact.due = REQUEST
    return math.inf


def review(
    tuning: ProRataTuning,
    me: Cargo,
    clock: Clock,
    contacts: Any,
    held: Held,
    cheapest: Any,
    now: float,
    chance: float,
) -> float:
    """With its quotes in, mark what is due, and return when to wake.

    The last two contacts are the fund and G0. `cheapest` lists the legs of the cheapest chain.
    """
    quoted, fund, resource = contacts[:-1], contacts[-2], contacts[-1]
    me.looking, busy = False, False
    for contact in quoted:
        if not contact.low <= contact.price <= contact.high:
            busy = True
            slack = clock.tick * abs(min(contact.price, FINITE))
            contact.low, contact.high = min(contact.price - slack, FINITE), contact.price + slack
    price, slope, saving = reweigh(tuning, me, clock, contacts, held, cheapest, now)
    me.dividend = me.share * fund.price
    resize(tuning, me, clock, price, slope, max(me.endowment + me.dividend, 0.0))
    expense = order(me, contacts[:-2], held)
    # After its first statement it waits while prices move, since another would be stale at once.
    if review_account(me, expense, clock.tolerance, me.stated != 0.0):
        resource.amount, resource.due = me.stated, BID
    for contact in contacts:
        busy = busy or contact.due == BID
    if busy or saving:
        clock.next_move = time_after(clock, now, tuning.period, chance)
    else:
        clock.next_move = math.inf
        for contact in quoted:
            contact.due = WATCH
    return clock.next_move


def reweigh(
    tuning: ProRataTuning,
    me: Cargo,
    clock: Clock,
    contacts: Any,
    held: Held,
    cheapest: Any,
    now: float,
) -> tuple[float, float, bool]:
    """Shift cargo to cheaper chains. Returns the mean price, its slope, and whether to go on."""
    chains, best = held.chains, math.inf
    for c in range(len(chains)):
        if chains[c].weight > 0.0:
            quote_chain(chains[c], held.legs[c], contacts)
            best = min(best, chains[c].price)
    least, new = 0.0 if len(cheapest) else math.inf, -1
    for leg in cheapest:
        least += contacts[leg].price
    if least == math.inf:
        return math.inf, math.inf, False
    if best == math.inf:
        chains[take_up(held, cheapest, contacts)].weight = 1.0
        best = least
    price, slope, highest = mean_quote(chains)
    note_profit(clock, highest - least, least, now)
    if not is_worth_moving(tuning, clock, highest - least, least, tuning.period, now):
        return (
            price,
            slope,
            band_narrows_at(clock, highest - least, least, tuning.period) < math.inf,
        )
    if least < best:
        new = take_up(held, cheapest, contacts)
    for c in range(len(chains)):
        chain = chains[c]
        if chain.weight > 0.0 or c == new:
            move = -1.0
            if me.weight > 0.0 and price >= clock.tolerance * chain.price:
                saving, slopes = (
                    price - chain.price,
                    shifting_slope(me, chain, held.legs[c], contacts),
                )
                step = tuning.newton_share / max(slopes, 1e-100)
                move = move_of_share(tuning, chain, saving, step, me.weight)
            elif chain.price == least:
                move = 1.0
            chain.last_move = max(move, -chain.weight)
            chain.weight += chain.last_move
    mean_quote(chains)
    return price, slope, True


def shifting_slope(me: Cargo, chain: Chain, legs: Any, contacts: Any) -> float:
    """How fast a chain's saving shrinks as cargo shifts to it.

    It is the sum of slope × |a − u| over all goods, where a is 1 for the chain's goods and else 0,
    and u is the share of the cargo that uses the good. So a good on every chain counts for nothing.
    """
    slopes = 0.0
    for contact in contacts[:-2]:
        if contact.amount > 0.0 and contact.price < math.inf:
            slopes += contact.slope * contact.amount / me.weight
    for leg in range(chain.length):
        contact = contacts[legs[leg]]
        slopes += contact.slope * (1.0 - 2.0 * contact.amount / me.weight)
    return slopes


def quote_chain(chain: Chain, legs: Any, contacts: Any) -> None:
    """Add up its goods' quotes, and drop it if one of them is no longer on offer."""
    chain.price = chain.slope = 0.0
    for leg in range(chain.length):
        chain.price += contacts[legs[leg]].price
        chain.slope += contacts[legs[leg]].slope
    if chain.price == math.inf:
        chain.weight = 0.0


def mean_quote(chains: Any) -> tuple[float, float, float]:
    """Scale the weights to sum to 1. Returns the mean price, its slope, and the highest price."""
    total = price = slope = highest = 0.0
    for chain in chains:
        total += chain.weight
    for chain in chains:
        if chain.weight > 0.0:
            chain.weight /= total
            price += chain.weight * chain.price
            slope += chain.weight * chain.weight * chain.slope
            highest = max(highest, chain.price)
    return price, slope, highest


def take_up(held: Held, legs: Any, contacts: Any) -> int:
    """Put a new chain in the place of the one with the least weight, and say which."""
    chains, c = held.chains, 0
    for other in range(len(chains)):
        if chains[other].weight < chains[c].weight:
            c = other
    chains[c].length, chains[c].last_move = len(legs), 0.0
    for leg in range(len(legs)):
        held.legs[c][leg] = legs[leg]
    quote_chain(chains[c], held.legs[c], contacts)
    return c


def resize(
    tuning: ProRataTuning, me: Cargo, clock: Clock, price: float, slope: float, income: float
) -> None:
    """Move its cargo toward what it wants, allowing for what that would do to the price.

    It moves the logarithm of its cargo, since what it wants may be a tiny part of its `amount`.
    """
    wanted = demanded(me, price, income)
    short = wanted - me.weight
    if abs(short) <= clock.tolerance * wanted:
        return
    if has_curve(me) and price < math.inf:
        # Quotes move in small jumps. On a very steep curve none might fit, and it would never rest.
        jump = PRICE_JUMP_TICKS * clock.tick * price
        if demanded(me, price + jump, income) <= me.weight <= demanded(me, price - jump, income):
            return
    wanted_then = demanded(me, max(price + slope * short, 0.0), income) if price < math.inf else 0.0
    if wanted_then != wanted:
        target = max(newton_target(me, price, slope, income), 0.0)
        if me.weight > 0.0:
            excess = math.log(min(max(target / me.weight, 1e-9), 1e9))
            me.last_move = move_of_share(tuning, me, excess, tuning.newton_share, 1.0)
            target = me.weight * math.exp(me.last_move)
        wanted = min(target, me.amount)
    if has_curve(me) and me.weight == 0.0:
        wanted = min(wanted, me.reentry)
    me.reentry = me.weight * REENTRY_SHARE if wanted == 0.0 else me.reentry
    me.weight = wanted


def has_curve(me: Cargo) -> bool:
    return me.max_price < math.inf or me.elasticity > 0.0


def newton_target(me: Cargo, price: float, slope: float, income: float) -> float:
    """The cargo at which the quoted line meets the tangent of its demand, within its budget."""
    most = math.inf
    if income < math.inf and price > 0.0:
        most = me.weight + (income - price * me.weight) / (price + slope * me.weight)
    if not has_curve(me):
        return min(most, me.amount)
    worth, fall = tangent(me.weight, price, me.amount, (me.max_price, me.base_price, me.elasticity))
    if fall == math.inf:
        return 0.0
    return min(most, me.weight + (worth - price) / (slope + fall))


def demanded(me: Cargo, price: float, income: float) -> float:
    """What it wants at this price, or what it can afford if that is less."""
    if price == math.inf:
        return 0.0
    wanted = quantity(price, me.amount, me.max_price, me.base_price, me.elasticity)
    return income / price if wanted * price > income else wanted


def order(me: Cargo, goods: Any, held: Held) -> float:
    """Bid for the goods of its chains, where the amount has changed. Returns its expense."""
    expense = 0.0
    for contact in goods:
        contact.planned = 0.0
    for c in range(len(held.chains)):
        chain = held.chains[c]
        if chain.weight > 0.0:
            expense += me.weight * chain.weight * chain.price
            for leg in range(chain.length):
                goods[held.legs[c][leg]].planned += me.weight * chain.weight
    for contact in goods:
        if abs(contact.planned - contact.amount) > 1e-14 * contact.planned:
            contact.amount, contact.due = contact.planned, BID
    return expense
