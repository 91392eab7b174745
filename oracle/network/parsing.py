"""Whether a set of arbitrageurs allows a given route.

The set is a grammar: an arbitrageur rewrites its output as its two inputs, and a link's good as
the link. The Cocke-Younger-Kasami algorithm finds the good, if any, that each stretch of a route
can be sold as. A route is allowed if such stretches make a chain that a shipper may buy.
"""

from __future__ import annotations

import numpy as np

from instances import deadline
from instances.model.arrays import Bools, Ints
from instances.model.routes import Routes
from instances.model.structure import Structure

# The most entries in a table of routes by stretches.
TABLE_SIZE = 2_000_000


def allowed(routes: Routes, structure: Structure) -> Bools:
    """Which routes a shipper could buy as a chain of the structure's goods."""
    inputs = structure.first.astype(np.int64) * structure.good_count + structure.second
    order = np.argsort(inputs)
    rules = np.append(inputs[order], np.iinfo(np.int64).max), structure.output[order]
    stages = [(np.append(goods, False), most) for goods, most in structure.stages]
    length, result = np.diff(routes.start), np.zeros(len(routes), dtype=bool)
    for links in np.unique(length[length > 0]).tolist():
        alike, height = np.flatnonzero(length == links), max(1, TABLE_SIZE // links**2)
        for some in np.split(alike, range(height, len(alike), height)):
            goods = structure.link_good[routes.links[routes.start[some, None] + np.arange(links)]]
            result[some] = _chained(_stretches(goods, structure.good_count, *rules), stages)
    return result


def _stretches(goods: Ints, good_count: int, inputs: Ints, output: Ints) -> Ints:
    """For routes of one length, given as their links' goods: each stretch's good, or -1.

    The table is by a stretch's length, the place where it ends, and route.
    """
    count, links = goods.shape
    starting, ending = np.full((2, links + 1, links + 1, count), -1, dtype=np.int32)
    starting[1, :-1] = ending[1, 1:] = goods.T
    for size in range(2, links + 1):
        deadline.check()
        left, right = starting[1:size, : links - size + 1], ending[size - 1 : 0 : -1, size:]
        _, place, route = both = np.nonzero((left >= 0) & (right >= 0))
        pair = left[both].astype(np.int64) * good_count + right[both]
        rule = np.searchsorted(inputs, pair)
        made = inputs[rule] == pair
        place, route = place[made], route[made]
        starting[size, place, route] = ending[size, place + size, route] = output[rule[made]]
    return ending


def _chained(ending: Ints, stages: list[tuple[Bools, int | None]]) -> Bools:
    """Which routes are covered by each stage's stretches in turn."""
    places = len(ending)
    reached = np.zeros(ending.shape[1:], dtype=bool)
    reached[0] = True
    for goods, most in stages:
        fewest = np.where(reached, 0, np.inf)
        for end in range(1, places):
            before = np.where(goods[ending[end:0:-1, end]], fewest[:end], np.inf)
            fewest[end] = np.minimum(fewest[end], before.min(axis=0) + 1)
        reached = fewest <= (places if most is None else most)
    return reached[-1]
