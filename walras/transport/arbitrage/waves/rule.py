"""The rule of a seller in the `waves` mechanism. Both engines call these functions.

The seller bids the supply curve of `offers`, with

    step = 1 ÷ (the sum of its inputs' quoted slopes + damping).

Without damping that is Newton's step, as in Bertsekas, Gafni and Gallager (1984). But a quoted
slope is too low where a road is flat while empty, or where a flat offer stands in front of a steep
one. So, as in Levenberg and Marquardt's method, the seller raises its damping when it has to
reverse a move, and lowers it otherwise. Each large reversal, a *swing*, slows the lowering, so that
oscillations die down.

Where two sellers' moves offset each other on a steep link, the slopes are too high and both move
slowly. So each extrapolates its drift d, with Nesterov's momentum and O'Donoghue and Candès's
restarts:

    anchor += n ÷ (n + 2) × d

Here n counts how many times in a row the drift has kept its direction and half its size.
A shipper treats each of its chains as a seller. Each seller or chain is one `row`.
"""

import math
from typing import Any

from walras.transport.arbitrage.offers import (
    ANCHOR,
    COST,
    LEVEL,
    ROUNDING,
    SOLD,
    STEP,
    TRACE,
    has_moved,
)
from walras.transport.arbitrage.waves.tuning import WavesTuning

# Further columns: the good's volume, the damping, and the last move with its margin and its cost;
VOLUME, DAMPING, LAST_MOVE, LAST_MARGIN, LAST_COST = range(5, 10)
# the number of swings, the level and the drift at the last extrapolation, and n.
SWINGS, EARLIER_LEVEL, LAST_DRIFT, STREAK = range(10, 14)
COLUMNS = 14


def has_rivals(row: Any) -> bool:
    """Whether others sell some of the volume. A sole seller has no choice to make."""
    return bool(row[LEVEL] < row[VOLUME] * (1.0 - ROUNDING))


def step_size(row: Any, slope: float) -> float:
    """The step, given the sum of the inputs' slopes."""
    return 1.0 / min(slope + (row[DAMPING] if has_rivals(row) else 0.0) + TRACE, 1.0 / TRACE)


def is_cheaper(cost: Any, price: Any) -> Any:
    """Whether a cost is below a price by more than rounding. Arrays work too."""
    return cost < price * (1.0 - ROUNDING)


def stays_in(row: Any, cost: float, price: float, volume: float) -> bool:
    """Whether the seller has an offer in after a review.

    One that sells keeps its offer while its inputs have a price. One that sells nothing needs a
    profit, or else an offer that sets the price. Only it reads its good's `price` and `volume`.
    """
    if row[LEVEL]:
        return cost < math.inf
    row[VOLUME] = volume
    if cost == math.inf or row[STEP] == 0.0:
        return is_cheaper(cost, price)
    return cost <= price or not is_cheaper(price, row[COST] - row[ANCHOR] / row[STEP])


def withdraw(row: Any) -> bool:
    """Stop making and offering. Returns whether the seller had an offer in."""
    had_offer, row[LEVEL], row[STEP] = row[STEP] > 0.0, 0.0, 0.0
    return bool(had_offer)


def follow(row: Any, volume: float, tolerance: float) -> None:
    """Set the seller's level to its sales, unless the two are within the tolerance."""
    row[VOLUME] = volume
    if has_moved(row, tolerance):
        row[LEVEL] = row[SOLD]


def adapt_damping(
    tuning: WavesTuning, row: Any, price: float, volume: float, tolerance: float
) -> float:
    """Raise the damping if the new sales reverse the seller's last move, and else lower it.

    Returns the seller's *stake*, its whole profit or loss, by which the scheduler chooses turns.
    """
    held, sold, margin = row[LEVEL], row[SOLD], price - row[COST]
    contested = has_rivals(row) or sold < volume * (1.0 - ROUNDING)
    if not (contested and min(volume, row[VOLUME]) > 0.0):
        return 0.0
    most = tuning.most_damping * max(price, row[COST]) / volume
    if held == 0.0 and row[LAST_MOVE] < 0.0:
        # It has just lost all its sales. Even at the usual cap, its next move could be far more
        # than its road can take. So allow the damping at which it retries a share of those sales.
        most = max(most, margin / (tuning.reentry * -row[LAST_MOVE]))
    if max(held, sold) == 0.0:
        # A damping that dates from far higher prices would keep it from ever selling again.
        if not (is_cheaper(row[COST], price) and row[DAMPING] > most):
            return 0.0
        row[DAMPING] = most
        return float(margin * margin / most)
    move, last = sold - held if has_moved(row, tolerance) else 0.0, row[LAST_MOVE]
    if move * last > 0.0 or move == 0.0:
        row[DAMPING] *= 1.0 - tuning.damping_cut / (1.0 + row[SWINGS] / 4.0)
    elif move * last < 0.0:
        row[SWINGS] += max(abs(move), abs(last)) > tuning.swing_share * volume
        # The slope that its cost has shown, even if the inputs quote none before and after.
        rise = abs(row[COST] - row[LAST_COST]) / volume
        if abs(move) > abs(last) or abs(margin) > abs(row[LAST_MARGIN]):
            # The slope at which this margin would just undo the last move, within bounds.
            secant = abs(margin / last)
            rise = max(rise, secant if sold == 0.0 else min(secant, tuning.secant_cap / row[STEP]))
        row[DAMPING] = min(row[DAMPING] + rise, most)
    row[LAST_MOVE], row[LAST_MARGIN], row[LAST_COST] = move, margin, row[COST]
    return float(max(held, sold) * abs(margin))


def momentum(tuning: WavesTuning, row: Any) -> float:
    """How far to shift the anchor, by the change of level since the last extrapolation."""
    drift = row[LEVEL] - row[EARLIER_LEVEL]
    streak = (
        row[STREAK] + 1.0
        if drift * row[LAST_DRIFT] > tuning.drift_share * row[LAST_DRIFT] * row[LAST_DRIFT]
        else 0.0
    )
    row[EARLIER_LEVEL], row[LAST_DRIFT], row[STREAK] = row[LEVEL], drift, streak
    return float(streak / (streak + 2.0) * drift) if row[LEVEL] > 0.0 else 0.0


def extrapolate(row: Any, shift: float) -> bool:
    """Shift the anchor, unless the seller has no rivals. Returns whether the offer has changed."""
    shifts = shift != 0.0 and has_rivals(row)
    row[ANCHOR] += shift * shifts
    return shifts
