"""The tuned shipper's rule. Both engines run these functions, on objects or on records.

The shipper holds a few routes. Goods that the same routes use form a *segment*, and the first
segment has the goods that all its routes use. With the price p, the quoted slope s and the
shipper's own cargo y, a unit of cargo on a segment costs the shipper

    p + market_power × s × y

where `market_power` is 0 for a price taker, and 1/N for one of a shipment's N Nash shippers.

A move is a step of gradient projection (Bertsekas and Gafni, 1983; Jayakrishnan et al., 1994).
From each costlier route to the cheapest, `reroute` shifts

    min(flow, radius, step × saving ÷ S)

where the saving is the difference of the two routes' costs, and S is (1 + market_power) × the sum
of the slopes of the segments that they do not share. If the shipper's demand depends on the price,
`resize` then changes how much it ships. `commit` carries the plan out.

The quotes that answer the new bids show the move's `regret`: what the move loses at those prices.
By the regret, `adapt` sets the step, the radius and the pause. docs/shippers.md has an example.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from instances.compiling.jit import subroutine
from instances.model.demand import inverse_demand, quantity
from walras.transport.links.rents import tolerance_with_rents
from walras.transport.routing.tuning import ShipperTuning

# Each route that a shipper holds takes one bit of a machine word.
MOST_ROUTES = 62
# Changes that cancel to within this share of their size are rounding, and are not bid.
ROUNDING_SHARE = 1e-12


@dataclass(slots=True, eq=False)
class HeldRoute:
    """A route's `goods` in order of travel, its `flow`, and its `cost` to the shipper per unit.

    `change` is the planned change of flow. `drift` sums the recent changes, for `momentum`.
    """

    goods: tuple[int, ...]
    flow: float = 0.0
    cost: float = 0.0
    change: float = 0.0
    drift: float = 0.0


@dataclass(slots=True)
class Segment:
    """Goods that the same routes use, with the sum of their quotes and the planned change of cargo.

    Route r uses the segment if bit r of `route_bits` is set.
    """

    route_bits: int
    goods: list[int] = field(default_factory=list)
    price: float = 0.0
    slope: float = 0.0
    change: float = 0.0


@dataclass(slots=True)
class ShipperState:
    """A shipper's private data and memory.

    Attributes
    ----------
    amount, max_price, base_price, elasticity, income : its demand curve, and its budget.
    shipped, varies : the cargo on its routes, and whether the price can change that.
    best : the number of its cheapest route.
    excess : what it pays beyond the cost of sending all its cargo by that route.
    tolerance : it rests while the excess is within this share of that least cost.
    step, radius : the share of a Newton step that it takes, and the most that leaves one route.
    promise, expected_regret : its last move's saving at unchanged prices, and the loss foreseen.
    move_size, added_cargo : half the sum of that move's changes of flow, and their net sum.
    given_up : the cargo that it withdrew when it last stopped shipping; see `resize`.
    threshold : the least excess for which it moves; see `passes_threshold`.
    turns, sits_out, last_least : under a scheduler, its turns since the last search, whether it
        passes them until the next one for momentum, and that search's least cost.
    pause, wait : under `free`, the mean time between moves, and the wait of `looks_again`.
    gross_drift, streak, broken_streaks : under `free`; see `momentum.add_mean_move`.
    momentum, thresholds, stiffening : which extras it has. With the first, under `free`, it
        `adds_mean_move`.
    due : the messages that it is about to send; see `handlers`.
    loaded : whether it has taken in its first search, or has started from earlier routes.
    looking, moved : whether it waits for quotes to plan a move, or to judge one.
    rerouted : whether its finder has yet to hear of its present routes.
    scarce : whether it has heard that some link has a rent.
    """

    amount: float
    max_price: float
    base_price: float
    elasticity: float
    tolerance: float
    income: float = math.inf
    market_power: float = 0.0
    shipped: float = 0.0
    excess: float = 0.0
    step: float = 1.0
    promise: float = 0.0
    added_cargo: float = 0.0
    threshold: float = 0.0
    last_least: float = 0.0
    expected_regret: float = 0.0
    radius: float = math.inf
    given_up: float = math.inf
    move_size: float = 0.0
    pause: float = math.inf
    wait: float = math.inf
    gross_drift: float = 0.0
    best: int = 0
    turns: int = 0
    streak: int = 0
    broken_streaks: int = 0
    varies: bool = False
    sits_out: bool = False
    momentum: bool = True
    thresholds: bool = True
    stiffening: bool = True
    adds_mean_move: bool = False
    due: int = 0
    loaded: bool = False
    rerouted: bool = False
    looking: bool = False
    moved: bool = False
    scarce: bool = False


HeldRoutes = Sequence[HeldRoute]
Segments = Sequence[Segment]


def resting_tolerance(tolerance: float) -> float:
    """A shipper rests within 0.3 × the gap. The agents' usual `tolerance` is 0.01 × the gap."""
    return max(30.0 * tolerance, 2e-15)


def tighten_for_rents(me: ShipperState) -> None:
    """The shipper has heard that some link has a rent, and cuts its tolerance, once."""
    if not me.scarce:
        me.scarce, me.tolerance = True, tolerance_with_rents(me.tolerance, 3e-14)


def wanted(me: ShipperState, cost: float) -> float:
    """What the shipper would ship at this unit cost: its demand, or what its income buys."""
    demand = quantity(cost, me.amount, me.max_price, me.base_price, me.elasticity)
    return me.income / cost if demand * cost > me.income else demand


def marginal_value(me: ShipperState, shipped: float) -> float:
    """The inverse of `wanted`: the most that the shipper would and could pay for the last unit."""
    value = inverse_demand(shipped, me.amount, me.max_price, me.base_price, me.elasticity)[0]
    return min(value, me.income / shipped) if shipped > 0.0 else value


def cargo(me: ShipperState, routes: HeldRoutes) -> float:
    """The sum of the routes' flows. A sum within rounding of the whole amount counts as that."""
    total = 0.0
    for route in routes:
        total += route.flow
    return me.amount if abs(total - me.amount) <= ROUNDING_SHARE * me.amount else total


def carried(routes: HeldRoutes, segment: Segment) -> float:
    """The shipper's cargo on a segment, which is its bid for each of the segment's goods."""
    total = 0.0
    for r in range(len(routes)):
        total += routes[r].flow * (segment.route_bits >> r & 1)
    return total


def own_cost(me: ShipperState, routes: HeldRoutes, segment: Segment) -> float:
    if not me.market_power:
        return segment.price
    return segment.price + me.market_power * segment.slope * carried(routes, segment)


def expense(routes: HeldRoutes, segments: Segments) -> float:
    total = 0.0
    for segment in segments:
        total += segment.price * carried(routes, segment)
    return total


def least_bill(me: ShipperState, routes: HeldRoutes) -> float:
    return me.shipped * routes[me.best].cost if len(routes) else 0.0


def weigh(me: ShipperState, routes: HeldRoutes, segments: Segments) -> bool:
    """Find the routes' costs, the cheapest route and the excess cost, and clear the plan.

    Returns whether the shipper is unsettled: too far from its best response to rest.
    """
    me.best, me.shipped, me.excess = 0, cargo(me, routes), 0.0
    if not len(routes):
        return False
    for route in routes:
        route.cost = route.change = 0.0
    for segment in segments:
        cost, segment.change = own_cost(me, routes, segment), 0.0
        for r in range(len(routes)):
            routes[r].cost += cost * (segment.route_bits >> r & 1)
    for r in range(len(routes)):
        if routes[r].cost < routes[me.best].cost:
            me.best = r
    least = routes[me.best].cost
    for route in routes:
        me.excess += route.flow * (route.cost - least)
    off = abs(wanted(me, least) - me.shipped) if me.varies else 0.0
    # Missing cargo counts at its value to the shipper, so that it matters even on a free route.
    me.excess += off * (
        max(least, marginal_value(me, me.shipped + off / 2)) if off > me.shipped else least
    )
    return me.excess > me.tolerance * me.shipped * least or off > me.tolerance * me.shipped


def has_curve(me: ShipperState) -> bool:
    return me.max_price < math.inf or me.elasticity > 0.0


def has_choice(me: ShipperState, routes: HeldRoutes) -> bool:
    """Whether the shipper has two routes to choose between, or can change how much it ships."""
    return len(routes) + me.varies > 1


def is_plain(me: ShipperState, routes: HeldRoutes) -> bool:
    """Whether the shipper takes prices as given, and sends a fixed amount by one route."""
    return len(routes) == 1 and not (me.varies or me.market_power)


def is_cheaper(tuning: ShipperTuning, me: ShipperState, found: float, held: float) -> bool:
    """Whether a route that was `found` saves enough against the cheapest that is `held`.

    Under a scheduler the saving must exceed a share of the change in the least cost since the last
    search. Routes that tie in equilibrium would otherwise be taken up and dropped again and again.
    """
    is_wary = me.thresholds and me.last_least > 0.0
    noise = tuning.route_threshold * abs(found - me.last_least) if is_wary else 0.0
    return found + noise < held * (1.0 - 4e-15)


def takes_up(tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes, cost: float) -> bool:
    """Whether the shipper adds a route of this cost to those that carry its cargo."""
    least, used = math.inf, 0
    for route in routes:
        if route.flow > 0.0:
            least, used = min(least, route.cost), used + 1
    return (
        is_cheaper(tuning, me, cost, least)
        and used < MOST_ROUTES
        and (used > 0 or wanted(me, cost) > 0)
    )


def shift(routes: HeldRoutes, segments: Segments, source: int, target: int, amount: float) -> None:
    """Plan to move this much from one route to another; a `source` of -1 is unshipped cargo."""
    giver, taker = (1 << source if source >= 0 else 0), 1 << target
    if giver:
        routes[source].change -= amount
    routes[target].change += amount
    for segment in segments:
        segment.change += amount * (
            (segment.route_bits & taker > 0) - (segment.route_bits & giver > 0)
        )


def shift_available(
    routes: HeldRoutes, segments: Segments, source: int, target: int, amount: float
) -> None:
    """`shift` for users' rules: the amount is kept between 0 and what the source has left."""
    most = routes[source].flow + routes[source].change
    shift(routes, segments, source, target, min(max(amount, 0.0), most))


def compare(me: ShipperState, segments: Segments, one: int, other: int) -> tuple[float, float]:
    """How the cost of route `one`, less that of the `other`, responds to moves, by the quotes.

    Returns its rise from the changes planned so far, and its fall for each unit moved from `one`
    to the `other`.
    """
    rise = slope = 0.0
    for segment in segments:
        sign = (segment.route_bits >> one & 1) - (segment.route_bits >> other & 1)
        rise += sign * segment.slope * segment.change
        slope += sign * sign * segment.slope
    return (1.0 + me.market_power) * rise, (1.0 + me.market_power) * slope


def reroute(
    tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes, segments: Segments
) -> None:
    """Plan a move from each costlier route to the cheapest, allowing for those planned before."""
    best = me.best
    for r in range(len(routes)):
        if r == best or routes[r].flow <= 0.0:
            continue
        rise, slope = compare(me, segments, r, best)
        saving = routes[r].cost - routes[best].cost + rise
        # A saving far below the tolerance may be rounding.
        if saving > 0.1 * me.tolerance * routes[best].cost:
            most, slope = min(routes[r].flow, me.radius), slope / me.step
            shift(routes, segments, r, best, most if saving >= most * slope else saving / slope)


@subroutine
def resize(tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes, segments: Segments) -> None:
    """Plan to ship more or less on each route in use, toward the demand D at that route's cost.

    With q shipped in all, the change is step × δ, where δ is Newton's step on

        cost + slope × δ = D⁻¹(q + δ)

    and D⁻¹ is replaced by its secant between q and D(cost). A budget is a demand curve too:
    income ÷ cost. An empty road may quote a slope of 0, and would then draw all the demand that is
    priced out elsewhere. So a shipper at most doubles its cargo in one move, and one that has
    stopped shipping comes back with at most a share of what it gave up.
    """
    shipped, most = me.shipped, 2.0 * me.shipped or tuning.reentry * me.given_up
    for r in range(len(routes)):
        flow, rise, slope = routes[r].flow + routes[r].change, 0.0, 0.0
        if flow <= 0.0 and r != me.best:
            continue
        for segment in segments:
            own = (1.0 + me.market_power) * segment.slope * (segment.route_bits >> r & 1)
            rise, slope = rise + own * segment.change, slope + own
        cost = max(routes[r].cost + rise, 0.0)
        target, margin = wanted(me, cost), marginal_value(me, shipped) - cost
        room = target - shipped
        if room * margin > 0.0:
            change = me.step * room / (1.0 + slope * room / margin)
            # Priced out even at the cost of the emptied route, it leaves at once.
            if target == 0.0 and wanted(me, max(cost + slope * room, 0.0)) == 0.0:
                change = 2.0 * me.step * room
            change = min(max(change, -flow), most - shipped)
            shift(routes, segments, -1, r, change)
            shipped += change


def commit(me: ShipperState, routes: HeldRoutes, segments: Segments) -> bool:
    """Carry out the plan, and note its promise. Returns whether any flow has changed.

    Each segment's `change` then says whether its goods need new bids.
    """
    size = net = me.promise = 0.0
    for route in routes:
        if route.flow + route.change <= ROUNDING_SHARE * route.flow:
            route.change = -route.flow
        route.flow += route.change
        route.drift += route.change
        size, net = size + abs(route.change), net + route.change
        me.promise -= route.change * (route.cost - routes[me.best].cost)
    me.shipped, me.move_size, me.wait = cargo(me, routes), size / 2.0, me.pause
    if net < 0.0 and me.shipped == 0.0:
        me.given_up = -net
    me.added_cargo = net if me.varies and abs(net) > ROUNDING_SHARE * size else 0.0
    if me.added_cargo:
        me.promise += net * (marginal_value(me, me.shipped - net) - routes[me.best].cost)
    rise = 0.0
    for segment in segments:
        change = 0.0
        for r in range(len(routes)):
            change += routes[r].change * (segment.route_bits >> r & 1)
        # An emptied segment is always withdrawn, so that no tiny bid outlives its route.
        is_noise = abs(change) <= ROUNDING_SHARE * size and (
            not change or carried(routes, segment) > 0.0
        )
        segment.change = 0.0 if is_noise else change
        rise += (1.0 + me.market_power) * segment.slope * change * change
    # Momentum goes past the level point on purpose. The loss that the slopes foretell is no regret.
    me.expected_regret = max(rise - me.promise, 0.0)
    me.promise = max(me.promise, rise)
    return size > 0.0


def regret(me: ShipperState, routes: HeldRoutes, segments: Segments) -> float:
    """What the last move loses at the quotes that answered it: Σ change × cost over the segments.

    It is 0 if the move levelled the routes' costs, negative if it fell short, and positive if it
    went too far. Added cargo counts less its value, and the foreseen loss is taken off.
    """
    loss = -me.expected_regret - (
        me.added_cargo * marginal_value(me, me.shipped) if me.added_cargo else 0.0
    )
    for segment in segments:
        if segment.change:
            loss += segment.change * own_cost(me, routes, segment)
    return loss


def adapt(tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes, loss: float) -> None:
    """Set the step, the radius and the pause by the regret, `loss`, of the last move.

    After a move that overshot, the shipper cuts its step, limits its next move to half that one,
    doubles its pause (Ethernet's back-off) and drops its momentum (the restart of O'Donoghue and
    Candès, 2015). After any other move the first three recover gradually.
    """
    if loss > tuning.overshoot * me.promise:
        me.step *= tuning.step_kept
        me.radius = me.move_size / 2.0
        me.pause = min(2.0 * me.pause, tuning.longest_pause)
        forget_drift(routes)
        return
    if me.market_power and loss > tuning.nash_regret * me.promise:
        # No quote tells a Nash shipper how its own cargo steepens a slope. This allows for it.
        me.step *= me.promise / (me.promise + loss)
    else:
        me.step = min(me.step * (1.0 + tuning.step_growth), 1.0)
    # Between flat prices the radius alone sizes a move, so it must shrink over a whole swing.
    me.radius = max(me.radius, (1.0 + tuning.radius_growth * (loss < 0.0)) * me.move_size)
    me.pause = max((1.0 - tuning.pause_cut) * me.pause, tuning.shortest_pause)


def forget_drift(routes: HeldRoutes) -> None:
    for route in routes:
        route.drift = 0.0


def looks_again(tuning: ShipperTuning, me: ShipperState) -> bool:
    """Under `free`, whether a shipper with no move to make asks for its quotes once more.

    Other shippers may not yet have answered its own last move. It doubles its `wait` each time,
    and sleeps once its finder would bring the news as quickly.
    """
    me.wait *= 2.0
    me.radius, me.threshold = math.inf, 0.0
    return me.wait < tuning.longest_linger


def restart(me: ShipperState, routes: HeldRoutes, least: float) -> None:
    """Under a scheduler, a search resets the step, radius, threshold and momentum."""
    me.last_least, me.threshold, me.turns, me.sits_out = least, 0.0, 0, False
    if me.stiffening:
        me.step, me.radius = 1.0, math.inf
    forget_drift(routes)


def passes_threshold(tuning: ShipperTuning, me: ShipperState, unsettled: bool) -> bool:
    """Whether the shipper moves. It skips a move while its excess cost is below a threshold.

    A move sets the threshold to a share of that excess, and each skip multiplies it by a factor
    below 1. So the shippers with the most to gain move first, and the others save their bids.
    """
    moves = unsettled and me.excess >= me.threshold
    if me.thresholds:
        me.threshold = (
            tuning.threshold * me.excess if moves else tuning.threshold_kept * me.threshold
        )
        # Without momentum it must not sit out, since a turn for momentum is what calls it back.
        me.sits_out = me.momentum and not moves
    return moves
