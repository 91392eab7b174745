"""What the observer and the result read off the compiled shippers' holdings."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from instances.compiling.jit import kernel
from instances.model.arrays import Floats, Ints
from instances.model.routes import Routes
from walras.transport.kernels.records import record
from walras.transport.routing.arrays.holdings import RouteHoldings
from walras.transport.routing.link_map import LinkMap
from walras.transport.routing.rule import carried

_SPANS = record(uint32="first_route end_route first_segment end_segment")


class Plans(NamedTuple):
    """The part of `RouteHoldings` that outlasts a run: of each shipper, only its `spans`."""

    spans: Any
    routes: Any
    segments: Any
    goods: Ints

    @classmethod
    def of(cls, held: RouteHoldings) -> Plans:
        spans = held.shippers[list(_SPANS.names or ())].astype(_SPANS)
        return cls(spans, held.routes, held.segments, held.goods)

    def cargo(self, link_map: LinkMap, shipment: Ints, origin: Ints) -> Routes:
        """The routes in use, over goods. Each shipper has this `shipment` and `origin`."""
        leaving, count, length = np.zeros(len(link_map.through), dtype=np.int64), 0, 0
        # The first pass only counts.
        for _ in range(2):
            shipper, flow = np.zeros(count, np.int64), np.zeros(count)
            into = shipper, flow, np.zeros(count + 1, np.int64), np.empty(length, np.int32)
            roads = origin, link_map.source, link_map.target, leaving
            count, length = _list_routes(self, *roads, into)
        return Routes(shipment[shipper], *into[1:])


@kernel
def add_demand(held: RouteHoldings, demand: Floats) -> None:
    """Add each shipper's latest bids to the demand for each good."""
    for me in held.shippers:
        for segment in held.segments[me.first_segment : me.end_segment]:
            cargo = carried(held.routes[me.first_route : me.end_route], segment)
            for at in range(segment.begin, segment.end):
                demand[held.goods[at]] += cargo


@kernel
def own_effect(held: RouteHoldings, slope: Floats) -> float:
    """Σ slope × cargo², over shippers and goods."""
    total = 0.0
    for me in held.shippers:
        for segment in held.segments[me.first_segment : me.end_segment]:
            cargo = carried(held.routes[me.first_route : me.end_route], segment)
            for at in range(segment.begin, segment.end):
                total += slope[held.goods[at]] * cargo * cargo
    return total


@kernel
def _list_routes(
    plans: Plans, origin: Ints, source: Ints, target: Ints, leaving: Ints, into: Any
) -> tuple[int, int]:
    """Write the routes in use `into` (shipper, flow, start, goods), if those have any room.

    Returns how many routes and goods there are. `leaving` is room for a good at each node.
    """
    shipper, flow, start, over = into
    count = length = 0
    for m in range(len(plans.spans)):
        me = plans.spans[m]
        for r in range(me.end_route - me.first_route):
            cargo, node, begin = plans.routes[me.first_route + r].flow, origin[m], length
            if cargo <= 0.0:
                continue
            for segment in plans.segments[me.first_segment : me.end_segment]:
                if segment.route_bits >> r & 1:
                    length += int(segment.end) - int(segment.begin)
                    for at in range(segment.begin, segment.end if len(flow) else 0):
                        leaving[source[plans.goods[at]]] = plans.goods[at]
            if len(flow):
                for at in range(begin, length):
                    over[at], node = leaving[node], target[leaving[node]]
                shipper[count], flow[count], start[count + 1] = m, cargo, length
            count += 1
    return count, length
