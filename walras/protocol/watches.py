"""The standing requests for news that an auction or a fund holds."""

from __future__ import annotations

import math

from walras.protocol.messages import Address, Watch


class Watches:
    """Each watch is answered once. Those that sleep cost nothing while the value stays inside."""

    def __init__(self) -> None:
        self._watches: dict[Address, Watch] = {}
        self._low, self._high, self._edition = -math.inf, math.inf, math.inf

    def __bool__(self) -> bool:
        return bool(self._watches)

    def add(self, watcher: Address, watch: Watch) -> None:
        self._watches[watcher] = watch
        self._low, self._high = max(self._low, watch.low), min(self._high, watch.high)
        self._edition = min(self._edition, watch.edition)

    def due(self, value: float, edition: int) -> list[Address]:
        """Remove and return the watchers to whom this is news."""
        if self._low <= value <= self._high and edition <= self._edition:
            return []
        watches, due = self._watches, []
        self._watches, self._low, self._high, self._edition = {}, -math.inf, math.inf, math.inf
        for watcher, watch in watches.items():
            if watch.low <= value <= watch.high and edition <= watch.edition:
                self.add(watcher, watch)
            else:
                due.append(watcher)
        return due
