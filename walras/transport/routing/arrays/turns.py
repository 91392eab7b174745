"""Turns of the compiled agents under the scheduler. Messages arrive at once, and are counted."""

from __future__ import annotations

from typing import Any, NamedTuple

from instances.compiling.insides import prefetch
from instances.compiling.jit import kernel
from instances.model.arrays import Floats, Ints
from walras.protocol.sizes import BARE, QUOTE_NUMBERS
from walras.transport.kernels import kinds
from walras.transport.kernels import meter as metering
from walras.transport.kernels.meter import Meter
from walras.transport.kernels.records import record
from walras.transport.kernels.trees import Forest, grow_tree, route_length
from walras.transport.links.accounts import review_account
from walras.transport.links.arrays import clear
from walras.transport.routing import handlers, rule
from walras.transport.routing.arrays.agents import (
    RoutingAgents,
    keeps_its_route,
    search_numbers,
    take_up,
)
from walras.transport.routing.arrays.holdings import SHIPPER, RouteHoldings, goods_held, has_space
from walras.transport.routing.link_map import Tree
from walras.transport.routing.tuning import ShipperTuning

# Memory is fetched for shippers whose turns are some multiple of this ahead.
_AHEAD = 4
_LINES = SHIPPER.itemsize // 64
# The sums of the reports, and the `latest` time at which an auction is free to be asked.
SUMS = record(float64="excess bill", int64="reports traders loaded latest")
# A shipper's bid or request for a link, with its answer.
_EXCHANGE_NUMBERS = BARE + QUOTE_NUMBERS


class Turns(NamedTuple):
    """The links' `auctions` and `curves`, and what is counted. `parties` are the shippers'."""

    auctions: Any
    curves: Floats
    meter: Meter
    parties: Any
    sums: Any
    funded: bool


@kernel
def search(
    tuning: ShipperTuning,
    agents: RoutingAgents,
    turns: Turns,
    finders: Ints,
    begin: int,
    prices: Floats,
    slopes: Floats,
    dividend: float,
    least: Floats,
    traders: Ints,
) -> tuple[int, int]:
    """A turn for each finder, whose shippers take in its search and report.

    The first goes on at shipper `begin` with the quotes it has, if that is not -1. Returns the
    finders done, and the shipper at which space ran out or else -1.
    """
    held, forest, total = agents.held, agents.forest, turns.sums[0]
    auctions, meter = turns.auctions, turns.meter
    for n in range(len(finders)):
        finder = agents.finders[finders[n]]
        if n or begin < 0:
            begin = finder.first
            # Only first bids move prices between two finders' turns.
            for good in range(len(prices) if total.loaded or not n else 0):
                prices[good] = auctions[good].price
                total.latest = max(total.latest, auctions[good].free_at)
            for good in range(len(slopes)):
                slopes[good] = auctions[good].slope
            total.loaded = 0
            _ask_all(turns, finder, total.latest)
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
            party, size = turns.parties[m], search_numbers(0, 0, turns.funded)
            if not keeps:
                me.last_least, size = least[m], 2 * len(slopes)
                if not size:
                    length = route_length(forest, account.destination)
                    size = search_numbers(goods_held(held, me), length, turns.funded)
                keeps = keeps_its_route(tuning, held, me, tree)
                cost = held.routes[me.first_route].cost if keeps else cost
            if not (keeps or has_space(held)):
                return n, m
            metering.tell(meter, kinds.SEARCH, finder, party, finder.searched, size)
            metering.report(meter, party, party.time, handlers.REPORT_NUMBERS)
            total.reports += 1
            if keeps:
                least[m], bill = found, account.amount * cost
                if review_account(account, bill, agents.tolerance, False):
                    metering.bid_for_resource(meter, kinds.SHIPPER_BID, party)
                total.bill += bill
                continue
            total.loaded += not me.loaded
            least[m], _ = take_up(tuning, agents, me, tree, slopes, False)
            routes = held.routes[me.first_route : me.end_route]
            _send(held, me, finder, turns)
            rule.restart(me, routes, least[m])
            total.excess += me.excess
            total.bill += rule.least_bill(me, routes)
            if len(routes) + me.varies > 1:
                traders[total.traders] = m
                total.traders += 1
    return len(finders), -1


@kernel
def trade(tuning: ShipperTuning, held: RouteHoldings, turns: Turns, traders: Ints) -> None:
    """A turn for each of these shippers."""
    total, meter, last = turns.sums[0], turns.meter, len(traders) - 1
    for n in range(len(traders)):
        prefetch(held.shippers, traders[min(n + 2 * _AHEAD, last)], _LINES)
        _foresee(held, held.shippers[traders[min(n + _AHEAD, last)]])
        prefetch(turns.parties, traders[min(n + _AHEAD, last)], 0)
        me, party = held.shippers[traders[n]], turns.parties[traders[n]]
        routes = held.routes[me.first_route : me.end_route]
        segments = held.segments[me.first_segment : me.end_segment]
        # The scheduler knows no shipper's routes, so each turn waits for the one before.
        metering.begin_pass(meter)
        metering.call(meter, party)
        handlers.take_turn(tuning, me, routes, segments)
        if me.due == handlers.REQUESTS:
            _ask(held, me, turns, kinds.REQUEST)
            handlers.trade(tuning, me, routes, segments, rule.reroute)
            metering.report(meter, party, party.time, handlers.REPORT_NUMBERS)
            total.excess += me.excess
            total.reports += 1
        if me.due == handlers.BIDS:
            _ask(held, me, turns, kinds.SHIPPER_BID)
        if me.moved:
            handlers.reflect(tuning, me, routes, segments, rule.adapt)


@kernel
def open_market(agents: RoutingAgents, turns: Turns) -> None:
    """A turn for each shipper that starts from earlier routes."""
    for me in agents.held.shippers:
        if me.loaded:
            metering.call(turns.meter, turns.parties[me.number])
            _send(agents.held, me, agents.finders[me.finder], turns)


def _ask_all(turns: Turns, finder: Any, latest: int) -> None:
    """A finder takes its turn, and asks every source. The caller adds to the auctions' loads."""
    meter, goods = turns.meter, len(turns.auctions)
    metering.call(meter, finder)
    when, numbers = finder.time + 0, goods * _EXCHANGE_NUMBERS
    metering.answered(meter, kinds.REQUEST, finder, goods, numbers, max(latest, when + 1) + 1)
    if turns.funded:
        metering.ask_fund(meter, finder, when)
    finder.searched = finder.time


def _holds_route(held: RouteHoldings, m: int, forest: Forest) -> bool:
    """Most shippers hold only the route that was found, and need not add up its prices."""
    account = held.accounts[m]
    return bool(account.signature == forest.signature[account.destination])


def _foresee(held: RouteHoldings, me: Any) -> None:
    """Fetch the spans of a shipper whose turn is near, which lie scattered in memory."""
    prefetch(held.routes, me.first_route, 1)
    prefetch(held.segments, me.first_segment, 2)
    prefetch(held.goods, me.first_good, 1)


def _send(held: RouteHoldings, me: Any, finder: Any, turns: Turns) -> None:
    """Send what is due after a search."""
    party = turns.parties[me.number]
    if me.rerouted:
        me.rerouted, size = False, max(goods_held(held, me), BARE)
        metering.tell(turns.meter, kinds.HOLDING, party, finder, party.time, size)
    if me.due == handlers.RESOURCE_BID:
        metering.bid_for_resource(turns.meter, kinds.SHIPPER_BID, party)
    elif me.due == handlers.BIDS:
        _ask(held, me, turns, kinds.SHIPPER_BID)
    me.due = handlers.NOTHING


def _ask(held: RouteHoldings, me: Any, turns: Turns, kind: int) -> None:
    """Send the requests or the bids that are due, and take in their answers."""
    party, segments = turns.parties[me.number], held.segments[me.first_segment : me.end_segment]
    count, when, last = 0, party.time + 0, party.time + 0
    for number in range(len(segments)):
        segment = segments[number]
        if not handlers.is_addressed(me, number, segment):
            continue
        change, price, slope = segment.change if kind == kinds.SHIPPER_BID else 0.0, 0.0, 0.0
        for at in range(segment.begin, segment.end):
            auction = turns.auctions[held.goods[at]]
            if change:
                # The last buyer to leave must not leave rounding behind.
                demand = auction.total + change
                auction.total = demand if abs(demand) > 1e-13 * abs(change) else 0.0
                clear(auction, turns.curves)
            price, slope = price + auction.price, slope + auction.slope
            last = max(last, metering.serve(auction, kind, when))
        segment.price, segment.slope, count = price, slope, count + int(segment.end - segment.begin)
    metering.answered(turns.meter, kind, party, count, count * _EXCHANGE_NUMBERS, last)
    me.due = handlers.NOTHING
