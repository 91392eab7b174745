"""When a pro rata agent moves, and how far. Both engines call these functions.

An agent counts time in *round trips*, the time that its own bids take to be answered. About once
a period it moves each share that it holds, by the paper's rule (§4.3) with Polyak's momentum:

    move = profit ÷ (stiffness × volume) + momentum × last move

The *stiffness* is the reciprocal of the step. It is at least what the quoted slopes suggest, and
rises when the agent has to undo a move, because slopes cannot show that others are answering the
same congestion. Slopes also overstate the effect of a move where rivals share a steep link. So the
momentum rises after several moves in one direction that have hardly changed the profit.

An agent does not move for a profit inside its *dead band*, which narrows while the profit is
steady. The records here are objects in the reference engine, and rows in the compiled one.
"""

import math
from dataclasses import dataclass

from walras.transport.arbitrage import contacts
from walras.transport.arbitrage.pro_rata.tuning import ProRataTuning
from walras.transport.links.accounts import jittered

# The largest stiffness, as a multiple of the least.
MOST_STIFFNESS = 100.0
# The weight of the latest round trip in the running mean of all.
LATEST_TRIP_WEIGHT = 0.2
# The narrowest dead band, in ticks, and the factor by which a band narrows. The market comes to
# rest within about that band, so a narrower one would pursue more accuracy than was asked for.
NARROWEST_BAND, NARROWING = 250.0, 2.5
# A profit counts as steady while it changes by less than this share of the dead band.
STEADY_BAND_SHARE = 0.1
# The periods that agents allow for restating the trades of an earlier run.
RESUMING_PERIODS = 2.0


@dataclass(slots=True)
class Contact(contacts.Contact):
    """Adds the rest of the auction's `Depth`, and the height or ceiling in the agent's own bid."""

    weights: float = 0.0
    rival_slope: float = 0.0
    height: float = math.inf
    ceiling: float = math.inf
    bid_height: float = math.inf


@dataclass(slots=True)
class Clock:
    """An agent's own times, and how small a change it heeds.

    `sent_at` is when it sent the bids or requests that are still unanswered. Its profit has been
    near `steady_profit` since `steady_since`. `tick` is the least relative change that it passes
    on, and is at most the `tolerance`. The `dead_band` is in tolerances.
    """

    tolerance: float = 0.0
    round_trip: float = 2.0
    sent_at: float = math.inf
    steady_since: float = 0.0
    steady_profit: float = 0.0
    next_move: float = math.inf
    dead_band: float = math.inf
    tick: float = 0.0


@dataclass(slots=True)
class Mover:
    """A `weight` that follows a profit, with the memory of its past moves.

    `momentum` and `stiffening` say whether the rule has these extras.
    """

    weight: float = 0.0
    stiffness: float = 0.0
    last_move: float = 0.0
    last_profit: float = 0.0
    moves_one_way: int = 0
    momentum: bool = True
    stiffening: bool = True


def measure_round_trip(tuning: ProRataTuning, clock: Clock, now: float, scale: float) -> None:
    """Update the mean round trip, now that all that the agent sent has been answered."""
    if clock.sent_at < math.inf:
        clock.round_trip += LATEST_TRIP_WEIGHT * (scale * (now - clock.sent_at) - clock.round_trip)
        # An idle process skips to its next timer, so pauses would make trips look ever longer.
        clock.round_trip, clock.sent_at = min(clock.round_trip, tuning.longest_round_trip), math.inf


def time_after(clock: Clock, now: float, round_trips: float, chance: float) -> float:
    """A time about so many round trips ahead. `chance`, from 0 to 1, keeps agents out of step."""
    return now + jittered(round_trips * clock.round_trip, chance)


def reopened_at(tuning: ProRataTuning, clock: Clock) -> float:
    """When the agent expects all trades of an earlier run to be back at their auctions."""
    return RESUMING_PERIODS * tuning.period * clock.round_trip


def note_profit(clock: Clock, profit: float, cost: float, now: float) -> None:
    """Note when the profit last changed. Prices never quite stop, so tiny changes do not count."""
    if (
        abs(profit - clock.steady_profit)
        > STEADY_BAND_SHARE * clock.dead_band * clock.tolerance * cost
    ):
        clock.steady_profit, clock.steady_since = profit, now


def is_worth_moving(
    tuning: ProRataTuning, clock: Clock, profit: float, cost: float, period: float, now: float
) -> bool:
    """Whether a profit or loss lies outside the dead band. Also narrows or resets that band.

    Cargo is unbalanced while moves travel, so a market can be verified only when it pauses. The
    band makes it pause at each level of accuracy, where it would otherwise go on making tiny moves.
    """
    unit = clock.tolerance * cost
    if abs(profit) > tuning.widest_band * unit or clock.dead_band == math.inf:
        clock.dead_band = tuning.widest_band
    elif now >= band_narrows_at(clock, profit, cost, period):
        narrowest = NARROWEST_BAND * clock.tick / clock.tolerance
        clock.dead_band, clock.steady_since = max(clock.dead_band / NARROWING, narrowest), now
    return abs(profit) > clock.dead_band * unit


def band_narrows_at(clock: Clock, profit: float, cost: float, period: float) -> float:
    """When the dead band will narrow, or inf if no narrower band would expose this profit.

    The agent waits for one `period`, in which its rivals make about one move each. A profit that
    has been steady for so long is not the passing effect of a move.
    """
    unit = clock.tolerance * cost
    if NARROWEST_BAND * clock.tick * cost < abs(profit) <= clock.dead_band * unit:
        return clock.steady_since + period * clock.round_trip
    return math.inf


def move_of_share(
    tuning: ProRataTuning, mover: Mover, profit: float, step: float, volume: float
) -> float:
    """The share of the volume to gain or give up. The caller stores what it did in `last_move`.

    A move that more than undoes the last one raises the stiffness, and gets no momentum. A move in
    the same direction as the last lowers the stiffness for the next.
    """
    move, last = step * profit / volume, mover.last_move
    steady = abs(profit - mover.last_profit) < tuning.creep_change * abs(mover.last_profit)
    mover.moves_one_way = mover.moves_one_way + 1 if move * last > 0.0 else 0
    mover.last_profit = profit
    if mover.stiffening:
        least = max(1.0 / max(step, 1e-300), abs(profit) / (tuning.longest_move * volume))
        stiffness = min(max(mover.stiffness, least), MOST_STIFFNESS * least)
        move = profit / (stiffness * volume)
        if move * last < -last * last:
            mover.stiffness = stiffness * tuning.stiffening
            return move / tuning.stiffening
        if move * last > 0.0:
            mover.stiffness = stiffness / tuning.relaxing
    if mover.momentum and steady and mover.moves_one_way >= tuning.creep_moves:
        move += tuning.creep_momentum * last
    elif mover.momentum:
        move += (tuning.momentum if move * last > 0.0 else tuning.opposed_momentum) * last
    return min(move, tuning.longest_move) if mover.stiffening else move
