"""The shippers and the routes that they hold, as records with the fields of `rule`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from instances.compiling.jit import kernel, subroutine
from instances.model.arrays import Floats, Ints
from walras.transport.kernels.meter import Party
from walras.transport.kernels.records import record
from walras.transport.kernels.sizes import good_type
from walras.transport.links.accounts import Account
from walras.transport.routing.handlers import resume
from walras.transport.routing.rule import (
    MOST_ROUTES,
    HeldRoute,
    Segment,
    ShipperState,
    is_plain,
)

ROUTE, SEGMENT = record(HeldRoute), record(Segment, uint32="begin end")
# Under `free`, it counts the answers that are `awaited`, and may hold the row of a `search` by
# which it `keeps` its route. It has the numbers of the search last `taken`, and of its
# holding's `basis`. Its `policy` is a row of `hooks.Policies.addresses`.
SHIPPER = record(
    ShipperState,
    uint32="""number finder destination awaited first_route end_route route_room
        first_segment end_segment segment_room first_good good_room""",
    int32="search taken basis turns streak broken_streaks",
    int8="best due",
    uint8="policy",
    bool="keeps",
)
# All that a search needs of most shippers, kept apart so that it reads little memory. A price taker
# with a fixed demand and one route has that route's `signature`, as in `Forest`; the others have 0.
ACCOUNT = record(Account, Party, float64="amount", uint64="signature", uint32="destination")
_SPANS = "routes", "segments", "goods"
_ROUTES, _SEGMENTS, _GOODS = range(3)
_ONE = np.uint64(1)
# Rooms for goods come in multiples of so many, so that one which is given up soon suits another.
_ROOM_UNIT = 8
# A shipper says in 32 bits where its rooms are.
_MOST_ENTRIES = 2**32 - 1


class RouteHoldings(NamedTuple):
    """Each shipper has a span of `routes` and of `segments`, and each segment a span of `goods`.

    Under `free`, `bids` has its standing bid for each of those goods. A shipper that outgrows its
    room takes a larger one from the `spare` span of each array, and none is larger than
    `most_taken`. For goods it first looks for a `vacant` one of that size, where 0 stands for none.
    `route_bits`, `listed` and `noted` serve while it sorts its goods into segments. Each thread has
    its own of these five.
    """

    shippers: Any
    accounts: Any
    routes: Any
    segments: Any
    goods: Ints
    bids: Floats
    spare: Ints
    vacant: Ints
    route_bits: Ints
    listed: Ints
    noted: Floats
    most_taken: int


def empty_holdings(
    shippers: Any, accounts: Any, goods: int, nodes: int, free: bool, threads: int
) -> list[RouteHoldings]:
    """The holdings as each thread sees them."""
    most_taken = 4 * (goods + MOST_ROUTES)
    # Room that is never written takes no memory. The first thread gives all their first rooms.
    # On a map, the links of a route go with the root of the nodes.
    each = np.minimum(len(shippers) * np.array([3, 5, nodes**0.5 + 16]), _MOST_ENTRIES // 4)
    sizes = np.outer([1.5, *[1.5 / threads] * (threads - 1)], each).astype(int) + 2 * most_taken
    routes, segments, entries = sizes.sum(axis=0)
    spans = np.empty(routes, ROUTE), np.empty(segments, SEGMENT)
    lists = np.empty(entries, good_type(goods)), np.empty(entries * free)
    return [
        RouteHoldings(
            *(shippers, accounts, *spans, *lists),
            spare=np.column_stack([end - size + 1, end]),
            vacant=np.zeros(most_taken // _ROOM_UNIT, dtype=np.int64),
            route_bits=np.zeros(goods, dtype=np.int64),
            listed=np.empty(goods + 1, dtype=np.uint32),
            noted=np.zeros(goods),
            most_taken=most_taken,
        )
        for size, end in zip(sizes, sizes.cumsum(axis=0), strict=True)
    ]


def enlarged(views: Sequence[RouteHoldings]) -> list[RouteHoldings]:
    """The same holdings, with a new spare span for each thread whose own is nearly used up."""
    larger: dict[str, Any] = {}
    for array, name in enumerate(_SPANS):
        old, spares = getattr(views[0], name), [held.spare[array] for held in views]
        if not (short := [s for s in spares if s[1] - s[0] <= views[0].most_taken]):
            continue
        size = min(len(old) // len(views), (_MOST_ENTRIES - len(old)) // len(short))
        if size <= views[0].most_taken:
            raise MemoryError(f"the shippers' routes have over {_MOST_ENTRIES:,} {name}")
        new = larger[name] = np.empty(len(old) + size * len(short), dtype=old.dtype)
        edges = np.sort(np.concatenate([[0, len(old)], *spares])).reshape(-1, 2)
        for written in (slice(*edge) for edge in edges.tolist()):
            # Copying bytes is many times quicker than copying records.
            new[written].view(np.uint8)[:] = old[written].view(np.uint8)
        for number, spare in enumerate(short):
            spare[:] = len(old) + number * size, len(old) + (number + 1) * size
    if "goods" in larger and len(bids := views[0].bids):
        larger["bids"] = np.append(bids, np.empty(len(larger["goods"]) - len(bids)))
    return [held._replace(**larger) for held in views]


def has_space(held: RouteHoldings) -> bool:
    """Whether any one shipper could take a larger room."""
    spare, most = held.spare, held.most_taken
    return bool(
        spare[_ROUTES, 0] + most < spare[_ROUTES, 1]
        and spare[_SEGMENTS, 0] + most < spare[_SEGMENTS, 1]
        and spare[_GOODS, 0] + most < spare[_GOODS, 1]
    )


@subroutine
def hold(held: RouteHoldings, me: Any, added: Ints, tags: Ints) -> None:
    """Drop its empty routes, and add one over the `added` goods if there are any."""
    routes, segments, goods, bids = held.routes, held.segments, held.goods, held.bids
    spare, route_bits, listed, noted = held.spare, held.route_bits, held.listed, held.noted
    old, count, kept = routes[me.first_route : me.end_route], np.uint64(0), 0
    for segment in segments[me.first_segment : me.end_segment]:
        bits = kept = 0
        for r in range(len(old)):
            stays = int(old[r].flow > 0.0)
            bits, kept = bits | (segment.route_bits >> r & stays) << kept, kept + stays
        for at in range(segment.begin, segment.end if bits else segment.begin):
            good = goods[at]
            route_bits[good], listed[count], count = bits, good, count + _ONE
            if len(bids):
                noted[good] = bids[at]
    for good in added:
        listed[count], count = good, count + np.uint64(route_bits[good] == 0)
        route_bits[good] |= 1 << kept
    if len(added):
        # The new route may split each segment in two. A first room has space for a second route.
        most = min(2 * (me.end_segment - me.first_segment) + 1, int(count) + 1) if kept > 1 else 3
        if kept >= me.route_room:
            me.first_route, me.route_room = _take(spare, _ROUTES, max(2 * kept, 2))
        if most > me.segment_room:
            me.first_segment, me.segment_room = _take(spare, _SEGMENTS, most)
        if count >= me.good_room:
            _move_goods(held, me, np.int64(count) * 9 // (8 * _ROOM_UNIT) + 1)
    me.end_route, me.end_segment, entry = me.first_route, me.first_segment, np.uint64(me.first_good)
    for route in old:
        if route.flow > 0.0:
            routes[me.end_route] = route
            me.end_route += 1
    if len(added):
        route = routes[me.end_route]
        route.flow = route.change = route.drift = 0.0
        me.end_route += 1
    bits, signature = (1 << (me.end_route - me.first_route)) - 1, _ONE
    while bits:
        segment, left = segments[me.end_segment], np.uint64(0)
        segment.route_bits, segment.begin, segment.slope = bits, entry, 0.0
        if me.end_route == me.first_route + 1:
            for good in listed[:count]:
                goods[entry], entry, signature = good, entry + _ONE, signature + tags[good]
            count = left
        # Each good is written to both places and kept in one, since a branch would be mispredicted.
        for good in listed[:count]:
            belongs = np.uint64(route_bits[good] == bits)
            goods[entry] = listed[left] = good
            entry, left = entry + belongs, left + _ONE - belongs
        segment.end, count = entry, left
        me.end_segment += 1
        bits = route_bits[listed[0]] if count else 0
    for at in range(np.uint64(me.first_good), entry):
        route_bits[goods[at]] = 0
        if len(bids):
            bids[at], noted[goods[at]] = noted[goods[at]], 0.0
    plain = is_plain(me, routes[me.first_route : me.end_route])
    held.accounts[me.number].signature, me.rerouted = (
        signature * np.uint64(plain),
        not me.market_power,
    )


def goods_held(held: RouteHoldings, me: Any) -> int:
    if me.end_segment == me.first_segment:
        return 0
    return int(held.segments[me.end_segment - 1].end) - int(me.first_good)


def _move_goods(held: RouteHoldings, me: Any, units: Any) -> None:
    """Change its room for goods. The first two entries of a vacant room say where the next is."""
    goods, vacant, old = held.goods, held.vacant, me.first_good
    if me.good_room:
        following = vacant[me.good_room // _ROOM_UNIT]
        goods[old], goods[old + 1] = following >> 16, following & 0xFFFF
        vacant[me.good_room // _ROOM_UNIT] = old
    new = vacant[units]
    if new:
        me.first_good, me.good_room = new, units * _ROOM_UNIT
        vacant[units] = np.int64(goods[new]) << 16 | np.int64(goods[new + 1])
    else:
        me.first_good, me.good_room = _take(held.spare, _GOODS, units * _ROOM_UNIT)


def _take(spare: Ints, array: int, room: int) -> tuple[int, int]:
    spare[array, 0] += room
    return spare[array, 0] - room, room


@kernel
def start_from(
    held: RouteHoldings, begin: int, owner: Ints, flow: Floats, start: Ints, over: Ints, tags: Ints
) -> int:
    """Give shippers their earlier routes, from number `begin` on. Returns where space ran out.

    A route's goods are listed last first, as a search finds them.
    """
    for r in range(begin, len(owner)):
        if not has_space(held):
            return r
        me = held.shippers[owner[r]]
        hold(held, me, over[start[r] : start[r + 1]], tags)
        routes = held.routes[me.first_route : me.end_route]
        routes[-1].flow = flow[r]
        if r + 1 == len(owner) or owner[r + 1] != owner[r]:
            resume(me, routes, held.segments[me.first_segment : me.end_segment])
    return len(owner)
