"""Offers, and the price at which they meet a demand (§4.3). Both engines call these functions.

An *offer* is the paper's rule, bid as a supply curve for an arbitrageur's output:

    level(price) = max(0, anchor + step × (price − cost))

The *anchor* is the level for which the seller has ordered inputs, and the cost is the sum of their
two prices. Each offer is one `row`: a list in the reference engine, an array in the compiled one.
"""

import math
from collections.abc import Callable
from typing import Any

from instances.compiling.jit import subroutine
from walras.protocol.sizes import QUOTE_NUMBERS
from walras.transport.links.accounts import is_stale

# The columns of a row: the offer, the sales that the auction gives it, and the seller's level.
# A step of 0 means that there is no offer.
ANCHOR, STEP, COST, SOLD, LEVEL = range(5)
# Relative differences of prices, and shares of a volume, that count as rounding.
ROUNDING, NEGLIGIBLE_SHARE = 1e-12, 1e-14
# Stands for 0 where 0 cannot be divided by, such as the slope of two flat inputs. A price or a flow
# of about this size counts as 0.
TRACE = 1e-100
# The most steps of a search by `next_guess`.
MOST_GUESSES = 100
# The numbers in an offer, and in a quote whose signal is the volume bought.
OFFER_NUMBERS, OFFER_QUOTE_NUMBERS = 3, QUOTE_NUMBERS + 1


def restate(row: Any, step: float, cost: float, tolerance: float) -> bool:
    """Store a new offer, unless the standing one is within the tolerance. Says whether it did."""
    like = abs(cost - row[COST]) <= tolerance * cost and abs(step - row[STEP]) <= tolerance * step
    if like and row[ANCHOR] == row[LEVEL]:
        return False
    row[ANCHOR], row[STEP], row[COST] = row[LEVEL], step, cost
    return True


def has_moved(row: Any, tolerance: float) -> bool:
    """Whether a seller's sales differ enough from its level for it to order inputs again."""
    return bool(abs(row[SOLD] - row[LEVEL]) > tolerance * row[SOLD])


def profit_due(paid: float, level: float, price: float, inputs: float, tolerance: float) -> float:
    """The profit that a seller states to the fund. Near what it has `paid`, that figure stands."""
    if not (level and abs(price - inputs) < math.inf):
        return 0.0
    profit = level * (price - inputs)
    return profit if is_stale(paid, profit, level * price, tolerance) else paid


@subroutine
def share_out(rows: Any, sellers: Any, demand: float) -> tuple[float, float]:
    """Clear the offers of these `sellers` against a demand. Returns the price and its slope.

    Each row's sales go to its column `SOLD`. Sellers that would sell less than 0 drop out, and the
    rest clear again (Michelot, 1986). Prices are taken relative to the cost of the offer with the
    largest step, so that this step multiplies no rounding error.
    """
    price = slope = math.inf
    for n in sellers:
        row = rows[n]
        row[SOLD] = demand if len(sellers) == 1 else 0.0
        asked = row[COST] + (row[SOLD] - row[ANCHOR]) / row[STEP]
        if asked < price:
            price, slope = asked, 1.0 / row[STEP]
    dropped = len(sellers) > 1 and demand > 0.0
    while dropped:
        flattest = -1
        for n in sellers:
            if rows[n][SOLD] >= 0.0 and (flattest < 0 or rows[n][STEP] > rows[flattest][STEP]):
                flattest = n
        base, rest, response = rows[flattest][COST], demand, 0.0
        for n in sellers:
            if rows[n][SOLD] >= 0.0:
                rest -= rows[n][ANCHOR] + rows[n][STEP] * (base - rows[n][COST])
                response += rows[n][STEP]
        rise, rest, dropped = rest / response, demand, False
        price, slope = base + rise, 1.0 / response
        for n in sellers:
            row = rows[n]
            if row[SOLD] >= 0.0 and n != flattest:
                row[SOLD] = row[ANCHOR] + row[STEP] * (base - row[COST] + rise)
                rest -= row[SOLD]
                if row[SOLD] < NEGLIGIBLE_SHARE * demand:
                    row[SOLD], dropped = -1.0, True
        rows[flattest][SOLD] = rest
        if rest < NEGLIGIBLE_SHARE * demand:
            rows[flattest][SOLD], dropped = -1.0, True
    for n in sellers:
        rows[n][SOLD] = max(rows[n][SOLD], 0.0)
    return (price if price > 1e30 * TRACE else 0.0), slope


def next_guess(
    guess: float, rising: float, falling: float, slope: float, low: float, high: float
) -> tuple[float, float, float]:
    """One step toward the quantity at which a `rising` price meets a `falling` one.

    Returns the next guess and the new bracket. The step is Newton's if that stays in the bracket,
    and else halves the bracket. A guess that is right comes back unchanged.
    """
    low, high = (low, guess) if rising > falling else (guess, high)
    if abs(rising - falling) <= 2e-15 * rising or high - low <= 1e-15 * high:
        return guess, low, high
    better = guess - (rising - falling) / slope if 0.0 < slope < math.inf else low
    return (better if low < better < high else (low + high) / 2), low, high


@subroutine
def share_with_carriers(
    rows: Any, sellers: Any, demand: float, meet: Callable[..., Any], carriers: Any
) -> tuple[float, float]:
    """Divide the demand so that the offers and the carriers ask one price. Returns price and slope.

    `meet(carriers, amount)` is the carriers' price and slope. The first guess at their part is all
    of the demand, the second is none, and the third is what the offers' anchors leave.
    """
    usual, guess, low, high = demand, demand, 0.0, demand
    for n in sellers:
        usual -= rows[n][ANCHOR]
    price = slope = asked = rise = hauled = math.inf
    for number in range(MOST_GUESSES):
        hauled = guess
        asked, rise = share_out(rows, sellers, demand - hauled)
        price, slope = meet(carriers, hauled)
        if number == 0:
            guess = hauled if price <= asked else 0.0
        elif number > 1:
            guess, low, high = next_guess(hauled, price, asked, slope + rise, low, high)
        elif price < asked:
            guess = usual if low < usual < high else high / 2
        if guess == hauled:
            break
    if hauled == demand and price <= asked:
        return price, slope
    return (asked, rise) if hauled == 0.0 else (price, slope * rise / (slope + rise))
