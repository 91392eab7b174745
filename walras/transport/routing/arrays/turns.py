"""Turns of the compiled agents under the scheduler. Messages arrive at once, and are counted."""

from __future__ import annotations

from typing import Any

from instances.model.arrays import Floats, Ints
from walras.transport.kernels.insides import prefetch
from walras.transport.kernels.jit import kernel
from walras.transport.kernels.records import record
from walras.transport.kernels.trees import Forest, grow_tree
from walras.transport.links.accounts import review_account
from walras.transport.links.arrays import clear
from walras.transport.routing import handlers, rule
from walras.transport.routing.arrays.agents import RoutingAgents, keeps_its_route, take_up
from walras.transport.routing.arrays.holdings import SHIPPER, RouteHoldings, has_space
from walras.transport.routing.link_map import Tree
from walras.transport.routing.tuning import ShipperTuning

# Memory is fetched for shippers whose turns are some multiple of this ahead.
_AHEAD = 4
_LINES = SHIPPER.itemsize // 64
# The messages sent, and the sums of the reports.
SUMS = record(float64="excess bill", int64="bids requests reports traders loaded")


@kernel
def search(
    tuning: ShipperTuning,
    agents: RoutingAgents,
    auctions: Any,
    curves: Floats,
    finders: Ints,
    begin: int,
    prices: Floats,
    slopes: Floats,
    dividend: float,
    least: Floats,
    traders: Ints,
    sums: Any,
) -> tuple[int, int]:
    """A turn for each finder, whose shippers take in its search and report.

    The first goes on at shipper `begin` with the quotes it has, if that is not -1. Returns the
    finders done, and the shipper at which space ran out or else -1.
    """
    held, forest, total = agents.held, agents.forest, sums[0]
    for n in range(len(finders)):
        finder = agents.finders[finders[n]]
        if n or begin < 0:
            begin = finder.first
            # Only first bids move prices between two finders' turns.
            for good in range(len(prices) if total.loaded or not n else 0):
                prices[good] = auctions[good].price
            for good in range(len(slopes)):
                slopes[good] = auctions[good].slope
            total.loaded = 0
            if not len(slopes):
                grow_tree(forest, finders[n], finder.origin, prices)
        tree = Tree(finder.origin, prices, forest.distance)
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
                keeps = keeps_its_route(tuning, held, me, tree)
                cost = held.routes[me.first_route].cost if keeps else cost
            if keeps:
                least[m], bill = found, account.amount * cost
                total.bids += review_account(account, bill, agents.tolerance, False)
                total.bill += bill
                total.reports += 1
                continue
            if not has_space(held):
                return n, m
            total.loaded += not me.loaded
            least[m], _ = take_up(tuning, agents, me, tree, slopes, False)
            routes = held.routes[me.first_route : me.end_route]
            _bid(held, me, auctions, curves, total)
            rule.restart(me, routes, least[m])
            total.excess += me.excess
            total.bill += rule.least_bill(me, routes)
            total.reports += 1
            if len(routes) + me.varies > 1:
                traders[total.traders] = m
                total.traders += 1
    return len(finders), -1


@kernel
def trade(
    tuning: ShipperTuning,
    held: RouteHoldings,
    auctions: Any,
    curves: Floats,
    traders: Ints,
    sums: Any,
) -> None:
    """A turn for each of these shippers."""
    total, last = sums[0], len(traders) - 1
    for n in range(len(traders)):
        prefetch(held.shippers, traders[min(n + 2 * _AHEAD, last)], _LINES)
        _foresee(held, held.shippers[traders[min(n + _AHEAD, last)]])
        me = held.shippers[traders[n]]
        routes = held.routes[me.first_route : me.end_route]
        segments = held.segments[me.first_segment : me.end_segment]
        handlers.take_turn(tuning, me, routes, segments)
        if me.due == handlers.REQUESTS:
            for number in range(len(segments)):
                if handlers.is_addressed(me, number, segments[number]):
                    total.requests += _hear(held, segments[number], auctions, curves, 0.0)
            me.due = handlers.NOTHING
            handlers.trade(tuning, me, routes, segments, rule.reroute)
            total.excess += me.excess
            total.reports += 1
        _bid(held, me, auctions, curves, total)
        if me.moved:
            handlers.reflect(tuning, me, routes, segments, rule.adapt)


@kernel
def open_market(held: RouteHoldings, auctions: Any, curves: Floats, sums: Any) -> None:
    """A turn for each shipper that starts from earlier routes."""
    for me in held.shippers:
        _bid(held, me, auctions, curves, sums[0])


def _holds_route(held: RouteHoldings, m: int, forest: Forest) -> bool:
    """Most shippers hold only the route that was found, and need not add up its prices."""
    account = held.accounts[m]
    return bool(account.signature == forest.signature[account.destination])


def _foresee(held: RouteHoldings, me: Any) -> None:
    """Fetch the spans of a shipper whose turn is near, which lie scattered in memory."""
    prefetch(held.routes, me.first_route, 1)
    prefetch(held.segments, me.first_segment, 2)
    prefetch(held.goods, me.first_good, 1)


def _bid(held: RouteHoldings, me: Any, auctions: Any, curves: Floats, total: Any) -> None:
    """Send the bids that are due."""
    total.bids += me.due == handlers.RESOURCE_BID
    if me.due == handlers.BIDS:
        for segment in held.segments[me.first_segment : me.end_segment]:
            if segment.change:
                total.bids += _hear(held, segment, auctions, curves, segment.change)
    me.due = handlers.NOTHING


def _hear(held: RouteHoldings, segment: Any, auctions: Any, curves: Floats, change: float) -> int:
    """A segment's auctions take a `change` in its quantity, and answer. Returns how many."""
    price = slope = 0.0
    for at in range(segment.begin, segment.end):
        auction = auctions[held.goods[at]]
        if change:
            # The last buyer to leave must not leave rounding behind.
            demand = auction.total + change
            auction.total = demand if abs(demand) > 1e-13 * abs(change) else 0.0
            clear(auction, curves)
        price, slope = price + auction.price, slope + auction.slope
    segment.price, segment.slope = price, slope
    return int(segment.end - segment.begin)
