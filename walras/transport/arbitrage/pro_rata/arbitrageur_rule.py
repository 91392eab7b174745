"""An arbitrageur's rule without a scheduler. Both engines call these.

It acts only when all its bids have been answered, and then does up to three things.

- It passes changes on: a new cost to its output's auction, new sales to those of its inputs. A
  change must exceed a threshold, which rises toward the last change sent and halves every `FADE`.
  So large news travels at once, and small news waits until it is the largest (send-on-delta).
- Where it has a profit or a loss, it moves its weight once a period, as in `pace_formulas`.
- It keeps its offer below its good's ceiling, as in `auction_formulas`.

Under free entry at a cost C, an outsider that sees a margin m on a volume V expects to sell
min(V, m ÷ slopes). It enters if that profit exceeds C × cost × V, or in other words if

    m > max(C × cost, √(C × cost × V × slopes)).

Where nothing is traded yet it only names its price, (1 + C) × cost, and enters with its first sale.
"""

import math
from dataclasses import dataclass

from walras.transport.arbitrage.pro_rata.book import asked
from walras.transport.arbitrage.pro_rata.pace import (
    BID,
    FINITE,
    Clock,
    Contact,
    Mover,
    after,
    calm_at,
    is_worth_moving,
    next_move,
    period,
    watch,
)
from walras.transport.arbitrage.pro_rata.tuning import ProRataTuning


@dataclass(slots=True)
class Trader(Mover):
    """An arbitrageur's state. Its standing offer is `weight`, `cost`, `slope` and `anchor`.

    It has bought inputs for `level`. It is `inside` the market unless it has left, or has yet to
    enter at its `entry_cost`, which is NaN for a founder. It quits for good at `quits_at`. Its last
    news was of `seen_profit` and `seen_sales`.
    """

    cost: float = 0.0
    slope: float = 0.0
    anchor: float = 0.0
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
    seen_profit: float = 0.0
    seen_sales: float = 0.0
    momentum: bool = True
    thresholds: bool = True
    stiffening: bool = True


def suggested_step(tuning: ProRataTuning, goods: tuple[Contact, Contact, Contact]) -> float:
    """The built-in change of level for each unit of profit: a share of Newton's step."""
    output, first, second = goods
    return tuning.newton_share / max(first.slope + second.slope + output.rival_slope, 1e-100)


def review(
    tuning: ProRataTuning,
    me: Trader,
    clock: Clock,
    goods: tuple[Contact, Contact, Contact],
    cost: float,
    slopes: float,
    step: float,
    now: float,
    chance: float,
) -> float:
    """Mark what is due to its output and its two inputs, and return when to wake.

    `cost` is that of its inputs. `slopes` is how fast its margin closes as it gains sales.
    """
    output, first, second = goods
    if now >= me.next_fade:
        me.cost_threshold, me.level_threshold = (
            me.cost_threshold / tuning.fading,
            me.level_threshold / tuning.fading,
        )
        me.next_fade = after(clock, now, tuning.fade_time, chance)
    enter_or_leave(tuning, me, clock, output.allocation, now)
    least = cost
    if now >= me.quits_at:
        cost = math.inf
    elif not me.inside and cost < math.inf:
        hurdle = me.entry_cost * cost
        least += max(hurdle, math.sqrt(hurdle * output.volume * slopes) if output.volume else 0.0)
        cost += hurdle
    if me.weight > 0.0:
        least = asked(me.cost, me.slope, me.anchor, output.allocation)

    weight, profit = 0.0, 0.0
    if cost == math.inf or (me.weight > 0.0 and output.bid_height > output.height):
        clock.next_move = math.inf
    else:
        profit = output.price - least if me.weight > 0.0 else max(output.price - least, 0.0)
        note_news(tuning, me, clock, profit, least, output.allocation, now)
        weight = next_weight(tuning, me, clock, goods, profit, least, step, now, chance)
    restate_offer(tuning, me, clock, goods, weight, cost)
    buy_inputs(tuning, me, clock, goods)
    if BID in (output.due, first.due, second.due):
        clock.sent = now
        return math.inf
    set_watches(tuning, me, clock, goods, cost, least, profit)
    return next_waking(tuning, me, clock, profit, least, now)


def note_news(
    tuning: ProRataTuning,
    me: Trader,
    clock: Clock,
    profit: float,
    cost: float,
    sold: float,
    now: float,
) -> None:
    """Note the time if its profit or sales have changed. Its dead band narrows while they do not.

    Other messages do not count: a rival whose offer would close a circle asks for a lower ceiling
    without end, and the band would never narrow.
    """
    share = clock.tolerance * clock.dead_band / tuning.widest_band
    if abs(profit - me.seen_profit) > share * cost or abs(sold - me.seen_sales) > share * sold:
        me.seen_profit, me.seen_sales, clock.news = profit, sold, now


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
    goods: tuple[Contact, Contact, Contact],
    profit: float,
    cost: float,
    step: float,
    now: float,
    chance: float,
) -> float:
    """Its weight after the move that is due, if one is."""
    output, first, second = goods
    if not is_worth_moving(tuning, clock, profit, cost, now):
        clock.next_move = math.inf
        return me.weight
    trading = output.volume > 0.0 and output.price < math.inf
    due = now >= clock.next_move
    if due or clock.next_move == math.inf:
        clock.next_move = after(
            clock, now, period(tuning, me) if trading else tuning.idle_period, chance
        )
    if not due:
        return me.weight
    if me.weight == 0.0 and max(first.height, second.height) >= output.ceiling:
        ask_for_lower_inputs(goods)
        return 0.0
    if not trading:
        return max(output.weights + me.weight, 1.0) if profit > 0.0 else 0.0
    # Against a rival that costs next to nothing, Newton's steps would never reach zero.
    if output.price < clock.tolerance * cost and me.weight < tuning.last_share * output.weights:
        return 0.0
    move = next_move(tuning, me, clock, profit, step, output.volume, now)
    weight = max(0.0, me.weight + output.weights * move)
    me.last_move = (weight - me.weight) / output.weights
    return weight


def ask_for_lower_inputs(goods: tuple[Contact, Contact, Contact]) -> None:
    ceiling = goods[0].ceiling - 1.0
    for bought in goods[1:]:
        if min(bought.height, bought.bid_height) > ceiling:
            bought.bid_height, bought.due = ceiling, BID


def restate_offer(
    tuning: ProRataTuning,
    me: Trader,
    clock: Clock,
    goods: tuple[Contact, Contact, Contact],
    weight: float,
    cost: float,
) -> None:
    output, first, second = goods
    height, due = max(first.height, second.height) + 1.0, weight != me.weight
    if weight > 0.0 and me.weight > 0.0:
        ask_for_lower_inputs(goods)
        due = due or height <= output.ceiling < output.bid_height
        low, high = cost_band(tuning, me, clock)
        if not low <= cost <= high:
            change = abs(cost - asked(me.cost, me.slope, me.anchor, me.level))
            me.cost_threshold, due = next_threshold(tuning, me.cost_threshold, change, cost), True
        if due and weight == me.weight == output.weights and not 1e-3 < weight < 1e3:
            # Only ratios count, and a sole seller keeps them from drifting out of range.
            weight = 1.0
    if due:
        me.weight, me.cost, me.anchor = weight, cost, me.level
        me.slope, output.bid_height, output.due = first.slope + second.slope, height, BID


def buy_inputs(
    tuning: ProRataTuning, me: Trader, clock: Clock, goods: tuple[Contact, Contact, Contact]
) -> None:
    sold = goods[0].allocation
    change = abs(sold - me.level)
    if change > max(me.level_threshold, clock.tick * me.level):
        me.level, me.level_threshold = (
            sold,
            next_threshold(tuning, me.level_threshold, change, sold),
        )
        for bought in goods[1:]:
            bought.amount, bought.due = sold, BID


def next_threshold(tuning: ProRataTuning, threshold: float, change: float, value: float) -> float:
    """The size of the change just sent, approached by degrees, and well below the value itself."""
    return min(
        change,
        max(tuning.threshold_growth * threshold, tuning.least_threshold * change),
        tuning.most_threshold * value,
    )


def cost_band(tuning: ProRataTuning, me: Trader, clock: Clock) -> tuple[float, float]:
    """The costs at which its standing offer will do."""
    stated = asked(me.cost, me.slope, me.anchor, me.level)
    slack = max(me.cost_threshold, clock.tick * stated)
    return stated - slack, stated + (
        slack if me.level else max(slack, tuning.understatement * stated)
    )


def set_watches(
    tuning: ProRataTuning,
    me: Trader,
    clock: Clock,
    goods: tuple[Contact, Contact, Contact],
    cost: float,
    least: float,
    profit: float,
) -> None:
    """Sleep on bands that are left before anything is due, to within its tolerance."""
    output = goods[0]
    if cost == math.inf:
        for bought in goods[1:]:
            if bought.price == math.inf:
                watch(bought, FINITE, math.inf, False)
        return
    if me.weight > 0.0:
        low, high = cost_band(tuning, me, clock)
        smallest = max(me.cost_threshold, clock.tick * cost) * tuning.least_watch
        fall, rise = max((cost - low) / 2, smallest), max((high - cost) / 2, smallest)
    else:
        fall = rise = max(abs(output.price - least) * tuning.outsider_watch, clock.tick * cost)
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
    time = min(clock.next_move, calm_at(tuning, clock, profit, cost), me.idle_until)
    least_cost, least_level = clock.tick * me.cost, clock.tick * me.level
    if me.weight > 0.0 and (me.cost_threshold > least_cost or me.level_threshold > least_level):
        time = min(time, me.next_fade)
    return min(time, me.quits_at) if now < me.quits_at else time
