"""The shippers and the routes that they hold, as records with the fields of `shipper_formulas`."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from instances.model.arrays import Floats, Ints
from walras.transport.agents import shipper_formulas
from walras.transport.agents.shipper_formulas import (
    MOST_ROUTES,
    HeldRoute,
    Segment,
    ShipperState,
    carried,
    commit,
)
from walras.transport.compiled.jit import (
    borrowing,
    borrowing_kernel,
    long_subroutine,
    share,
)

share(shipper_formulas)


def record(like: type | None = None, **names: str) -> np.dtype[Any]:
    """A record with the numbers of a dataclass, and with further names for each numpy type."""
    formats = {"float": "f8", "int": "i8", "bool": "?"}
    given = dataclasses.fields(like) if like else ()
    fields = [(f.name, formats[str(f.type)]) for f in given if f.type in formats]
    fields += [(name, form) for form, listed in names.items() for name in listed.split()]
    return np.dtype(sorted(fields, key=lambda f: -np.dtype(f[1]).itemsize), align=True)


_ROUTE, _SEGMENT = record(HeldRoute), record(Segment, uint32="begin end")
# `stated` is its bid for G0. `awaited` counts the answers that it waits for under `free`.
SHIPPER = record(
    ShipperState,
    float64="dividend stated last_due",
    uint32="finder destination first_route end_route first_segment end_segment awaited",
    bool="loaded looking moved has_search",
)
_ROUTES, _SEGMENTS, _GOODS = range(3)


class RouteHoldings(NamedTuple):
    """Each shipper has a span of `routes` and of `segments`, and each segment a span of `goods`.

    A shipper that adds a route takes new spans, from `used` on. `riders` and `listed` are room
    for that work, by good.
    """

    shippers: Any
    routes: Any
    segments: Any
    goods: Ints
    used: Ints
    riders: Ints
    listed: Ints


def empty_holdings(shippers: Any, goods: int, room: Ints | None = None) -> RouteHoldings:
    routes, segments, entries = len(shippers) * np.array([6, 8, 96]) if room is None else room
    return RouteHoldings(
        shippers,
        np.empty(routes + 2 * MOST_ROUTES, dtype=_ROUTE),
        np.empty(segments + 2 * goods + 2, dtype=_SEGMENT),
        np.empty(entries + 2 * goods + 2, dtype=np.uint32),
        np.zeros(3, dtype=np.int64),
        np.zeros(goods, dtype=np.int64),
        np.empty(goods, dtype=np.uint32),
    )


def compacted(held: RouteHoldings) -> RouteHoldings:
    """The same holdings without the spans that were given up, and with room to grow."""
    me, ends = held.shippers, ("route", "segment")
    routes, segments = (int((me[f"end_{name}"] - me[f"first_{name}"]).sum()) for name in ends)
    goods = held.used[_GOODS] * segments // max(held.used[_SEGMENTS], 1)
    # Room that is never written takes no memory, so the goods may have all that they had.
    room = np.array([4 * routes, 4 * segments, max(4 * goods, held.used[_GOODS])])
    new = empty_holdings(me, len(held.riders), room)
    _copy(held, new)
    return new


@borrowing
def has_space(held: RouteHoldings) -> bool:
    """Whether any one shipper could take new spans."""
    used, goods = held.used, len(held.riders)
    return bool(
        used[_ROUTES] + MOST_ROUTES < len(held.routes)
        and used[_SEGMENTS] + goods < len(held.segments)
        and used[_GOODS] + goods < len(held.goods)
    )


@long_subroutine
def hold(held: RouteHoldings, me: Any, added: Ints) -> None:
    """Drop its empty routes, and add one over the `added` goods if there are any."""
    _, routes, segments, goods, used, riders, listed = held
    old, count, kept = routes[me.first_route : me.end_route], 0, 0
    for segment in segments[me.first_segment : me.end_segment]:
        bits = kept = 0
        for r in range(len(old)):
            if old[r].flow > 0.0:
                bits, kept = bits | (segment.riders >> r & 1) << kept, kept + 1
        for at in range(segment.begin, segment.end if bits else segment.begin):
            riders[goods[at]], listed[count], count = bits, goods[at], count + 1
    for good in added:
        if not riders[good]:
            listed[count], count = good, count + 1
        riders[good] |= 1 << kept
    # What only shrinks stays where it is, beside the spans of its origin's other shippers.
    entry = segments[me.first_segment].begin if len(old) else 0
    if len(added):
        me.first_route, me.first_segment, entry = used[_ROUTES], used[_SEGMENTS], used[_GOODS]
    me.end_route, me.end_segment = me.first_route, me.first_segment
    for route in old:
        if route.flow > 0.0:
            routes[me.end_route] = route
            me.end_route += 1
    if len(added):
        route = routes[me.end_route]
        route.flow = route.change = route.drift = 0.0
        me.end_route += 1
    bits = (1 << (kept + (len(added) > 0))) - 1
    while bits:
        segment, left = segments[me.end_segment], 0
        segment.riders, segment.begin, segment.slope = bits, entry, 0.0
        for good in listed[:count]:
            if riders[good] == bits:
                goods[entry], riders[good] = good, 0
                entry += 1
            else:
                listed[left], left = good, left + 1
        segment.end, count = entry, left
        me.end_segment += 1
        bits = riders[listed[0]] if count else 0
    if len(added):
        used[_ROUTES], used[_SEGMENTS], used[_GOODS] = me.end_route, me.end_segment, entry


@borrowing_kernel
def start_from(
    held: RouteHoldings, begin: int, owner: Ints, flow: Floats, start: Ints, over: Ints
) -> int:
    """Give shippers their earlier routes, from number `begin` on. Returns where space ran out."""
    for r in range(begin, len(owner)):
        if not has_space(held):
            return r
        me = held.shippers[owner[r]]
        hold(held, me, over[start[r] : start[r + 1]])
        routes = held.routes[me.first_route : me.end_route]
        routes[-1].flow = flow[r]
        if r + 1 == len(owner) or owner[r + 1] != owner[r]:
            for route in routes:
                route.flow, route.change, route.cost = 0.0, route.flow, 0.0
            me.loaded = commit(me, routes, held.segments[me.first_segment : me.end_segment])
    return len(owner)


@borrowing_kernel
def add_demand(held: RouteHoldings, demand: Floats) -> None:
    """Add each shipper's latest bids to the demand for each good."""
    for me in held.shippers:
        for segment in held.segments[me.first_segment : me.end_segment]:
            cargo = carried(held.routes[me.first_route : me.end_route], segment)
            for at in range(segment.begin, segment.end):
                demand[held.goods[at]] += cargo


@borrowing_kernel
def own_effect(held: RouteHoldings, slope: Floats) -> float:
    """Σ slope × cargo², over shippers and goods."""
    total = 0.0
    for me in held.shippers:
        for segment in held.segments[me.first_segment : me.end_segment]:
            cargo = carried(held.routes[me.first_route : me.end_route], segment)
            for at in range(segment.begin, segment.end):
                total += slope[held.goods[at]] * cargo * cargo
    return total


@borrowing_kernel
def list_routes(
    held: RouteHoldings, origin: Ints, source: Ints, target: Ints, leaving: Ints, into: Any
) -> tuple[int, int]:
    """Write the routes in use `into` (shipper, flow, start, goods), as far as those have room.

    Returns how many routes and goods there are. `leaving` is room for a good at each node.
    """
    shipper, flow, start, over = into
    count = length = 0
    for m in range(len(held.shippers)):
        me = held.shippers[m]
        for r in range(me.end_route - me.first_route):
            cargo, node = held.routes[me.first_route + r].flow, origin[m]
            if cargo <= 0.0:
                continue
            for segment in held.segments[me.first_segment : me.end_segment]:
                for at in range(segment.begin, segment.end if segment.riders >> r & 1 else 0):
                    leaving[source[held.goods[at]]] = held.goods[at]
            while node != me.destination:
                if length < len(over):
                    over[length] = leaving[node]
                node, length = target[leaving[node]], length + 1
            if count < len(flow):
                shipper[count], flow[count], start[count + 1] = m, cargo, length
            count += 1
    return count, length


@borrowing_kernel
def _copy(old: RouteHoldings, new: RouteHoldings) -> None:
    routes = segments = goods = 0
    for me in old.shippers:
        first_route, first_segment = routes, segments
        for route in old.routes[me.first_route : me.end_route]:
            new.routes[routes], routes = route, routes + 1
        for segment in old.segments[me.first_segment : me.end_segment]:
            new.segments[segments] = segment
            copy, segments = new.segments[segments], segments + 1
            copy.begin = goods
            for at in range(segment.begin, segment.end):
                new.goods[goods], goods = old.goods[at], goods + 1
            copy.end = goods
        me.first_route, me.end_route = first_route, routes
        me.first_segment, me.end_segment = first_segment, segments
    new.used[_ROUTES], new.used[_SEGMENTS], new.used[_GOODS] = routes, segments, goods
