"""Turns of the compiled agents under the scheduler. Messages arrive at once, and are counted."""

from __future__ import annotations

from typing import Any

from instances.model.arrays import Floats, Ints
from walras.transport.kernels.jit import borrowing_kernel, subroutine
from walras.transport.kernels.prefetch import prefetch
from walras.transport.kernels.records import record
from walras.transport.kernels.trees import Forest, grow_tree
from walras.transport.links.arrays import PRICE, SLOPE, SOLD, Auctions, rebid
from walras.transport.routing.arrays.agents import (
    RoutingAgents,
    carrier_restates,
    keeps_its_route,
    move,
    restates,
    shipper_restates,
    take_up,
)
from walras.transport.routing.arrays.holdings import SHIPPER, RouteHoldings, has_space
from walras.transport.routing.rule import (
    adapt,
    commit,
    extrapolate,
    extrapolates,
    is_worthwhile,
    regret,
    restart,
    weigh,
)

# Memory is fetched for shippers whose turns are some multiple of this ahead.
_AHEAD = 4
_LINES = SHIPPER.itemsize // 64
# The messages sent, and the sums of the reports.
SUMS = record(float64="excess bill", int64="bids requests reports traders loaded")


@borrowing_kernel
def search(
    agents: RoutingAgents,
    auctions: Auctions,
    finders: Ints,
    begin: int,
    quotes: Floats,
    dividend: float,
    least: Floats,
    traders: Ints,
    sums: Any,
) -> tuple[int, int]:
    """A turn for each finder, whose shippers take in its search and report.

    The first goes on at shipper `begin` with the `quotes` it has, if that is not -1. Returns the
    finders done, and the shipper at which space ran out or else -1.
    """
    held, forest, total, price, slope = agents.held, agents.forest, sums[0], quotes[0], quotes[1]
    for n in range(len(finders)):
        finder = agents.finders[finders[n]]
        if n or begin < 0:
            begin = finder.first
            # Only first bids move prices between two finders' turns.
            for good in range(len(price) if total.loaded or not n else 0):
                price[good], slope[good] = auctions.state[good, PRICE], auctions.state[good, SLOPE]
            total.loaded = 0
            if not held.shippers[begin].power:
                grow_tree(forest, finders[n], finder.origin, price)
        for m in range(begin, finder.end):
            # Shipper 0 stands in for those whose records will not be needed.
            later, sooner = min(m + 4 * _AHEAD, finder.end - 1), min(m + 2 * _AHEAD, finder.end - 1)
            prefetch(held.shippers, later * (not _holds_route(held, later, forest)), _LINES)
            _foresee(held, held.shippers[sooner * (not _holds_route(held, sooner, forest))])
            account, me = held.accounts[m], held.shippers[m]
            account.dividend, keeps = dividend, _holds_route(held, m, forest)
            cost = found = forest.distance[account.destination]
            if not keeps:
                me.last_least = least[m]
                keeps = keeps_its_route(held, me, price, found)
                cost = held.routes[me.first_route].cost if keeps else cost
            if keeps:
                least[m], bill = found, account.amount * cost
                total.bids += restates(account, bill, agents.tolerance, False)
                total.bill += bill
                total.reports += 1
                continue
            if not has_space(held):
                return n, m
            loaded = me.loaded
            total.loaded += not loaded
            least[m], _ = take_up(agents, me, price, slope, forest.distance, forest.via)
            routes = held.routes[me.first_route : me.end_route]
            total.bids += (
                shipper_restates(agents, me, False) if loaded else _bid(held, me, auctions)
            )
            restart(me, routes, least[m])
            total.excess += me.excess
            total.bill += me.shipped * routes[me.best].cost if len(routes) else 0.0
            total.reports += 1
            if len(routes) + me.varies > 1:
                traders[total.traders] = m
                total.traders += 1
    return len(finders), -1


@borrowing_kernel
def trade(
    held: RouteHoldings, auctions: Auctions, traders: Ints, excess: Floats, sums: Any
) -> None:
    """A turn for each of these shippers, as in `RoutingShipper.wake`. Fills in `excess`."""
    state, total = auctions.state, sums[0]
    last = len(traders) - 1
    for n in range(len(traders)):
        prefetch(held.shippers, traders[min(n + 2 * _AHEAD, last)], _LINES)
        _foresee(held, held.shippers[traders[min(n + _AHEAD, last)]])
        me = held.shippers[traders[n]]
        routes = held.routes[me.first_route : me.end_route]
        segments = held.segments[me.first_segment : me.end_segment]
        if extrapolates(me):
            extrapolate(me, routes)
            if commit(me, routes, segments):
                total.bids += _bid(held, me, auctions)
        elif not me.idle:
            for segment in segments[0 if me.varies else 1 :]:
                price = slope = 0.0
                for at in range(segment.begin, segment.end):
                    price += state[held.goods[at], PRICE]
                    slope += state[held.goods[at], SLOPE]
                segment.price, segment.slope = price, slope
                total.requests += segment.end - segment.begin
            if is_worthwhile(me, weigh(me, routes, segments)) and move(me, routes, segments, False):
                total.bids += _bid(held, me, auctions)
                adapt(me, routes, regret(me, routes, segments))
            excess[n] = me.excess
            total.reports += 1


@borrowing_kernel
def open_market(held: RouteHoldings, auctions: Auctions, sums: Any) -> None:
    """A turn for each shipper that starts from earlier routes."""
    for me in held.shippers:
        sums[0].bids += _bid(held, me, auctions)


@borrowing_kernel
def account(agents: RoutingAgents, auctions: Auctions) -> tuple[int, int]:
    """A turn for each carrier. Returns the bids and the payments sent."""
    bids = payments = 0
    for row in range(len(agents.carriers)):
        price = auctions.state[agents.carriers[row].good, PRICE]
        bid, pays = carrier_restates(agents, row, auctions.curves[row, SOLD], price, False)
        bids, payments = bids + bid, payments + pays
    return bids, payments


@subroutine
def _holds_route(held: RouteHoldings, m: int, forest: Forest) -> bool:
    """Most shippers hold only the route that was found, and need not add up its prices."""
    account = held.accounts[m]
    return bool(account.signature == forest.signature[account.destination])


@subroutine
def _foresee(held: RouteHoldings, me: Any) -> None:
    """Fetch the spans of a shipper whose turn is near, which lie scattered in memory."""
    prefetch(held.routes, me.first_route, 1)
    prefetch(held.segments, me.first_segment, 2)
    prefetch(held.goods, me.first_good, 1)


@subroutine
def _bid(held: RouteHoldings, me: Any, auctions: Auctions) -> int:
    """Bid for the goods that have changed, and note the quotes that answer. Returns the bids."""
    state, first, curves = auctions
    bids = 0
    for segment in held.segments[me.first_segment : me.end_segment]:
        change, price, slope = segment.change, 0.0, 0.0
        if change:
            for at in range(segment.begin, segment.end):
                good = held.goods[at]
                rebid(state, first, curves, good, change)
                price, slope, bids = (
                    price + state[good, PRICE],
                    slope + state[good, SLOPE],
                    bids + 1,
                )
            segment.price, segment.slope = price, slope
    return bids
