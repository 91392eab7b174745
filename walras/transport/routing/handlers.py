"""What a routing shipper with a finder does at each event. Both engines call these.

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

# What is due: requests for the goods that it weighs, bids for those that changed, or a bid for G0.
NOTHING, REQUESTS, BIDS, RESOURCE_BID = range(4)
# A report to the scheduler has an excess cost and a bill.
REPORT_NUMBERS = 2
Hook = Callable[..., Any]


def is_addressed(me: ShipperState, number: int, segment: Segment) -> bool:
    """Whether what is due goes to a segment. The first, which all routes share, seldom matters."""
    if me.due == BIDS:
        return segment.change != 0.0
    return me.due == REQUESTS and (number > 0 or me.varies)


def _known(slope: float) -> float:
    """An auction quotes an infinite slope if it does not know one. That counts as 0."""
    return slope if slope < math.inf else 0.0


def hear(segment: Segment, price: float, slope: float) -> None:
    """Add a good's quote to its segment's. An infinite slope is an unknown one, and counts as 0."""
    segment.price += price
    segment.slope += _known(slope)


def quote(segment: Segment, goods: Any, prices: Any, slopes: Any) -> None:
    """Add up a search's figures for a segment's goods. Without `slopes` it keeps its last."""
    price = slope = 0.0
    for good in goods:
        price += prices[good]
    segment.price = price
    if len(slopes):
        for good in goods:
            slope += _known(slopes[good])
        segment.slope = slope


def mark_up(costs: Any, goods: Any, cargo: float, slopes: Any) -> None:
    """A Nash shipper searches again, since its own cargo makes these goods dearer to it."""
    for good in goods:
        costs[good] += cargo * _known(slopes[good])


def move(
    tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes, segments: Segments, reroute: Hook
) -> None:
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
    """Judge its last move by the quotes that answered it."""
    me.moved = False
    adapt(tuning, me, routes, rule.regret(me, routes, segments))


def wants_route(tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes, least: float) -> bool:
    """A search has found a route at the `least` cost. Returns whether to add it to those held."""
    is_short = me.loaded and min(me.shipped, rule.wanted(me, least)) < me.amount
    me.varies = rule.has_curve(me) or is_short
    return rule.takes_up(tuning, me, routes, least)


def load(me: ShipperState, routes: HeldRoutes, segments: Segments, least: float) -> bool:
    """After its first search it sends all its cargo by the route found. Returns whether it was."""
    is_first, me.loaded = not me.loaded, True
    if is_first and len(routes):
        routes[0].change = rule.wanted(me, least)
        rule.commit(me, routes, segments)
        me.due = BIDS
    return is_first


def resume(me: ShipperState, routes: HeldRoutes, segments: Segments) -> None:
    """Its routes' flows are those of an earlier run, and become its first bids."""
    for route in routes:
        route.flow, route.change, route.cost = 0.0, route.flow, 0.0
    me.loaded = rule.commit(me, routes, segments)
    me.due = BIDS


def take_turn(
    tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes, segments: Segments
) -> None:
    """A scheduler calls it."""
    if me.momentum and momentum.extrapolates(tuning, me):
        momentum.extrapolate(tuning, me, routes)
        me.due = BIDS if rule.commit(me, routes, segments) else NOTHING
    elif not me.sits_out:
        me.due, me.looking = REQUESTS, True


def trade(
    tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes, segments: Segments, reroute: Hook
) -> bool:
    """The quotes that it asked for are in. Returns whether it is unsettled, but holds back."""
    me.looking, unsettled = False, rule.weigh(me, routes, segments)
    if rule.passes_threshold(tuning, me, unsettled):
        move(tuning, me, routes, segments, reroute)
        return False
    return unsettled


def pause(me: ShipperState, chance: float) -> float:
    return jittered(me.pause, chance)


def on_timer(me: ShipperState, segments: int, is_waiting: bool, chance: float) -> float:
    """Under `free`, its timer rings. It may be waiting for answers, or have its first bids due."""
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
    """Under `free`, all that it sent has been answered."""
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
    """It has weighed its routes at a search's prices. Returns whether it had cargo out before."""
    if load(me, routes, segments, least):
        return False
    if review_account(account, rule.expense(routes, segments), tolerance, patient):
        me.due = RESOURCE_BID
    return True
