"""Braess's and Pigou's networks, repeated in series.

Without a seed every block has the textbook's coefficients, so its equilibria are known. A seed
varies each by up to a fifth. The first shipment runs from end to end, and any others between
random junctions. `congestion` is the busiest block's demand over the textbook's.
"""

from __future__ import annotations

from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.random import Generator

from instances.errors import InputError
from instances.families.specs import POWERS, Spec
from instances.model.costs import Constant, Curve, Polynomial
from instances.model.limits import check_size
from instances.model.network import Network


class Block(NamedTuple):
    """One block, entered at node 0 and left at its last node.

    A link costs `base + delay × (flow / usual) ** power`, where `usual` is its flow in the
    textbook's user equilibrium: that equilibrium is then the same at any power.
    """

    graph: nx.MultiDiGraph
    places: tuple[tuple[float, float], ...]
    demand: float


def chain(spec: Spec) -> Network:
    values = spec.values
    blocks, roads = values["blocks"], values.get("roads", 5)
    check_size("links", blocks * roads)
    check_size("shipments", values["shipments"])
    block = _braess() if spec.family == "braess" else _pigou(roads)
    step = len(block.places) - 1
    check_size("nodes", blocks * step + 1)
    link_rng, demand_rng = np.random.default_rng(values["seed"] or 0).spawn(2)
    spread = 0.0 if values["seed"] is None else 0.2
    power = values["power"] or POWERS[values["cost"]]

    def curve(base: float, delay: float, usual: float) -> Curve:
        base, delay = ((base, delay) * link_rng.uniform(1 - spread, 1 + spread, 2)).tolist()
        if not power or not delay:
            return Constant(base + delay)
        return Polynomial((base, *[0.0] * (power - 1), delay / usual**power))

    links = [
        (b * step + tail + 1, b * step + head + 1, curve(**cost))
        for b in range(blocks)
        for tail, head, cost in block.graph.edges(data=True)
    ]
    spans, busiest = _spans(blocks, values["shipments"], demand_rng)
    amount = block.demand * values["congestion"] / busiest
    return Network.build(
        links,
        [(first * step + 1, last * step + 1, amount) for first, last in spans],
        coordinates={
            b * step + n + 1: (2 * b + x, y)
            for b in range(blocks)
            for n, (x, y) in enumerate(block.places)
        },
    )


def _braess() -> Block:
    steep, long = {"base": 0, "delay": 40, "usual": 4}, {"base": 50, "delay": 2, "usual": 2}
    bridge = {"base": 10, "delay": 2, "usual": 2}
    links = [(0, 1, steep), (0, 2, long), (1, 2, bridge), (1, 3, long), (2, 3, steep)]
    return Block(nx.MultiDiGraph(links), ((0, 0.5), (1, 1), (1, 0), (2, 0.5)), 6.0)


def _pigou(roads: int) -> Block:
    """One wide road, and narrow ones that together fill up at a demand of 1."""
    wide, narrow = {"base": 1, "delay": 0, "usual": 1}, {"base": 0, "delay": 1}
    links = [(0, 1, wide), *[(0, 1, {**narrow, "usual": 1 / (roads - 1)})] * (roads - 1)]
    return Block(nx.MultiDiGraph(links), ((0, 0), (2, 0)), 1.0)


def _spans(blocks: int, count: int, rng: Generator) -> tuple[list[tuple[int, int]], int]:
    """Each shipment's first and last junction, and the most that share one block."""
    room = blocks * (blocks + 1) // 2
    if count > room:
        raise InputError(f"there are only {room:,} pairs of junctions for {count:,} shipments")
    # Pair p ends at the junction j with j(j-1)/2 ≤ p < j(j+1)/2.
    whole = room - blocks
    drawn = rng.choice(room - 1, count - 1, replace=False)
    pairs = np.concatenate([[whole], drawn + (drawn >= whole)])
    last = np.searchsorted(np.cumsum(np.arange(blocks + 1)), pairs, side="right")
    first = pairs - last * (last - 1) // 2
    inside = np.cumsum(np.bincount(first, minlength=blocks + 1) - np.bincount(last))
    return list(zip(first.tolist(), last.tolist(), strict=True)), int(inside.max())
