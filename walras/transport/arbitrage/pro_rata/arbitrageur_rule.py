"""The rule of a pro rata arbitrageur. Both engines call these functions.

The arbitrageur acts only when all its bids have been answered. It then does up to three things.

- It moves its weight about once a period, by the formula in `pace`, if it has a profit or a loss.
  The period grows with the number of its moves, so that the effects of one move can die down
  before the next. After many moves it follows its mean profit instead; see `drifting_move`.
- It passes changes on: a new cost to its output's auction, and new sales to the auctions of its
  inputs. A change must exceed a threshold. Sending a change raises that threshold toward the size
  of the change, and time halves it. So large changes travel at once, and small ones wait.
- It asks its inputs' heights to fall below its output's ceiling; see `book`.

Under free entry at a cost C, an outsider that sees a margin m on a volume V expects to sell
min(V, m ÷ slopes). It enters if that earns more than C × cost × V, which is to say if

    m > max(C × cost, √(C × cost × V × slopes)).

Its first offer asks (1 + C) × cost, and it counts as inside the market from its first sale.
"""

import math
from dataclasses import dataclass

from instances.compiling.jit import subroutine
from walras.transport.arbitrage.contacts import BID, FINITE, REQUEST, watch
from walras.transport.arbitrage.pro_rata.pace import (
    Clock,
    Contact,
    Mover,
    band_narrows_at,
    is_worth_moving,
    move_of_share,
    note_profit,
    reopened_at,
    time_after,
)
from walras.transport.arbitrage.pro_rata.tuning import ProRataTuning

# A seller with less than this share withdraws at once if its good's price is almost 0.
QUITTING_SHARE = 1e-3
# An offer that sells nothing may understate its cost by this share. Its first sale corrects that.
IDLE_COST_SLACK = 1e-3
# A threshold grows by this factor, or to this share of the change sent if that is more. It stays
# below this share of the value.
THRESHOLD_GROWTH, LEAST_THRESHOLD, MOST_THRESHOLD = 4.0, 0.1, 0.25
# In computing its margin, a seller takes its rivals to have at least this share.
LEAST_RIVAL_SHARE = 0.01
# A seller with no offer wakes when one of its three prices has moved by this share of its loss.
IDLE_BAND_SHARE = 1 / 3
# A seller drifts only while its profit is under this share of its cost.
MOST_DRIFT_PROFIT = 0.02
# A drift that changes direction keeps this share of its age.
DRIFT_AGE_KEPT = 0.7

# The output, the first input and the second input.
Goods = tuple[Contact, Contact, Contact]


@dataclass(slots=True)
class Trader(Mover):
    """An arbitrageur's state. Its standing offer is `weight`, `cost` and `slope`.

    It has ordered inputs for `level`. It is `inside` the market unless it has left or has yet to
    enter. `entry_cost` is NaN for a member of the opening set. It quits for good at `quits_at`.
    It has had `profit` since `reviewed_at`, and `profit_sum` integrates the profit over the time
    since `moved_at`. With `momentum`, `thresholds` and `stiffening` all off, it follows the paper's
    plain rule.

    In a warm start it is `resuming` until `resumes_at`, and offers the `earlier_share` of its good
    that it sold before. If it has no offer by then, it requests its quotes; then it has `asked`.
    """

    thresholds: bool = True
    cost: float = 0.0
    slope: float = 0.0
    level: float = 0.0
    cost_threshold: float = 0.0
    level_threshold: float = 0.0
    next_fade: float = 0.0
    inside: bool = True
    entry_cost: float = math.nan
    idle_until: float = math.inf
    quits_at: float = math.inf
    entered: float = math.nan
    left: float = math.nan
    profit: float = 0.0
    profit_sum: float = 0.0
    reviewed_at: float = 0.0
    moved_at: float = 0.0
    moves: int = 0
    times_barred: int = 0
    drift: float = 0.0
    drift_age: float = 0.0
    earlier_share: float = 0.0
    resumes_at: float = 0.0
    resuming: bool = False
    asked: bool = False


def profit_slope(goods: Goods) -> float:
    """How far the profit falls per unit of extra sales: inputs cost more, and rivals ask less."""
    output, first, second = goods
    return first.slope + second.slope + output.rival_slope


def suggested_step(tuning: ProRataTuning, goods: Goods) -> float:
    """The built-in change of level for each unit of profit: a share of Newton's step."""
    return tuning.newton_share / max(profit_slope(goods), 1e-100)


def was_refused(me: Trader, output: Contact) -> bool:
    """Whether the auction has refused its latest offer as too high."""
    return me.weight > 0.0 and output.bid_height > output.height


def is_barred(me: Trader, goods: Goods) -> bool:
    """Whether it has no offer, and may make none because an input is not below the ceiling."""
    output, first, second = goods
    return me.weight == 0.0 and max(first.height, second.height) >= output.ceiling


def has_bids_due(goods: Goods) -> bool:
    output, first, second = goods
    return BID in (output.due, first.due, second.due)


def review(
    tuning: ProRataTuning,
    me: Trader,
    clock: Clock,
    goods: Goods,
    cost: float,
    step: float,
    now: float,
    chance: float,
) -> float:
    """Mark what is due to the auctions of its output and its two inputs. Returns when to wake.

    `cost` is that of its inputs, and `step` is its change of level for each unit of profit.
    """
    output = goods[0]
    if me.resuming:
        alarm = resume(tuning, me, clock, goods, cost, now)
        if me.resuming:
            return alarm
    if now >= me.next_fade:
        me.cost_threshold, me.level_threshold = me.cost_threshold / 2, me.level_threshold / 2
        me.next_fade = time_after(clock, now, tuning.fade_time, chance)
    enter_or_leave(tuning, me, clock, output.allocation, now)
    # It measures its profit against this price. For a standing offer that is the cost it named.
    break_even = cost
    if now >= me.quits_at:
        cost = math.inf
    elif not me.inside and cost < math.inf:
        hurdle, volume = me.entry_cost * cost, output.volume
        break_even += max(
            hurdle, math.sqrt(hurdle * volume * profit_slope(goods)) if volume else 0.0
        )
        cost += hurdle
    if me.weight > 0.0:
        break_even = me.cost

    weight, profit, margin, moving = 0.0, 0.0, 0.0, False
    if cost < math.inf and not was_refused(me, output):
        weight = me.weight
        profit = output.price - break_even if weight > 0.0 else max(output.price - break_even, 0.0)
        # The price includes its own cost, so a large seller's profit understates its margin over
        # its rivals. Two rivals see margins of the same size, and so pause together.
        margin = profit / max(1.0 - weight / max(output.weights, 1e-300), LEAST_RIVAL_SHARE)
        note_profit(clock, profit, break_even, now)
        moving = abs(profit) > clock.tick * break_even
        if me.thresholds:
            moving = is_worth_moving(tuning, clock, margin, break_even, period(tuning, me), now)
    me.profit_sum += me.profit * (now - me.reviewed_at)
    if moving:
        weight = next_weight(tuning, me, clock, goods, profit, break_even, step, now, chance)
    else:
        clock.next_move = math.inf
    me.profit, me.reviewed_at = profit, now
    if weight == 0.0 or output.price == math.inf:
        me.drift = me.profit = me.profit_sum = 0.0
    restate_offer(me, clock, goods, weight, cost)
    buy_inputs(me, clock, goods)
    if has_bids_due(goods):
        clock.sent_at = now
        return math.inf
    set_watches(me, clock, goods, cost, break_even, profit)
    return next_waking(tuning, me, clock, margin if me.thresholds else 0.0, break_even, now)


@subroutine
def resume(
    tuning: ProRataTuning, me: Trader, clock: Clock, goods: Goods, cost: float, now: float
) -> float:
    """Restate its earlier trades, if any, and return when to wake. It makes no move meanwhile.

    The auctions open empty, so until the other sellers are back, a profit or a sale means nothing.
    """
    output, first, second = goods
    me.resumes_at = max(me.resumes_at, reopened_at(tuning, clock))
    if now >= min(me.resumes_at, me.quits_at):
        me.resuming = me.asked = not (me.asked or me.weight > 0.0)
        if me.asked:
            output.due, first.due, second.due, clock.sent_at = REQUEST, REQUEST, REQUEST, now
        return math.inf
    if me.level == 0.0:
        return me.resumes_at
    for bought in goods[1:]:
        if bought.amount != me.level:
            bought.amount, bought.due = me.level, BID
    weight = me.earlier_share if cost < math.inf else 0.0
    if was_refused(me, output):
        weight = 0.0
    elif weight > 0.0 and is_barred(me, goods):
        weight = 0.0
        ask_for_lower_inputs(goods)
    restate_offer(me, clock, goods, weight, cost)
    # Costs jump while the market reopens. A threshold raised by that would hold back later changes.
    me.cost_threshold = 0.0
    if has_bids_due(goods):
        clock.sent_at = now
        return math.inf
    set_watches(me, clock, goods, cost, cost, 0.0)
    return me.resumes_at


def enter_or_leave(
    tuning: ProRataTuning, me: Trader, clock: Clock, sold: float, now: float
) -> None:
    """An outsider enters with its first sale. An entrant leaves after `exit_time` without one."""
    if now >= me.quits_at or (sold == 0.0 and now >= me.idle_until):
        if me.inside:
            me.inside, me.left, me.idle_until = False, now, math.inf
    elif sold > 0.0:
        me.idle_until = math.inf
        if not me.inside:
            me.inside, me.entered, me.left = True, now, math.nan
    elif me.inside and me.entry_cost >= 0.0 and me.idle_until == math.inf:
        me.idle_until = now + tuning.exit_time * clock.round_trip


def next_weight(
    tuning: ProRataTuning,
    me: Trader,
    clock: Clock,
    goods: Goods,
    profit: float,
    cost: float,
    step: float,
    now: float,
    chance: float,
) -> float:
    """Its weight after the move that is due, if one is. Also sets the time of the next move."""
    output = goods[0]
    trading = output.volume > 0.0 and output.price < math.inf
    due, barred = now >= clock.next_move, is_barred(me, goods)
    if due:
        me.times_barred = me.times_barred + 1 if barred else 0
    if due or clock.next_move == math.inf:
        wait = period(tuning, me) if trading else tuning.idle_period
        # An offer that would close a circle stays barred, so each try lengthens the wait.
        clock.next_move = time_after(
            clock, now, wait * (1.0 + tuning.back_off * me.times_barred), chance
        )
    if not due:
        return me.weight
    if barred:
        ask_for_lower_inputs(goods)
        return 0.0
    if not trading:
        # There is no volume to shift, so the offer comes or goes whole.
        return max(output.weights + me.weight, 1.0) if profit > 0.0 else 0.0
    # Against a rival that costs almost nothing, Newton's steps would never reach a weight of 0.
    undercut = output.price < clock.tolerance * cost and me.weight < QUITTING_SHARE * output.weights
    if undercut and me.stiffening:
        return 0.0
    drifts = me.moves >= tuning.moves_before_drift and abs(profit) < MOST_DRIFT_PROFIT * cost
    if drifts and me.momentum:
        # A long drift means that steep links are in the way, so the step grows with the moves.
        step *= min(me.moves / tuning.moves_before_drift, tuning.drift_step)
        move = drifting_move(tuning, me, clock, profit, step / output.volume, now)
    else:
        move, me.drift = move_of_share(tuning, me, profit, step, output.volume), 0.0
    me.moves, me.moved_at, me.profit_sum = me.moves + 1, now, 0.0
    # A rule without `stiffening` has no cap on its moves, and flat costs would overflow its weight.
    weight = min(max(0.0, me.weight + output.weights * move), 1e300)
    me.last_move = (weight - me.weight) / output.weights
    return weight


def period(tuning: ProRataTuning, me: Trader) -> float:
    """The mean time between its moves, in round trips. It grows with the square of their number.

    A seller that has begun to drift averages its profit over time, and so can move sooner again.
    """
    age = me.moves / tuning.moves_before_drift if me.stiffening else 0.0
    return tuning.period * (1.0 + tuning.added_periods * (age * age if age < 1.0 else 1 / 3))


def drifting_move(
    tuning: ProRataTuning, me: Trader, clock: Clock, profit: float, step: float, now: float
) -> float:
    """The move of a seller that has moved often: step × profit + drift (a PI controller).

    Across steep links, cargo can often shift only if several sellers move at matching speeds. Each
    one's latest profit then shows mostly who moved last, and only its mean over time shows the
    direction. So the drift adds up the mean profit. At each move it keeps the share
    k ÷ (k + friction) of itself, as in Nesterov's method, where k is its age in moves.
    """
    span = max(now - me.moved_at, 1e-100)
    # The drift is per period. The cap keeps a long pause from causing a jump.
    periods, mean = min(span / (period(tuning, me) * clock.round_trip), 2.0), me.profit_sum / span
    if me.stiffening:
        step = min(step, tuning.longest_move / max(abs(profit), abs(mean), 1e-100))
    kept = me.drift * me.drift_age / (me.drift_age + tuning.drift_friction)
    me.drift = kept + tuning.drift_gain * periods * step * mean
    me.drift_age = (me.drift_age + 1.0) * (DRIFT_AGE_KEPT if kept * me.drift < 0.0 else 1.0)
    move = step * profit + kept * periods
    return min(move, tuning.longest_move) if me.stiffening else move


def ask_for_lower_inputs(goods: Goods) -> None:
    """Ask each input to come down to 1 below the output's ceiling, unless it has or was asked."""
    ceiling = goods[0].ceiling - 1.0
    for bought in goods[1:]:
        if min(bought.height, bought.bid_height) > ceiling:
            bought.bid_height, bought.due = ceiling, BID


def restate_offer(me: Trader, clock: Clock, goods: Goods, weight: float, cost: float) -> None:
    """Bid again if its weight is new, its cost has left its band, or it can meet a new ceiling."""
    output, first, second = goods
    height, due = max(first.height, second.height) + 1.0, weight != me.weight
    if weight > 0.0 and me.weight > 0.0:
        ask_for_lower_inputs(goods)
        due = due or height <= output.ceiling < output.bid_height
        low, high = cost_band(me, clock)
        if not low <= cost <= high:
            me.cost_threshold = next_threshold(me, me.cost_threshold, abs(cost - me.cost), cost)
            due = True
        if due and weight == me.weight == output.weights and not 1e-3 < weight < 1e3:
            # Only the weights' ratios count, so a sole seller may bring its own back into range.
            weight = 1.0
    if due:
        me.weight, me.cost = weight, cost
        me.slope, output.bid_height, output.due = first.slope + second.slope, height, BID


def buy_inputs(me: Trader, clock: Clock, goods: Goods) -> None:
    """Order as much of each input as it has sold, if the change exceeds its threshold."""
    sold = goods[0].allocation
    change = abs(sold - me.level)
    if change > max(me.level_threshold, clock.tick * me.level):
        me.level, me.level_threshold = sold, next_threshold(me, me.level_threshold, change, sold)
        for bought in goods[1:]:
            bought.amount, bought.due = sold, BID


def next_threshold(me: Trader, threshold: float, change: float, value: float) -> float:
    """The threshold after it has sent a `change` in a figure that now has this `value`."""
    most = max(THRESHOLD_GROWTH * threshold, LEAST_THRESHOLD * change)
    return min(change, most, MOST_THRESHOLD * value) if me.thresholds else 0.0


def cost_band(me: Trader, clock: Clock) -> tuple[float, float]:
    """The range of costs for which it leaves its offer as it is."""
    slack = max(me.cost_threshold, clock.tick * me.cost)
    rise = IDLE_COST_SLACK * me.cost if me.thresholds and me.level == 0.0 else 0.0
    return me.cost - slack, me.cost + max(slack, rise)


def set_watches(
    me: Trader, clock: Clock, goods: Goods, cost: float, break_even: float, profit: float
) -> None:
    """Ask each auction for a quote when its price leaves a band within which nothing is due."""
    output = goods[0]
    if cost == math.inf:
        for bought in goods[1:]:
            if bought.price == math.inf:
                watch(bought, FINITE, math.inf, False)
        return
    if me.weight > 0.0:
        low, high = cost_band(me, clock)
        fall, rise = (cost - low) / 2, (high - cost) / 2
    else:
        fall = rise = max(abs(output.price - break_even) * IDLE_BAND_SHARE, clock.tick * cost)
        rise = rise if profit > 0.0 else math.inf
    if me.weight > 0.0 or output.price > cost:
        watch(output, -math.inf, math.inf, True)
    else:
        watch(output, -math.inf, output.price + fall, False)
    for bought in goods[1:]:
        lowering = bought.height > bought.bid_height
        watch(bought, bought.price - fall, min(bought.price + rise, FINITE), lowering)


def next_waking(
    tuning: ProRataTuning, me: Trader, clock: Clock, profit: float, cost: float, now: float
) -> float:
    """The time of its next move, narrowing of the dead band, halving of thresholds or exit."""
    time = min(
        clock.next_move, band_narrows_at(clock, profit, cost, period(tuning, me)), me.idle_until
    )
    least_cost, least_level = clock.tick * me.cost, clock.tick * me.level
    if me.weight > 0.0 and (me.cost_threshold > least_cost or me.level_threshold > least_level):
        time = min(time, me.next_fade)
    return min(time, me.quits_at) if now < me.quits_at else time
