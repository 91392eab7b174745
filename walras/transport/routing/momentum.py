"""The tuned shipper's momentum: `extrapolate` under a scheduler, and `add_mean_move` under `free`.

Where two shippers share a steep link, each one's move is short, and the other's answer nearly
restores the link's price. Both then make many small moves in one direction. Momentum lengthens
those moves, by adding a share of each route's `drift`: the sum of its recent changes of flow.
"""

from walras.transport.routing.rule import HeldRoute, HeldRoutes, ShipperState, forget_drift
from walras.transport.routing.tuning import ShipperTuning


def extrapolates(tuning: ShipperTuning, me: ShipperState) -> bool:
    """Count a turn, and say whether it is one for momentum."""
    me.turns += 1
    return me.turns % int(tuning.momentum_period) == 0


def extrapolate(tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes) -> None:
    """At the k-th turn for momentum, plan to move by (k − 1) ÷ (k + 1) × the drift since the last.

    This is Nesterov's (1983) schedule. It works because all shippers count the same turns.
    """
    k, me.sits_out = me.turns // int(tuning.momentum_period), False
    for route in routes:
        route.change = 0.0
    add_drift(me, routes, (k - 1) / (k + 1))
    forget_drift(routes)


def add_mean_move(tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes) -> None:
    """Under `free`, a shipper that keeps moving the same way adds its mean move to its plan.

    Here the drift fades at each move, so that `forgetting` × drift is a moving average. A move
    continues the `streak` if the net drift is at least half the gross. After a streak of
    n ≥ `tuning.streak` moves, the share of the mean move that is added is

        step × n ÷ (n + tuning.streak × broken_streaks).

    This needs no common count of turns: if nobody follows, the mean move fades. Two shippers with
    momentum can swing against each other for ever, so each long streak that ends lowers the share.
    """
    net = 0.0
    for route in routes:
        net += abs(route.drift)
    keeps_on = net >= 0.5 * me.gross_drift
    me.broken_streaks += me.streak >= tuning.streak and not keeps_on
    me.streak = me.streak + 1 if keeps_on else 0
    if me.streak >= tuning.streak:
        momentum = me.step * me.streak / (me.streak + tuning.streak * me.broken_streaks)
        add_drift(me, routes, momentum * tuning.forgetting)
    me.gross_drift *= 1.0 - tuning.forgetting
    for route in routes:
        route.drift *= 1.0 - tuning.forgetting
        me.gross_drift += abs(route.change)


def add_drift(me: ShipperState, routes: HeldRoutes, share: float) -> None:
    """Add a share of each route's drift to the plan.

    A route cannot lose more than it has, so the gains are scaled down to match the losses.
    """
    lost = gained = net = planned = 0.0
    for route in routes:
        extra = _extra(route, share)
        lost, gained = lost + max(-extra, 0.0), gained + max(extra, 0.0)
        net, planned = net + share * route.drift, planned + route.change
    net = min(net, me.amount - me.shipped - planned) if me.varies else 0.0
    for route in routes if gained or me.varies else routes[:0]:
        extra = _extra(route, share)
        route.change += extra * max(lost + net, 0.0) / gained if extra > 0.0 else extra


def _extra(route: HeldRoute, share: float) -> float:
    """That share of a route's drift, but no greater loss than the flow that the route has left."""
    return max(share * route.drift, -max(route.flow + route.change, 0.0))
