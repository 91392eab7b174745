"""The formulas of the arbitrageur market (§4.3). Both engines call these.

An arbitrageur's *offer* is the paper's rule as a supply curve for its output,

    level(anchor, step, price − cost),

where the anchor is the level for which it has bought inputs, and the cost their two prices. It is
held as a row (anchor, step, cost); an infinite cost stands for no offer. Sequences here are lists
in the reference engine and arrays in the compiled one.
"""

import math
from typing import Any

from walras.protocol.levels import level

Row = tuple[float, float, float]

NO_OFFER = (0.0, 1.0, math.inf)
# How boldness follows an arbitrageur's own moves, and its bounds.
GROW, SHRINK = 1.1, 0.7
TIMID, RASH = 0.15, 1000.0
# Where no slope is quoted, a profit of this share of the cost is worth a step of one lot.
FLATTEST = 1e-6
ROUNDING = 1e-12
# The slope of an offer that costs nothing. A price that is made of this alone counts as 0.
TRACE = 1e-100


def next_offer(
    anchor: float, cost: float, slope: float, boldness: float, contested: bool, lot: float
) -> Row:
    """An offer whose step is Newton's, 1 ÷ the inputs' slopes, times the boldness.

    A sole seller has no choice to make, and passes the slope on to its buyers as it is.
    """
    if not (contested or (anchor == 0.0 and boldness < 1.0)):
        boldness = 1.0
    return anchor, 1.0 / (slope / boldness + FLATTEST * cost / lot + TRACE), cost


def stays_in(standing: Row, anchor: float, cost: float, price: float, trusted: float) -> bool:
    """Whether to make an offer: while it sells or sets the price, or would profit."""
    if cost == math.inf:
        return False
    if anchor > 0.0 or cost < trusted * (1.0 - ROUNDING):
        return True
    held, step, asked = standing
    return asked < math.inf and asked * (1.0 - ROUNDING) - held / step <= price


def trusted_price(trusted: float, price: float) -> float:
    """The price that an outsider counts on: it believes a fall at once, and a rise by degrees.

    Out of turn, its second input may still be quoted on its output's old price. Entering on that
    would sell cargo in a circle.
    """
    return trusted + 0.25 * (price - trusted) if trusted < price < math.inf else price


def differs(standing: Row, offer: Row, tolerance: float) -> bool:
    """Whether a new offer is worth a bid."""
    if offer[2] == math.inf or standing[2] == math.inf:
        return offer[2] != standing[2]
    moved = offer[0] != standing[0] or abs(offer[2] - standing[2]) > tolerance * offer[2]
    return moved or abs(offer[1] - standing[1]) > 0.05 * offer[1]


def has_moved(anchor: float, sold: float, tolerance: float) -> bool:
    """Whether sales are far enough from the anchor to bid for inputs again."""
    return abs(sold - anchor) > tolerance * sold


def is_contested(sold: float, step: float, slope: float) -> bool:
    """Whether others sell too, which shows in a quoted slope flatter than the seller's own."""
    return sold > 0.0 and slope * step < 1.0 - 1e-9


def next_boldness(
    boldness: float, last_move: float, anchor: float, sold: float, contested: bool
) -> tuple[float, float]:
    """The boldness after a move, and the move to recall.

    It grows on a second move the same way, and shrinks on one that undoes over half of the last.
    A move counts if the good was `contested` before or after it, or if it starts or ends at 0.
    """
    if not (contested or anchor == 0.0 or sold == 0.0):
        return boldness, last_move
    move = sold - anchor
    if move * last_move < -0.5 * last_move * last_move:
        return max(TIMID, boldness * SHRINK), move
    if move * last_move > 0.0:
        return min(RASH if contested else max(1.0, boldness), boldness * GROW), move
    return boldness, move


def offered(offers: Any, price: float) -> tuple[float, float]:
    """What the offers supply at a price, and how much more for each unit that it rises."""
    supply = response = 0.0
    for n in range(len(offers)):
        anchor, step, cost = offers[n][0], offers[n][1], offers[n][2]
        if price >= cost - anchor / step:
            supply += level(anchor, step, price - cost)
            response += step
    return supply, response


def share_out(offers: Any, demand: float, sold: Any) -> tuple[float, float]:
    """Fill `sold` so that the offers meet the demand; return the price and their response.

    Their sum is convex in the price, so Newton's steps fall from above to the exact answer.
    """
    price = math.inf
    for n in range(len(offers)):
        sold[n] = 0.0
        price = min(price, offers[n][2] - offers[n][0] / offers[n][1] + demand / offers[n][1])
    if price == math.inf:
        return price, 0.0
    supply, response = offered(offers, price)
    for _ in range(len(offers) - 1):
        lower = price - (supply - demand) / response
        less, fewer = offered(offers, lower)
        if not (lower < price and fewer > 0.0):
            break
        price, supply, response = lower, less, fewer
    # Flat offers turn the rounding of the price into quantities, which this takes back.
    rest = (demand - supply) / response
    for n in range(len(offers) if demand > 0.0 else 0):
        anchor, step, cost = offers[n][0], offers[n][1], offers[n][2]
        if price >= cost - anchor / step:
            sold[n] = level(level(anchor, step, price - cost), step, rest)
    return (price if price > 1e30 * TRACE else 0.0), response


def next_haul(
    offers: Any, demand: float, hauled: float, price: float, slope: float, low: float, high: float
) -> tuple[float, float, float]:
    """One step toward the carriers' part of a demand that they share with offers.

    They ask `price` for `hauled`, which lies in the bracket. Returns a better guess, by Newton or
    else by halving, and its bracket. The guess stays put once it is right to within rounding.
    """
    supply, response = offered(offers, price)
    excess = hauled + supply - demand
    low, high = (low, hauled) if excess > 0.0 else (hauled, high)
    if min(abs(excess) - 4e-16 * price * response, high - low) <= 1e-14 * demand:
        return hauled, low, high
    guess = hauled - excess / (1.0 + response * slope)
    return (guess if low < guess < high else (low + high) / 2), low, high


def call_order(
    by_price: Any, begin: Any, second: Any, standing: Any, place: Any, stack: Any
) -> None:
    """Give each good its `place`: as in `by_price`, but after those its standing offers buy.

    Good g's sellers are `begin[g]` to `begin[g + 1]`. `place` starts at -1 throughout.
    """
    placed = 0
    for root in by_price:
        depth = 0
        if place[root] == -1:
            stack[0], place[root], depth = root, -2, 1
        while depth:
            good = stack[depth - 1]
            for seller in range(begin[good], begin[good + 1]):
                if standing[seller] and place[second[seller]] == -1:
                    stack[depth], place[second[seller]] = second[seller], -2
                    depth += 1
                    break
            else:
                place[good] = placed
                placed += 1
                depth -= 1


def cheapen(order: Any, begin: Any, first: Any, second: Any, cost: Any) -> None:
    """Lower each good's `cost` to that of its cheapest making. Any order gives the same."""
    lowered = True
    while lowered:
        lowered = False
        for good in order:
            for seller in range(begin[good], begin[good + 1]):
                made = cost[first[seller]] + cost[second[seller]]
                if made < cost[good]:
                    cost[good], lowered = made, True
