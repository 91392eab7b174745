"""The routing shippers' turns between searches, as arrays.

A turn reads the shipper's own entries and the quotes of its own goods, and never a supply curve.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from instances.model.arrays import Floats, Ints
from walras.transport.agents import formulas
from walras.transport.agents.formulas import MOST_ROUTES, NOISE
from walras.transport.compiled.jit import inline, kernel
from walras.transport.compiled.links import DEMAND, PRICE, SLOPE, Auctions, clear
from walras.transport.compiled.searching import Holdings

next_step, shift = inline(formulas.next_step), inline(formulas.shift)
bearable, repeated = inline(formulas.bearable), inline(formulas.repeated)


class Books(NamedTuple):
    """What the seated shippers weigh: the goods that some of their routes use, but not all.

    Seat s has routes `first[s] : first[s + 1]` and the step `step[s]`. Route r is number
    `route[r]` of the holdings and carries `flow[r]`, which has changed by `drift[r]` since the
    last coasting. Its entries are `start[r] : start[r + 1]`, where `riders` has a bit for each of
    the seat's routes that uses the good.
    """

    first: Ints
    step: Floats
    route: Ints
    flow: Floats
    drift: Floats
    start: Ints
    goods: Ints
    riders: Ints


def open_books(held: Holdings, traders: Ints, good_count: int) -> Books:
    begin, end = held.first[traders], held.first[traders + 1]
    first = np.concatenate([[0], np.cumsum(end - begin)])
    route = np.arange(first[-1]) + np.repeat(begin - first[:-1], end - begin)
    room = int((held.start[end] - held.start[begin]).sum()) + 1
    books = Books(
        first,
        np.ones(len(traders)),
        route,
        held.flow[route],
        np.zeros(len(route)),
        np.zeros(len(route) + 1, dtype=np.uint64),
        np.empty(room, dtype=np.uint32),
        np.empty(room, dtype=np.int64),
    )
    _enter(held, books, np.zeros(good_count, dtype=np.int64))
    return books


@kernel
def _enter(held: Holdings, books: Books, users: Ints) -> None:
    first, _, route, _, _, start, goods, riders = books
    held_start, held_goods, entries = held.start, held.goods, 0
    for seat in range(len(first) - 1):
        begin, count = first[seat], first[seat + 1] - first[seat]
        for r in range(count):
            for at in range(held_start[route[begin + r]], held_start[route[begin + r] + 1]):
                users[held_goods[np.uint64(at)]] |= 1 << r
        for r in range(count):
            for at in range(held_start[route[begin + r]], held_start[route[begin + r] + 1]):
                good = held_goods[np.uint64(at)]
                goods[entries], riders[entries] = good, users[good]
                entries += users[good] != (1 << count) - 1
            start[begin + r + 1] = entries
        for at in range(held_start[route[begin]], held_start[route[begin] + count]):
            users[held_goods[np.uint64(at)]] = 0


@kernel
def trade(seats: Ints, negligible: float, books: Books, auctions: Auctions, seen: Floats) -> int:
    """Give each seat a turn, and note in `seen` the excess cost it saw. Returns the bids sent."""
    first, step, _, flow, drift, start, goods, riders = books
    state, first_curve, curves = auctions
    costs, pending, bids = np.empty(MOST_ROUTES), np.zeros(len(state)), 0
    for turn in range(len(seats)):
        seat = seats[turn]
        begin, count = first[seat], first[seat + 1] - first[seat]
        best, lowest = 0, math.inf
        for r in range(count):
            cost = 0.0
            for at in range(start[begin + r], start[begin + r + 1]):
                cost += state[goods[at], PRICE]
            costs[r] = cost
            if cost < lowest:
                best, lowest = r, cost
        excess = 0.0
        for r in range(count):
            excess += flow[begin + r] * (costs[r] - lowest)
        seen[turn] = excess
        if excess <= negligible:
            continue

        gained, promise, target = 0.0, 0.0, begin + best
        for r in range(count):
            if r == best or flow[begin + r] <= 0.0:
                continue
            saving = slope = 0.0
            for at in range(start[begin + r], start[begin + r + 1]):
                if not riders[at] >> best & 1:
                    good = goods[at]
                    saving += state[good, PRICE] + state[good, SLOPE] * pending[good]
                    slope += state[good, SLOPE]
            for at in range(start[target], start[target + 1]):
                if not riders[at] >> r & 1:
                    good = goods[at]
                    saving -= state[good, PRICE] + state[good, SLOPE] * pending[good]
                    slope += state[good, SLOPE]
            amount = shift(flow[begin + r], saving, slope, step[seat])
            for at in range(start[begin + r], start[begin + r + 1]):
                if not riders[at] >> best & 1:
                    pending[goods[at]] -= amount
            for at in range(start[target], start[target + 1]):
                if not riders[at] >> r & 1:
                    pending[goods[at]] += amount
            flow[begin + r] -= amount
            drift[begin + r] -= amount
            promise += amount * saving
            gained += amount
        flow[target] += gained
        drift[target] += gained
        span = start[begin], start[begin + count]
        sent, regret = _send(goods, span, pending, 0.0, state, first_curve, curves)
        step[seat] = next_step(step[seat], promise, regret)
        bids += sent
    return bids


@kernel
def coast(share: float, books: Books, auctions: Auctions) -> int:
    """Each seat repeats a share of its drift, as far as its flows allow. Returns the bids sent."""
    first, _, _, flow, drift, start, goods, _ = books
    state, first_curve, curves = auctions
    pending, bids = np.zeros(len(state)), 0
    for seat in range(len(first) - 1):
        own, size = share, 0.0
        for r in range(first[seat], first[seat + 1]):
            own = bearable(own, flow[r], drift[r])
        for r in range(first[seat], first[seat + 1]):
            drift[r] = repeated(own, flow[r], drift[r])
            size += abs(drift[r])
        if size == 0.0:
            continue
        for r in range(first[seat], first[seat + 1]):
            flow[r] += drift[r]
            for at in range(start[r], start[r + 1]):
                pending[goods[at]] += drift[r]
        span = start[first[seat]], start[first[seat + 1]]
        bids += _send(goods, span, pending, NOISE * size, state, first_curve, curves)[0]
    return bids


@inline
def _send(
    goods: Ints,
    span: tuple[int, int],
    pending: Floats,
    noise: float,
    state: Floats,
    first_curve: Ints,
    curves: Floats,
) -> tuple[int, float]:
    """Bid for each of a seat's goods that has changed, and let its auction clear.

    Returns the number of bids, and what the changes cost at the new prices.
    """
    bids, cost = 0, 0.0
    for at in range(span[0], span[1]):
        good = goods[at]
        if abs(pending[good]) > noise:
            state[good, DEMAND] += pending[good]
            clear(state, first_curve, curves, good)
            bids += 1
            cost += pending[good] * state[good, PRICE]
        pending[good] = 0.0
    return bids, cost
