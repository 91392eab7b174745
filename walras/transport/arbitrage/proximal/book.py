"""The proximal auction finds the price at which its bids sum to 0. Both engines call it.

There are four kinds of bid:

    a buyer's line     demands  slope × max(0, limit − price)
    a seller's line    supplies slope × max(0, price − limit)
    a flat offer       supplies any amount at its limit price
    fixed demands, and the carriers' curves of marginal cost

Apart from the carriers, net demand is thus piecewise linear, with a kink at each limit price. Cargo
cannot be thrown away, so the price may be negative before the market settles.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from instances.compiling.jit import subroutine

# The price that the carriers ask for hauling so much, and its slope.
Ask = Callable[[Any, float], tuple[float, float]]
# The search for the haul ends within these shares of the haul, or of its price.
_MOST_GUESSES, _HAUL_PRECISION, _PRICE_PRECISION = 200, 1e-14, 1e-15


@dataclass(slots=True)
class Row:
    """One bidder's standing line, and what it `traded`. `since` numbers the lines by arrival."""

    limit: float = 0.0
    slope: float = 0.0
    log_slope: float = 0.0
    traded: float = 0.0
    since: int = 0
    buys: bool = False


@dataclass(slots=True)
class Book:
    """What one auction reads off its bids.

    `typical` is the geometric mean of the slopes of the lines that trade, or 0. The carriers sell
    the quantity `haul`. The flat offer whose `since` is `flat` sells the quantity `rest`. `lines`
    counts the lines received. A good is `free` if any amount is on offer at exactly 0.
    """

    price: float = math.inf
    slope: float = math.inf
    volume: float = 0.0
    typical: float = 0.0
    haul: float = 0.0
    rest: float = 0.0
    flat: int = 0
    lines: int = 0
    free: bool = False


def enter(book: Book, row: Row, limit: float, slope: float, buys: bool) -> None:
    """Replace a bidder's line. A slope of 0 withdraws it."""
    if slope != row.slope and 0.0 < slope < math.inf:
        row.log_slope = math.log(slope)
    book.lines += 1
    row.limit, row.slope, row.buys, row.since = limit, slope, buys, book.lines


def posted(book: Book) -> tuple[float, float, float, float, int, bool]:
    """A change in any of these is news to those who watch for any change."""
    return book.price, book.slope, book.haul, book.rest, book.flat, book.free


def cross(
    book: Book, rows: Any, demand: float, ask: Ask, carriers: Any, has_carriers: bool
) -> None:
    """Find the price at which all bids sum to zero. If nothing is traded, take the highest such.

    The search starts from the last price, and moves from one linear piece of net demand to the next
    until it reaches the piece that contains the crossing.
    """
    cap, book.flat, book.free = math.inf, 0, False
    for row in rows:
        # Of equal offers the oldest sells. Its inputs were on offer before any later one was made,
        # so it cannot depend on a later one, and no circle of sales forms.
        if row.slope == math.inf and (row.limit, row.since) < (cap, book.flat):
            cap, book.flat = row.limit, row.since
        book.free = book.free or (row.slope == math.inf and row.limit == 0.0)
    opening, rise = ask(carriers, 0.0) if has_carriers else (math.inf, math.inf)
    if opening == 0.0 == ask(carriers, 1.0)[0]:
        book.free = True
        if cap >= 0.0:
            cap, book.flat = math.inf, 0
    at, direction = book.price if book.price < math.inf else 0.0, 0
    while True:
        low, high, excess, fall, price = _piece(rows, demand, at, direction)
        haul = 0.0
        if opening < min(price, cap):
            most = max(excess - fall * (opening - at), 0.0)
            haul, price, rise = _haul(ask, carriers, at, excess, fall, 1.0, most, book.haul)
        if min(price, cap) > high and direction >= 0:
            at, direction = high, 1
        elif min(price, cap) < low and direction <= 0:
            at, direction = low, -1
        else:
            break
    response = fall + (0.0 if price < opening else 1.0 / rise if rise > 0.0 else math.inf)
    book.price, book.rest = min(max(min(price, cap), low), high), 0.0
    if cap <= price and cap == book.price < math.inf:
        wanted, response = max(excess - fall * (cap - at), 0.0), math.inf
        if opening < cap:
            haul = _haul(ask, carriers, cap, 0.0, 1.0, 0.0, wanted, haul)[0]
        book.rest = wanted - haul
    if has_carriers and haul == 0.0:
        ask(carriers, 0.0)
    book.haul, book.slope = haul, 1.0 / response if response > 0.0 else math.inf
    _allocate(book, rows, demand)


def _piece(rows: Any, demand: float, at: float, direction: int) -> tuple[float, ...]:
    """The linear piece of net demand at the price `at`. At a kink, `direction` chooses the side.

    Returns the prices at the piece's two ends, net demand at `at`, its fall per unit of price, and
    the price at which the piece, if extended, would reach 0.
    """
    low, high, excess, fall = -math.inf, math.inf, demand, 0.0
    bought, sold = demand > 0.0, False
    for row in rows:
        if 0.0 < row.slope < math.inf:
            above = row.limit > at or (row.limit == at and direction < 0)
            if above:
                high = min(high, row.limit)
            else:
                low = max(low, row.limit)
            if above == row.buys:
                excess, fall = excess + row.slope * (row.limit - at), fall + row.slope
                bought, sold = bought or above, sold or not above
    zero = math.inf if not sold else at + excess / fall if bought else -math.inf
    return low, high, excess, fall, zero


@subroutine
def _haul(
    ask: Ask,
    carriers: Any,
    at: float,
    excess: float,
    fall: float,
    weight: float,
    most: float,
    guess: float,
) -> tuple[float, float, float]:
    """The haul h, up to `most`, at which excess − fall × (ask(h) − at) = weight × h.

    Newton's steps, kept within a bracket. Returns h, with the price asked and its slope.
    """
    low, high, haul = 0.0, most, min(guess, most) if fall > 0.0 else most
    for guesses in range(1, _MOST_GUESSES + 1):
        price, rise = ask(carriers, haul)
        left, response = excess - fall * (price - at) - weight * haul, weight + fall * rise
        low, high = (haul, high) if left > 0.0 else (low, haul)
        step = left / response if 0.0 < response < math.inf else math.inf
        is_rounding = abs(left) <= _PRICE_PRECISION * fall * abs(price)
        if (
            is_rounding
            or min(abs(step), high - low) <= _HAUL_PRECISION * haul
            or guesses == _MOST_GUESSES
        ):
            break
        if low < haul + step < high:
            haul += step
        else:
            haul = most if haul < high == most and left > 0.0 else (low + high) / 2
    return haul, price, rise


def _allocate(book: Book, rows: Any, demand: float) -> None:
    book.volume, log_sum, count = demand, 0.0, 0
    for row in rows:
        row.traded = book.rest if row.since == book.flat else 0.0
        if 0.0 < row.slope < math.inf:
            margin = row.limit - book.price if row.buys else book.price - row.limit
            if margin > 0.0:
                row.traded, log_sum, count = row.slope * margin, log_sum + row.log_slope, count + 1
                book.volume += row.traded * row.buys
    book.typical = math.exp(log_sum / count) if count else 0.0
