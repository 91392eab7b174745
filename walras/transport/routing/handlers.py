"""What a routing shipper with a finder does at each event. Both engines call these.

One move takes two exchanges of messages:

1. A turn (`take_turn`) or a timer (`on_timer`) makes the shipper ask for its routes' quotes.
2. When the quotes are in, it may `trade`: it plans a move, and bids the new quantities.
3. When the bids are answered, it calls `judge_move`.

A handler sees the shipper's own state, routes and segments, and marks in `me.due` what to send.
Under `free` it also takes a random draw, and returns how long to sleep. `reroute` and `adapt` are
the two parts of the rule that a user may replace; their built-in forms are in `rule`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from walras.transport.links.accounts import Account, jittered, review_account
from walras.transport.routing import momentum, rule
from walras.transport.routing.rule import HeldRoutes, Segment, Segments, ShipperState
from walras.transport.routing.tuning import ShipperTuning

# What is due: requests for quotes, bids for the goods whose cargo has changed, or a bid for G0.
NOTHING, REQUESTS, BIDS, RESOURCE_BID = range(4)
# A report to the scheduler has an excess cost and a bill.
REPORT_NUMBERS = 2
Hook = Callable[..., Any]


def is_addressed(me: ShipperState, number: int, segment: Segment) -> bool:
    """Whether the messages that are due go to this segment's auctions.

    All routes share segment 0, so its price matters only if the shipper's demand varies.
    """
    if me.due == BIDS:
        return segment.change != 0.0
    return me.due == REQUESTS and (number > 0 or me.varies)


def _known(slope: float) -> float:
    """An auction quotes an infinite slope if it does not know one. That counts as 0."""
    return slope if slope < math.inf else 0.0


def hear(segment: Segment, price: float, slope: float) -> None:
    """Add a good's quote to its segment's."""
    segment.price += price
    segment.slope += _known(slope)


def quote(segment: Segment, goods: Any, prices: Any, slopes: Any) -> None:
    """Add up a search's figures for a segment's goods. Without `slopes` the old slope stays."""
    price = slope = 0.0
    for good in goods:
        price += prices[good]
    segment.price = price
    if len(slopes):
        for good in goods:
            slope += _known(slopes[good])
        segment.slope = slope


def mark_up(costs: Any, goods: Any, cargo: float, slopes: Any) -> None:
    """Add slope × cargo to these goods' prices, for a Nash shipper's search at its own costs."""
    for good in goods:
        costs[good] += cargo * _known(slopes[good])


def move(
    tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes, segments: Segments, reroute: Hook
) -> None:
    """Plan a whole move, carry it out, and mark its bids as due."""
    reroute(tuning, me, routes, segments)
    if me.varies:
        rule.resize(tuning, me, routes, segments)
    if me.adds_mean_move:
        momentum.add_mean_move(tuning, me, routes)
    me.moved = rule.commit(me, routes, segments)
    me.due = BIDS if me.moved else NOTHING


def judge_move(
    tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes, segments: Segments, adapt: Hook
) -> None:
    """Let `adapt` judge the last move by the quotes that answered it."""
    me.moved = False
    adapt(tuning, me, routes, rule.regret(me, routes, segments))


def wants_route(tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes, least: float) -> bool:
    """A search has found a route at the `least` cost. Returns whether to add it to those held.

    From here on, a shipper that cannot afford its whole amount treats its demand as varying.
    """
    is_short = me.loaded and min(me.shipped, rule.wanted(me, least)) < me.amount
    me.varies = rule.has_curve(me) or is_short
    return rule.takes_up(tuning, me, routes, least)


def load(me: ShipperState, routes: HeldRoutes, segments: Segments, least: float) -> bool:
    """At its first search, the shipper puts all its cargo on the route found. True if it is so."""
    is_first, me.loaded = not me.loaded, True
    if is_first and len(routes):
        routes[0].change = rule.wanted(me, least)
        rule.commit(me, routes, segments)
        me.due = BIDS
    return is_first


def resume(me: ShipperState, routes: HeldRoutes, segments: Segments) -> None:
    """The routes' flows are those of an earlier run, and become the shipper's first bids."""
    for route in routes:
        route.flow, route.change, route.cost = 0.0, route.flow, 0.0
    me.loaded = rule.commit(me, routes, segments)
    me.due = BIDS


def take_turn(
    tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes, segments: Segments
) -> None:
    """The scheduler gives a turn: the shipper moves by momentum, asks for quotes, or sits out."""
    if me.momentum and momentum.extrapolates(tuning, me):
        momentum.extrapolate(tuning, me, routes)
        me.due = BIDS if rule.commit(me, routes, segments) else NOTHING
    elif not me.sits_out:
        me.due, me.looking = REQUESTS, True


def trade(
    tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes, segments: Segments, reroute: Hook
) -> bool:
    """The quotes are in, and the shipper may move. Returns whether its threshold held it back."""
    me.looking, unsettled = False, rule.weigh(me, routes, segments)
    if rule.passes_threshold(tuning, me, unsettled):
        move(tuning, me, routes, segments, reroute)
        return False
    return unsettled


def pause(me: ShipperState, chance: float) -> float:
    """Under `free`, the random time until the shipper next asks for quotes."""
    return jittered(me.pause, chance)


def on_timer(me: ShipperState, segments: int, is_waiting: bool, chance: float) -> float:
    """Under `free`, the timer rings, and a shipper with a choice asks for its routes' quotes.

    One that still waits for answers pauses again. One with its first bids due sends those instead.
    """
    if is_waiting:
        return pause(me, chance)
    if me.due == NOTHING and segments + me.varies > 1:
        me.due, me.looking = REQUESTS, True
    return math.inf


def on_answers(
    tuning: ShipperTuning,
    me: ShipperState,
    account: Account,
    routes: HeldRoutes,
    segments: Segments,
    reroute: Hook,
    adapt: Hook,
    tolerance: float,
    chance: float,
) -> float:
    """Under `free`, all the shipper's messages have been answered.

    If they were bids, it judges its move and pauses. If they were requests, it moves, or pauses
    because of its threshold, or looks again later, or restates its account and sleeps.
    """
    if me.moved:
        judge_move(tuning, me, routes, segments, adapt)
        return pause(me, chance)
    if not me.looking:
        return math.inf
    if trade(tuning, me, routes, segments, reroute):
        return pause(me, chance)
    if me.due == NOTHING:
        if rule.looks_again(tuning, me):
            return me.wait
        if review_account(account, rule.expense(routes, segments), tolerance, False):
            me.due = RESOURCE_BID
    return math.inf


def after_search(
    me: ShipperState,
    account: Account,
    routes: HeldRoutes,
    segments: Segments,
    least: float,
    tolerance: float,
    patient: bool,
) -> bool:
    """End the shipper's part in a search: load its first cargo, or else review its bid for G0.

    Returns whether it had loaded its cargo before.
    """
    if load(me, routes, segments, least):
        return False
    if review_account(account, rule.expense(routes, segments), tolerance, patient):
        me.due = RESOURCE_BID
    return True
