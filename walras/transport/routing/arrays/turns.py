"""Turns of the compiled shippers under the scheduler. Messages arrive at once, and are counted."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from instances.compiling.insides import prefetch
from instances.compiling.jit import kernel
from instances.model.arrays import Floats, Ints
from walras.protocol.sizes import BARE
from walras.transport.kernels import kinds
from walras.transport.kernels import meter as metering
from walras.transport.kernels.meter import EXCHANGE_NUMBERS, Meter
from walras.transport.links.arrays import clear
from walras.transport.routing import handlers
from walras.transport.routing.arrays import hooks
from walras.transport.routing.arrays.holdings import SHIPPER, RouteHoldings, goods_held
from walras.transport.routing.tuning import ShipperTuning

# A shipper's spans are prefetched so many turns ahead, and its record twice as many.
PREFETCH_TURNS = 4
EXTRA_CACHE_LINES = (SHIPPER.itemsize - 1) // 64


class Turns(NamedTuple):
    """The links' `auctions` and `curves`, and what is counted. A shipper's party is its account."""

    auctions: Any
    curves: Floats
    meter: Meter


@kernel
def trade(
    tuning: ShipperTuning, held: RouteHoldings, turns: Turns, traders: Ints
) -> tuple[float, int]:
    """A turn for each of these shippers. Returns the sum of their reports, and their number."""
    excess, reports, meter, last = 0.0, 0, turns.meter, len(traders) - 1
    for n in range(len(traders)):
        prefetch(held.shippers, traders[min(n + 2 * PREFETCH_TURNS, last)], EXTRA_CACHE_LINES)
        prefetch_spans(held, held.shippers[traders[min(n + PREFETCH_TURNS, last)]])
        prefetch(held.accounts, traders[min(n + PREFETCH_TURNS, last)], 0)
        me, party = held.shippers[traders[n]], held.accounts[traders[n]]
        routes = held.routes[me.first_route : me.end_route]
        segments = held.segments[me.first_segment : me.end_segment]
        # The scheduler knows no shipper's routes, so each turn waits for the one before.
        metering.begin_pass(meter)
        metering.call(meter, party)
        handlers.take_turn(tuning, me, routes, segments)
        if me.due == handlers.REQUESTS:
            ask(held, me, turns, kinds.REQUEST)
            handlers.trade(tuning, me, routes, segments, hooks.reroute)
            metering.report(meter, party, party.time, handlers.REPORT_NUMBERS)
            excess, reports = excess + me.excess, reports + 1
        if me.due == handlers.BIDS:
            ask(held, me, turns, kinds.SHIPPER_BID)
        if me.moved:
            handlers.judge_move(tuning, me, routes, segments, hooks.adapt)
    return excess, reports


@kernel
def open_market(held: RouteHoldings, finders: Any, turns: Turns) -> None:
    """A turn for each shipper that starts from earlier routes."""
    for me in held.shippers:
        party = held.accounts[me.number]
        if me.loaded:
            metering.call(turns.meter, party)
            if me.rerouted:
                me.rerouted, size = False, max(goods_held(held, me), BARE)
                finder = finders[me.finder]
                metering.tell(turns.meter, kinds.HOLDING, party, finder, party.time, size)
            ask(held, me, turns, kinds.SHIPPER_BID)


def prefetch_spans(held: RouteHoldings, me: Any) -> None:
    """Fetch the spans of a shipper whose turn is near, which lie scattered in memory."""
    prefetch(held.routes, me.first_route, 1)
    prefetch(held.segments, me.first_segment, 2)
    prefetch(held.goods, me.first_good, 1)


def ask(held: RouteHoldings, me: Any, turns: Turns, kind: int) -> None:
    """Send the requests or the bids that are due, and take in their answers."""
    party, segments = held.accounts[me.number], held.segments[me.first_segment : me.end_segment]
    auctions, curves, goods = turns.auctions, turns.curves, held.goods
    count, when, last = 0, party.time + 0, party.time + 0
    for number in range(len(segments)):
        segment = segments[number]
        if not handlers.is_addressed(me, number, segment):
            continue
        change, price, slope = segment.change, 0.0, 0.0
        span = range(np.uint64(segment.begin), np.uint64(segment.end))
        if kind == kinds.REQUEST:
            for at in span:
                auction = auctions[goods[at]]
                price, slope = price + auction.price, slope + auction.slope
                last = max(last, metering.serve(auction, kinds.REQUEST, when))
        else:
            for at in span:
                auction = auctions[goods[at]]
                # The last buyer to leave must not leave rounding behind.
                demand = auction.total + change
                auction.total = demand if abs(demand) > 1e-13 * abs(change) else 0.0
                clear(auction, curves)
                price, slope = price + auction.price, slope + auction.slope
                last = max(last, metering.serve(auction, kinds.SHIPPER_BID, when))
        segment.price, segment.slope, count = price, slope, count + int(segment.end - segment.begin)
    metering.answered(turns.meter, kind, party, count, count * EXCHANGE_NUMBERS, last)
    me.due = handlers.NOTHING
