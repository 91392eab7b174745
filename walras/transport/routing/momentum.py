"""The tuned shipper's momentum, under a scheduler. Both engines call these.

Shippers whose moves offset each other on a steep link can only creep, turn by turn. Momentum
carries them along together. That needs a common count of turns, so free shippers have none.
"""

from walras.transport.routing.rule import HeldRoutes, ShipperState
from walras.transport.routing.tuning import ShipperTuning


def extrapolates(tuning: ShipperTuning, me: ShipperState) -> bool:
    """Count a turn, and say whether it is one for momentum."""
    me.turns += 1
    return me.turns % int(tuning.momentum_period) == 0


def extrapolate(tuning: ShipperTuning, me: ShipperState, routes: HeldRoutes) -> None:
    """Plan to repeat (k − 1) ÷ (k + 1) of its drift, the k-th time (Nesterov, 1983).

    What an empty route cannot give, none gains.
    """
    k, me.idle = me.turns // int(tuning.momentum_period), False
    share, lost, gained, net = (k - 1) / (k + 1), 0.0, 0.0, 0.0
    for route in routes:
        route.change = max(share * route.drift, -route.flow)
        lost, gained = lost + max(-route.change, 0.0), gained + max(route.change, 0.0)
        net, route.drift = net + share * route.drift, 0.0
    net = min(net, me.amount - me.shipped) if me.varies else 0.0
    for route in routes:
        if route.change > 0.0:
            route.change *= max(lost + net, 0.0) / gained
        elif not (gained or me.varies):
            route.change = 0.0
