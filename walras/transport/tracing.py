"""Tracing the shippers' goods back to links. No agent needs this; it is for the result."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from instances.model.arrays import Floats, Ints
from instances.model.routes import MOST_STEPS, Routes


def trace(
    cargo: Any, begin: Any, first: Any, second: Any, left: Any, uses: Any
) -> tuple[Any, Any, Any, Any]:
    """Take chains of goods apart into routes, each as large as its sellers have `left`.

    `cargo` has the fields of `Routes`, and so has the result. Here link e is a seller too, whose
    first input is -1 - e. No good may be an input to itself. A good's last seller takes whatever
    is over, and cargo that needs a good without sellers is left out. `uses` starts at 0.
    """
    shipment, amount, start, goods = cargo
    shipments, flows, ends, links = [0], [0.0], [0], [0]
    current = begin[:-1].copy()
    for r in range(len(amount)):
        rest = amount[r]
        while rest > 1e-14 * amount[r]:
            waiting = [goods[at] for at in range(start[r + 1] - 1, start[r] - 1, -1)]
            used, flow = waiting[:0], rest
            while waiting and begin[waiting[-1]] < begin[waiting[-1] + 1]:
                good = waiting.pop()
                while left[current[good]] <= 0.0 and current[good] + 1 < begin[good + 1]:
                    current[good] += 1
                seller = current[good]
                used.append(seller)
                uses[seller] += 1
                if seller + 1 < begin[good + 1]:
                    flow = min(flow, left[seller] / uses[seller])
                if first[seller] >= 0:
                    waiting.extend((second[seller], first[seller]))
            flow = math.inf if waiting else flow
            for seller in used:
                if uses[seller] and not waiting:
                    spent = left[seller] / uses[seller] <= flow
                    left[seller] = 0.0 if spent else left[seller] - uses[seller] * flow
                uses[seller] = 0
            rest -= flow
            if not waiting:
                links.extend([-1 - first[seller] for seller in used if first[seller] < 0])
                shipments.append(shipment[r])
                flows.append(flow)
                ends.append(len(links) - 1)
    return np.array(shipments)[1:], np.array(flows)[1:], np.array(ends), np.array(links)[1:]


def find_routes(
    cargo: Routes,
    goods: int,
    sales: tuple[Ints, Floats, Ints, Ints],
    tracer: Callable[..., Any] = trace,
    sequence: Callable[[Any], Any] = np.ndarray.tolist,
) -> Routes:
    """Routes over links that carry the cargo, and sum to the flows as far as those balance.

    `sales` has each seller's good, its amount and its two inputs, as for `trace`.
    """
    good, sold, first, second = sales
    # The largest seller of a good comes last, where it takes up what does not balance.
    order = np.lexsort((sold, good))
    begin = np.searchsorted(good[order], np.arange(goods + 1))
    market = begin, first[order], second[order], sold[order], np.zeros(len(order), dtype=np.int64)
    return Routes(*tracer(tuple(map(sequence, vars(cargo).values())), *map(sequence, market)))


def over_links(cargo: Routes, link_good: Ints, flow: Floats) -> Routes:
    """The same without arbitrageurs. Only cargo on parallel links in use needs taking apart.

    It may write over the `cargo`.
    """
    links, by_flow = np.arange(len(flow)), np.argsort(flow, kind="stable")
    busiest = np.zeros(link_good.max() + 1, dtype=np.int64)
    busiest[link_good[by_flow]] = by_flow
    shared = np.bincount(link_good, flow > 0) > 1
    split = None
    if shared.any():
        forks = cargo.cost(shared.astype(float)) > 0
        split = find_routes(cargo.chosen(forks), len(busiest), (link_good, flow, -1 - links, links))
        cargo = cargo.chosen(~forks)
    # A region's routes are too long to copy.
    steps = cargo.links if len(cargo.links) > MOST_STEPS else cargo.links.astype(np.int64)
    for begin in range(0, len(steps), MOST_STEPS):
        steps[begin : begin + MOST_STEPS] = busiest[steps[begin : begin + MOST_STEPS]]
    routes = Routes(cargo.shipment, cargo.flow, cargo.start, steps)
    if split is None:
        return routes
    routes = routes.joined(split)
    return routes.chosen(np.argsort(routes.shipment, kind="stable"))
