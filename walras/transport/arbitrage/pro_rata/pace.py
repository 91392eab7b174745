"""When an agent without a scheduler acts, and how far it moves. Both engines call these.

The records here are objects in the reference engine, and rows with the same fields in the compiled
one. An agent counts time in *round trips*, the time that its own bids take to be answered. About
once a `PERIOD` it moves each share that it holds by the paper's rule (§4.3) with Polyak's momentum,

    move = profit ÷ (stiffness × volume) + momentum × last move.

The stiffness is at least the quoted slopes ÷ `NEWTON`. It rises when a move is undone, since slopes
cannot show that others are answering the same congestion. Nor can they show that rivals share a
steep link, so a run of moves that change the profit little speeds up. On such a link the ripples
of a move can drown the profit. One that has moved very often therefore lets them die down first.
"""

import math
import sys
from dataclasses import dataclass

# In round trips: between two moves, before a move that shifts no cargo, and without any news.
PERIOD, BRIEF, CALM = 30.0, 2.0, 200.0
# After so many moves the period has doubled. It grows with their square, up to this factor.
MANY_MOVES, SLOWEST = 100.0, 30.0
# The largest share of Newton's step, and of the volume, that one move takes.
NEWTON, LONGEST = 0.45, 0.5
# Momentum while the profit agrees with the last move and while it opposes it, for so many periods.
WITH, AGAINST, RECENT = 0.75, 0.25, 15.0
# Momentum after a run of moves one way, while they change the profit by under this share.
CREEPING, RUN, STEADY = 1.35, 4, 0.6
# The stiffness rises when a step would undo the whole last move, and falls when it follows it.
STIFFEN, RELAX, STIFFEST = 2.5, 1.6, 100.0
# The dead band, in tolerances: at its widest, at its narrowest, and the factor between its steps.
WIDEST, NARROWEST, NARROWING = 15000.0, 24.0, 2.5
# What an agent has yet to send to an auction.
NOTHING, BID, REQUEST, WATCH = range(4)
FINITE = sys.float_info.max


@dataclass(slots=True)
class Contact:
    """An agent's dealings with one auction or fund.

    Down to `ceiling` the fields are what it last heard. Its bid there has an `amount`, which is to
    become `planned`, and a `bid_height`. It is `watching` for a price outside `low` to `high`, or
    for `any_change`.
    """

    price: float = math.inf
    slope: float = math.inf
    allocation: float = 0.0
    volume: float = 0.0
    weights: float = 0.0
    rival_slope: float = 0.0
    height: float = math.inf
    ceiling: float = math.inf
    amount: float = 0.0
    planned: float = 0.0
    bid_height: float = math.inf
    low: float = math.inf
    high: float = -math.inf
    any_change: bool = False
    watching: bool = False
    due: int = NOTHING


@dataclass(slots=True)
class Clock:
    """An agent's own times: when it last `sent` what needs an answer, and last had `news`.

    `tick` is the least change that it passes on, as a share. It is at most the `tolerance`.
    """

    tolerance: float = 0.0
    round_trip: float = 2.0
    sent: float = math.inf
    news: float = 0.0
    next_move: float = math.inf
    dead_band: float = WIDEST
    tick: float = 0.0


@dataclass(slots=True)
class Mover:
    """A `weight` that follows a profit, with what its past moves have taught."""

    weight: float = 0.0
    stiffness: float = 0.0
    last_move: float = 0.0
    last_profit: float = 0.0
    run: int = 0
    moves: int = 0
    moved_at: float = -math.inf


def time_answers(clock: Clock, now: float, scale: float) -> None:
    """All that it sent has been answered: update the running mean of its round trips."""
    if clock.sent < math.inf:
        clock.round_trip += 0.2 * (scale * (now - clock.sent) - clock.round_trip)
        clock.sent = math.inf


def after(clock: Clock, now: float, round_trips: float, chance: float) -> float:
    """A time about so far off. `chance`, from 0 to 1, keeps agents out of step."""
    return now + round_trips * clock.round_trip * (0.5 + chance)


def period(mover: Mover) -> float:
    return PERIOD * min(1.0 + (mover.moves / MANY_MOVES) ** 2, SLOWEST)


def is_worth_moving(clock: Clock, profit: float, cost: float, now: float) -> bool:
    """Whether a profit or loss lies outside the dead band, which narrows with each calm spell.

    Cargo is unbalanced while moves travel. The band makes the market pause at each accuracy,
    where it would otherwise creep on for ever after savings that no longer count.
    """
    unit = clock.tolerance * cost
    if abs(profit) > WIDEST * unit:
        clock.dead_band = WIDEST
    elif now >= calm_at(clock, profit, cost):
        narrowest = NARROWEST * clock.tick / clock.tolerance
        clock.dead_band, clock.news = max(clock.dead_band / NARROWING, narrowest), now
    return abs(profit) > clock.dead_band * unit


def calm_at(clock: Clock, profit: float, cost: float) -> float:
    """When the dead band will narrow, if a narrower one could expose this profit."""
    unit = clock.tolerance * cost
    if NARROWEST * clock.tick * cost < abs(profit) <= clock.dead_band * unit:
        return clock.news + CALM * clock.round_trip
    return math.inf


def next_move(
    mover: Mover, clock: Clock, profit: float, slope: float, volume: float, now: float
) -> float:
    """The share of the volume to gain or give up. The caller notes `last_move` as made."""
    least = max(slope / NEWTON, abs(profit) / (LONGEST * volume), 1e-100)
    stiffness = min(max(mover.stiffness, least), STIFFEST * least)
    move, last = profit / (stiffness * volume), mover.last_move
    recent = now - mover.moved_at < RECENT * period(mover) * clock.round_trip
    steady = abs(profit - mover.last_profit) < STEADY * abs(mover.last_profit)
    mover.run = mover.run + 1 if recent and move * last > 0.0 else 0
    mover.moved_at, mover.last_profit, mover.moves = now, profit, mover.moves + 1
    if move * last < -last * last:
        mover.stiffness = stiffness * STIFFEN
        return move / STIFFEN
    if move * last > 0.0:
        mover.stiffness = stiffness / RELAX
    if steady and mover.run >= RUN:
        move += CREEPING * last
    elif recent:
        move += (WITH if move * last > 0.0 else AGAINST) * last
    return min(move, LONGEST)


def watch(contact: Contact, low: float, high: float, any_change: bool) -> None:
    """Ask for news, unless a standing watch would bring it no later."""
    covered = contact.any_change or not (any_change or low > contact.low or high < contact.high)
    if not (contact.watching and covered):
        contact.low, contact.high, contact.any_change = low, high, any_change
        contact.watching, contact.due = True, WATCH
