"""Counting the messages between neighbouring nodes."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from reports.rivals.methods.actors import CLOCK
from reports.rivals.step import Step


class Neighbours:
    """All that a node has for one neighbour at one tick of the clock goes in one message."""

    def __init__(self, network: Network) -> None:
        self._names = [f"node {label}" for label in network.nodes]
        ends = np.stack([network.tail, network.head])
        self._ends, self._pair = np.unique(ends, axis=1, return_inverse=True)
        self._sent = np.zeros(self._ends.shape[1], dtype=np.int64)
        self._numbers = self._depth = 0

    def send(self, ticks: Sequence[Ints], numbers: int = 1) -> None:
        """`ticks` lists each tick's links, once for each destination. Each sends `numbers`."""
        links, pairs = np.concatenate(ticks), len(self._sent)
        tick = np.repeat(np.arange(len(ticks)), [len(some) for some in ticks])
        busy = np.zeros((len(ticks), pairs), dtype=bool)
        busy[tick, self._pair.ravel()[links]] = True
        self._sent += busy.sum(axis=0)
        self._numbers += numbers * len(links)
        self._depth += int(busy.any(axis=1).sum())

    def step(self, flow: Floats, routes: Callable[[], Routes], *words: str) -> Step:
        """The step that has these flows, and all that was sent since the last."""
        load = np.bincount(self._ends.ravel(), np.tile(self._sent, 2), len(self._names))
        counts = int(self._sent.sum()), self._numbers, self._depth
        self._sent[:] = self._numbers = self._depth = 0
        loads = dict(zip(self._names, load.astype(int).tolist(), strict=True))
        return Step(flow, *counts, loads, (CLOCK, *words), routes)
