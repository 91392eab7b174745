"""When an agent without a scheduler acts, and how far it moves. Both engines call these.

The records here are objects in the reference engine, and rows with the same fields in the compiled
one. An agent counts time in *round trips*, the time that its own bids take to be answered. About
once a period it moves each share that it holds by the paper's rule (§4.3) with Polyak's momentum,

    move = profit ÷ (stiffness × volume) + momentum × last move.

The stiffness is at least 1 ÷ step. It rises when a move is undone, since slopes cannot show that
others are answering the same congestion. Nor can they show that rivals share a steep link, so a
run of moves that change the profit little speeds up.
"""

import math
from dataclasses import dataclass

from walras.transport.arbitrage import contacts
from walras.transport.arbitrage.pro_rata.tuning import ProRataTuning

# The most stiffness, as a multiple of the least, and the latest round trip's weight in their mean.
MOST_STIFFNESS, LATEST_TRIP_WEIGHT = 100.0, 0.2
# The narrowest dead band, in ticks, and the factor between its steps. The market rests within about
# that band, so a narrower one only chases savings that nobody asked for.
NARROWEST_BAND, NARROWING = 250.0, 2.5
# A change of profit is news from this share of the dead band.
STEADY_BAND_SHARE = 0.1
# The periods that agents allow for restating the trades of an earlier run.
RESUMING_PERIODS = 2.0


@dataclass(slots=True)
class Contact(contacts.Contact):
    """It has also heard the rest of the auction's `Depth`, and its bid has a `bid_height`."""

    weights: float = 0.0
    rival_slope: float = 0.0
    height: float = math.inf
    ceiling: float = math.inf
    bid_height: float = math.inf


@dataclass(slots=True)
class Clock:
    """An agent's own times: when it last `sent` what needs an answer, and last had `news`.

    That news was its `steady_profit`. `tick` is the least change that it passes on, as a share. It
    is at most the `tolerance`.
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
    """A `weight` that follows a profit, with what its past moves have taught."""

    weight: float = 0.0
    stiffness: float = 0.0
    last_move: float = 0.0
    last_profit: float = 0.0
    moves_one_way: int = 0
    momentum: bool = True
    stiffening: bool = True


def measure_round_trip(tuning: ProRataTuning, clock: Clock, now: float, scale: float) -> None:
    """All that it sent has been answered: update the running mean of its round trips."""
    if clock.sent_at < math.inf:
        clock.round_trip += LATEST_TRIP_WEIGHT * (scale * (now - clock.sent_at) - clock.round_trip)
        # An idle process skips to its next timer, so pauses would make trips look ever longer.
        clock.round_trip, clock.sent_at = min(clock.round_trip, tuning.longest_round_trip), math.inf


def time_after(clock: Clock, now: float, round_trips: float, chance: float) -> float:
    """A time about so far off. `chance`, from 0 to 1, keeps agents out of step."""
    return now + round_trips * clock.round_trip * (0.5 + chance)


def reopened_at(tuning: ProRataTuning, clock: Clock) -> float:
    """When it expects all trades of an earlier run to be back at their auctions."""
    return RESUMING_PERIODS * tuning.period * clock.round_trip


def note_profit(clock: Clock, profit: float, cost: float, now: float) -> None:
    """Only a change that counts beside the dead band ends a calm. Prices are never quite still."""
    if (
        abs(profit - clock.steady_profit)
        > STEADY_BAND_SHARE * clock.dead_band * clock.tolerance * cost
    ):
        clock.steady_profit, clock.steady_since = profit, now


def is_worth_moving(
    tuning: ProRataTuning, clock: Clock, profit: float, cost: float, period: float, now: float
) -> bool:
    """Whether a profit or loss lies outside the dead band, which narrows with each calm `period`.

    Cargo is unbalanced while moves travel. The band makes the market pause at each accuracy,
    where it would otherwise creep on for ever after savings that no longer count.
    """
    unit = clock.tolerance * cost
    if abs(profit) > tuning.widest_band * unit or clock.dead_band == math.inf:
        clock.dead_band = tuning.widest_band
    elif now >= band_narrows_at(clock, profit, cost, period):
        narrowest = NARROWEST_BAND * clock.tick / clock.tolerance
        clock.dead_band, clock.steady_since = max(clock.dead_band / NARROWING, narrowest), now
    return abs(profit) > clock.dead_band * unit


def band_narrows_at(clock: Clock, profit: float, cost: float, period: float) -> float:
    """When the dead band will narrow, if a narrower one could expose this profit.

    Its `period` is the time that it allows for a move's ripples to die down, and about that in
    which its rivals move. A profit that has stood still for so long is no ripple.
    """
    unit = clock.tolerance * cost
    if NARROWEST_BAND * clock.tick * cost < abs(profit) <= clock.dead_band * unit:
        return clock.steady_since + period * clock.round_trip
    return math.inf


def move_of_share(
    tuning: ProRataTuning, mover: Mover, profit: float, step: float, volume: float
) -> float:
    """The share of the volume to gain or give up. The caller notes `last_move` as made."""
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
