"""What compiled shippers and carriers do under either schedule, but for sending it.

A shipper reads its own record and spans, and prices that it was sent; never a supply curve.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from instances.model.arrays import Floats, Ints
from walras.transport.kernels.jit import (
    long_subroutine,
    share,
    subroutine,
)
from walras.transport.kernels.records import record
from walras.transport.kernels.trees import Forest, grow_tree
from walras.transport.links import formulas
from walras.transport.links.arrays import ask
from walras.transport.links.formulas import is_due
from walras.transport.routing.arrays.holdings import RouteHoldings, hold
from walras.transport.routing.rule import (
    carried,
    commit,
    expense,
    is_cheaper,
    lead,
    reroute,
    resize,
    takes_up,
    wanted,
    weigh,
)

share(formulas)

# The shippers `first : end` start at `origin`. The rest serves only under `free`.
FINDER = record(float64="wait", int64="origin first end awaited changing")
# `cost` is its bid for G0, and `profit` what it owes the fund.
CARRIER = record(
    float64="cost profit last_cost last_profit wait",
    int64="good edition",
    bool="looking watching steady",
)


class RoutingAgents(NamedTuple):
    """`carriers[r]` sells by row r of the auctions' curves, and has the average cost `costs[r]`.

    `forest`, `own_costs` and `path` are room for one search.
    """

    held: RouteHoldings
    finders: Any
    carriers: Any
    costs: Floats
    forest: Forest
    own_costs: Floats
    path: Ints
    tolerance: float


@subroutine
def keeps_its_route(held: RouteHoldings, me: Any, price: Floats, least: float) -> bool:
    """Most shippers have one route, and keep it. Then its cost is all that a search changes."""
    if not held.accounts[me.number].signature:
        return False
    route, segment = held.routes[me.first_route], held.segments[me.first_segment]
    route.cost = segment.price = _total(price, held.goods, segment)
    return not is_cheaper(me, least, route.cost)


@subroutine
def take_up(
    agents: RoutingAgents, me: Any, price: Floats, slope: Floats, distance: Floats, via: Ints
) -> tuple[float, bool]:
    """Take in a search. Returns its least cost, and whether it has reason to move.

    The first time it leaves its bids for the cheapest route in its segments' `change`.
    """
    held, source = agents.held, agents.forest.source
    unsettled = _weigh(held, me, price, slope)
    if me.power:
        search_alone(agents, me, price, slope)
        distance, via = agents.forest.distance, agents.forest.via
    routes, least, length = held.routes[me.first_route : me.end_route], distance[me.destination], 0
    if takes_up(me, routes, least):
        good = via[me.destination]
        while good >= 0:
            agents.path[length], good, length = good, via[source[good]], length + 1
    changed = length > 0
    for route in routes:
        changed |= route.flow <= 0.0
    if changed:
        hold(held, me, agents.path[:length], agents.forest.tags)
        unsettled = _weigh(held, me, price, slope)
    if length and not me.loaded:
        routes, unsettled = held.routes[me.first_route : me.end_route], False
        routes[0].change = wanted(me, least)
        commit(me, routes, held.segments[me.first_segment : me.end_segment])
    me.loaded = True
    return least, unsettled


@long_subroutine
def search_alone(agents: RoutingAgents, me: Any, price: Floats, slope: Floats) -> None:
    """A Nash shipper searches again, since its own cargo makes its routes dearer to it."""
    held, costs = agents.held, agents.own_costs
    for good in range(len(costs)):
        costs[good] = price[good]
    for segment in held.segments[me.first_segment : me.end_segment]:
        cargo = me.power * carried(held.routes[me.first_route : me.end_route], segment)
        for good in held.goods[segment.begin : segment.end]:
            costs[good] += cargo * slope[good]
    grow_tree(agents.forest, me.finder + 0, agents.finders[me.finder].origin, costs)


@subroutine
def move(me: Any, routes: Any, segments: Any, free: bool) -> bool:
    reroute(me, routes, segments)
    if me.varies:
        resize(me, routes, segments)
    if free:
        lead(me, routes)
    return commit(me, routes, segments)


@subroutine
def shipper_restates(agents: RoutingAgents, me: Any, patient: bool) -> bool:
    """Bring its bid for G0 up to date, as `Shipper.account` does. Returns whether it is new."""
    routes = agents.held.routes[me.first_route : me.end_route]
    spent = expense(routes, agents.held.segments[me.first_segment : me.end_segment])
    return restates(agents.held.accounts[me.number], spent, agents.tolerance, patient)


@subroutine
def restates(account: Any, spent: float, tolerance: float, patient: bool) -> bool:
    due = account.dividend - spent
    last, account.last_due = account.last_due if patient else due, due
    if not is_due(account.stated, due, last, spent + account.dividend, tolerance):
        return False
    account.stated = due
    return True


@subroutine
def carrier_restates(
    agents: RoutingAgents, row: int, sold: float, price: float, patient: bool
) -> tuple[bool, bool]:
    """As `Carrier.prepare` does. Returns whether it bids for G0, and whether it pays anew."""
    me, revenue = agents.carriers[row], sold * price
    cost = sold * ask(agents.costs, row, sold)[0]
    profit = revenue - cost
    last_cost, last_profit = (me.last_cost, me.last_profit) if patient else (cost, profit)
    me.steady = cost == last_cost and profit == last_profit
    me.last_cost, me.last_profit = cost, profit
    if not (
        is_due(me.cost, cost, last_cost, revenue, agents.tolerance)
        or is_due(me.profit, profit, last_profit, revenue, agents.tolerance)
    ):
        return False, False
    pays = profit != me.profit or not (me.cost or me.profit)
    me.cost, me.profit = cost, profit
    return True, pays


@long_subroutine
def _weigh(held: RouteHoldings, me: Any, price: Floats, slope: Floats) -> bool:
    segments = held.segments[me.first_segment : me.end_segment]
    for segment in segments:
        segment.price = _total(price, held.goods, segment)
        segment.slope = _total(slope, held.goods, segment) if me.power else 0.0
    return weigh(me, held.routes[me.first_route : me.end_route], segments)


@subroutine
def _total(figures: Floats, goods: Ints, segment: Any) -> float:
    total = 0.0
    for at in range(segment.begin, segment.end):
        total += figures[goods[at]]
    return total
