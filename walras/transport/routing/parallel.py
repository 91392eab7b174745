"""From routes over goods to routes over links. They differ only where links are parallel."""

from __future__ import annotations

import math

import numpy as np

from instances.model.arrays import Floats, Ints
from instances.model.routes import Routes


def over_links(routes: Routes, link_good: Ints, flow: Floats) -> Routes:
    """Routes that sum to the link flows: each good's cargo fills its links one after another."""
    by_flow = np.argsort(flow, kind="stable")
    busiest = np.zeros(link_good.max() + 1, dtype=np.int64)
    busiest[link_good[by_flow]] = by_flow
    shared = np.bincount(link_good, flow > 0) > 1
    links = busiest[routes.links]
    if not shared.any():
        return Routes(routes.shipment, routes.flow, routes.start, links)

    room = flow.copy()
    open_links: dict[int, list[int]] = {good: [] for good in np.flatnonzero(shared).tolist()}
    for link in by_flow[shared[link_good[by_flow]] & (flow[by_flow] > 0)].tolist():
        open_links[int(link_good[link])].append(link)
    pieces = []
    for r, (shipment, left) in enumerate(zip(routes.shipment, routes.flow.tolist(), strict=True)):
        span = slice(routes.start[r], routes.start[r + 1])
        goods, route = routes.links[span], links[span]
        forks = [(at, open_links[int(goods[at])]) for at in np.flatnonzero(shared[goods])]
        while left > 0:
            # A good's last link takes whatever rounding leaves over.
            piece = min([left, *(room[q[0]] if len(q) > 1 else math.inf for _, q in forks)])
            for at, queue in forks:
                route[at] = queue[0]
                room[queue[0]] -= piece
                if room[queue[0]] <= 0 and len(queue) > 1:
                    queue.pop(0)
            pieces.append((shipment, piece, route.tolist()))
            left -= piece
    return Routes.of(pieces)
