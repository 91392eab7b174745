"""An arbitrageur's rule without a scheduler. Both engines call these.

It acts only when all its bids have been answered, and then does up to three things.

- It passes changes on: a new cost to its output's auction, new sales to those of its inputs. A
  change must exceed a threshold, which rises toward the last change sent and halves now and then.
  So large news travels at once, and small news waits until it is the largest (send-on-delta).
- Where it has a profit or a loss, it moves its weight once a period, as in `pace`. The period grows
  with its moves, so that their ripples die down. After very many it goes by `drifting_move`.
- It keeps its offer below its good's ceiling, as in `book`.

Under free entry at a cost C, an outsider that sees a margin m on a volume V expects to sell
min(V, m ÷ slopes). It enters if that profit exceeds C × cost × V, or in other words if

    m > max(C × cost, √(C × cost × V × slopes)).

Where nothing is traded yet it only names its price, (1 + C) × cost, and enters with its first sale.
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

# Below this share, a seller leaves at once if its good's price is next to nothing.
QUITTING_SHARE = 1e-3
# An offer that sells nothing may understate its cost by this share, since a buyer corrects that.
IDLE_COST_SLACK = 1e-3
# A threshold's most growth, and its bounds as shares of the change sent and of the value.
THRESHOLD_GROWTH, LEAST_THRESHOLD, MOST_THRESHOLD = 4.0, 0.1, 0.25
# The least share that rivals count for, and the part of its margin that an outsider sleeps on.
LEAST_RIVAL_SHARE, IDLE_BAND_SHARE = 0.01, 1 / 3
# A drift's largest profit, as a share of cost, and the share of its age that outlasts a reversal.
MOST_DRIFT_PROFIT, DRIFT_AGE_KEPT = 0.02, 0.7

Goods = tuple[Contact, Contact, Contact]


@dataclass(slots=True)
class Trader(Mover):
    """An arbitrageur's state. Its standing offer is `weight`, `cost` and `slope`.

    It has bought inputs for `level`. It is `inside` the market unless it has left, or has yet to
    enter at its `entry_cost`, which is NaN for a founder. It quits for good at `quits_at`. It has
    had `profit` since `reviewed_at`; `profit_sum` is the integral over time since `moved_at`.
    With `momentum`, `thresholds` and `stiffening` all off, it follows the paper's plain rule.

    After an earlier run, in which it sold `earlier_share` of its good, it is `resuming` until
    `resumes_at`. If it has no offer by then, it has also `asked` for its quotes.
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


def suggested_step(tuning: ProRataTuning, goods: Goods) -> float:
    """The built-in change of level for each unit of profit: a share of Newton's step."""
    output, first, second = goods
    return tuning.newton_share / max(first.slope + second.slope + output.rival_slope, 1e-100)


def review(
    tuning: ProRataTuning,
    me: Trader,
    clock: Clock,
    goods: Goods,
    cost: float,
    slopes: float,
    step: float,
    now: float,
    chance: float,
) -> float:
    """Mark what is due to its output and its two inputs, and return when to wake.

    `cost` is that of its inputs. `slopes` is how fast its margin closes as it gains sales, and
    `step` is its change of level for each unit of profit.
    """
    output, first, second = goods
    if me.resuming:
        alarm = resume(tuning, me, clock, goods, cost, now)
        if me.resuming:
            return alarm
    if now >= me.next_fade:
        me.cost_threshold, me.level_threshold = me.cost_threshold / 2, me.level_threshold / 2
        me.next_fade = time_after(clock, now, tuning.fade_time, chance)
    enter_or_leave(tuning, me, clock, output.allocation, now)
    least = cost
    if now >= me.quits_at:
        cost = math.inf
    elif not me.inside and cost < math.inf:
        hurdle = me.entry_cost * cost
        least += max(hurdle, math.sqrt(hurdle * output.volume * slopes) if output.volume else 0.0)
        cost += hurdle
    if me.weight > 0.0:
        least = me.cost

    weight, profit, margin, moving = 0.0, 0.0, 0.0, False
    if cost < math.inf and not (me.weight > 0.0 and output.bid_height > output.height):
        weight = me.weight
        profit = output.price - least if weight > 0.0 else max(output.price - least, 0.0)
        # The price includes its own ask. By their margins over each other, rivals pause together.
        margin = profit / max(1.0 - weight / max(output.weights, 1e-300), LEAST_RIVAL_SHARE)
        note_profit(clock, profit, least, now)
        moving = abs(profit) > clock.tick * least
        if me.thresholds:
            moving = is_worth_moving(tuning, clock, margin, least, period(tuning, me), now)
    me.profit_sum += me.profit * (now - me.reviewed_at)
    if moving:
        weight = next_weight(tuning, me, clock, goods, profit, least, step, now, chance)
    else:
        clock.next_move = math.inf
    me.profit, me.reviewed_at = profit, now
    if weight == 0.0 or output.price == math.inf:
        me.drift = me.profit = me.profit_sum = 0.0
    restate_offer(me, clock, goods, weight, cost)
    buy_inputs(me, clock, goods)
    if BID in (output.due, first.due, second.due):
        clock.sent_at = now
        return math.inf
    set_watches(me, clock, goods, cost, least, profit)
    return next_waking(tuning, me, clock, margin if me.thresholds else 0.0, least, now)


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
    if me.weight > 0.0 and output.bid_height > output.height:
        weight = 0.0
    elif weight > me.weight == 0.0 and max(first.height, second.height) >= output.ceiling:
        weight = 0.0
        ask_for_lower_inputs(goods)
    restate_offer(me, clock, goods, weight, cost)
    # A threshold would keep an error of the reopening in the prices, long after it.
    me.cost_threshold = 0.0
    if BID in (output.due, first.due, second.due):
        clock.sent_at = now
        return math.inf
    set_watches(me, clock, goods, cost, cost, 0.0)
    return me.resumes_at


def enter_or_leave(
    tuning: ProRataTuning, me: Trader, clock: Clock, sold: float, now: float
) -> None:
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
    """Its weight after the move that is due, if one is."""
    output, first, second = goods
    trading = output.volume > 0.0 and output.price < math.inf
    due = now >= clock.next_move
    barred = me.weight == 0.0 and max(first.height, second.height) >= output.ceiling
    if due:
        me.times_barred = me.times_barred + 1 if barred else 0
    if due or clock.next_move == math.inf:
        wait = period(tuning, me) if trading else tuning.idle_period
        # An offer that would close a circle stays barred, so it asks ever more seldom.
        clock.next_move = time_after(
            clock, now, wait * (1.0 + tuning.back_off * me.times_barred), chance
        )
    if not due:
        return me.weight
    if barred:
        ask_for_lower_inputs(goods)
        return 0.0
    if not trading:
        return max(output.weights + me.weight, 1.0) if profit > 0.0 else 0.0
    # Against a rival that costs next to nothing, Newton's steps would never reach zero.
    beaten = output.price < clock.tolerance * cost and me.weight < QUITTING_SHARE * output.weights
    if beaten and me.stiffening:
        return 0.0
    slow = me.moves >= tuning.moves_before_drift and abs(profit) < MOST_DRIFT_PROFIT * cost
    if slow and me.momentum:
        # The longer it has drifted, the steeper the links that it has to get past.
        step *= min(me.moves / tuning.moves_before_drift, tuning.drift_step)
        move = drifting_move(tuning, me, clock, profit, step / output.volume, now)
    else:
        move, me.drift = move_of_share(tuning, me, profit, step, output.volume), 0.0
    me.moves, me.moved_at, me.profit_sum = me.moves + 1, now, 0.0
    # Without a cap on the moves, a flat cost would take the weights beyond all numbers.
    weight = min(max(0.0, me.weight + output.weights * move), 1e300)
    me.last_move = (weight - me.weight) / output.weights
    return weight


def period(tuning: ProRataTuning, me: Trader) -> float:
    """It grows with the square of its moves. A drift goes by means, and needs less quiet."""
    age = me.moves / tuning.moves_before_drift if me.stiffening else 0.0
    return tuning.period * (1.0 + tuning.added_periods * (age * age if age < 1.0 else 1 / 3))


def drifting_move(
    tuning: ProRataTuning, me: Trader, clock: Clock, profit: float, step: float, now: float
) -> float:
    """The move step × profit + drift, where the drift adds up the mean profit (a PI controller).

    Across steep links, cargo can often shift only if several sellers move at matching speeds. Their
    latest profits then show mostly who moved last, and only the means over time show the way. The
    drift keeps the share k ÷ (k + friction), as in Nesterov's method; k counts its moves one way.
    """
    span = max(now - me.moved_at, 1e-100)
    # The drift goes by the time that has passed, though not by that of a pause.
    periods, mean = min(span / (period(tuning, me) * clock.round_trip), 2.0), me.profit_sum / span
    if me.stiffening:
        step = min(step, tuning.longest_move / max(abs(profit), abs(mean), 1e-100))
    kept = me.drift * me.drift_age / (me.drift_age + tuning.drift_friction)
    me.drift = kept + tuning.drift_gain * periods * step * mean
    me.drift_age = (me.drift_age + 1.0) * (DRIFT_AGE_KEPT if kept * me.drift < 0.0 else 1.0)
    move = step * profit + kept * periods
    return min(move, tuning.longest_move) if me.stiffening else move


def ask_for_lower_inputs(goods: Goods) -> None:
    ceiling = goods[0].ceiling - 1.0
    for bought in goods[1:]:
        if min(bought.height, bought.bid_height) > ceiling:
            bought.bid_height, bought.due = ceiling, BID


def restate_offer(me: Trader, clock: Clock, goods: Goods, weight: float, cost: float) -> None:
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
            # Only ratios count, and a sole seller keeps them from drifting out of range.
            weight = 1.0
    if due:
        me.weight, me.cost = weight, cost
        me.slope, output.bid_height, output.due = first.slope + second.slope, height, BID


def buy_inputs(me: Trader, clock: Clock, goods: Goods) -> None:
    sold = goods[0].allocation
    change = abs(sold - me.level)
    if change > max(me.level_threshold, clock.tick * me.level):
        me.level, me.level_threshold = sold, next_threshold(me, me.level_threshold, change, sold)
        for bought in goods[1:]:
            bought.amount, bought.due = sold, BID


def next_threshold(me: Trader, threshold: float, change: float, value: float) -> float:
    """The size of the change just sent, approached by degrees, and well below the value itself."""
    most = max(THRESHOLD_GROWTH * threshold, LEAST_THRESHOLD * change)
    return min(change, most, MOST_THRESHOLD * value) if me.thresholds else 0.0


def cost_band(me: Trader, clock: Clock) -> tuple[float, float]:
    """The costs at which its standing offer will do."""
    slack = max(me.cost_threshold, clock.tick * me.cost)
    rise = IDLE_COST_SLACK * me.cost if me.thresholds and me.level == 0.0 else 0.0
    return me.cost - slack, me.cost + max(slack, rise)


def set_watches(
    me: Trader, clock: Clock, goods: Goods, cost: float, least: float, profit: float
) -> None:
    """Sleep on bands that are left before anything is due, to within its tolerance."""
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
        fall = rise = max(abs(output.price - least) * IDLE_BAND_SHARE, clock.tick * cost)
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
    time = min(
        clock.next_move, band_narrows_at(clock, profit, cost, period(tuning, me)), me.idle_until
    )
    least_cost, least_level = clock.tick * me.cost, clock.tick * me.level
    if me.weight > 0.0 and (me.cost_threshold > least_cost or me.level_threshold > least_level):
        time = min(time, me.next_fade)
    return min(time, me.quits_at) if now < me.quits_at else time
