"""The standing requests (*watches*) that an auction or a fund holds. Each is answered once.

A watch is due when the price or total leaves its band. The holder also keeps the intersection of
all the bands, the *quiet band*, and looks at no watch while the value stays inside it. So sleeping
agents cost no time. Both engines call the functions.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from walras.protocol.messages import Address, Watch


@dataclass(slots=True)
class Band:
    low: float = -math.inf
    high: float = math.inf
    edition: float = math.inf


def is_news(watch: Any, value: float, edition: int) -> bool:
    return not (watch.low <= value <= watch.high and edition <= watch.edition)


def narrow(quiet: Band, watch: Any) -> None:
    quiet.low, quiet.high = max(quiet.low, watch.low), min(quiet.high, watch.high)
    quiet.edition = min(quiet.edition, watch.edition)


def widen(quiet: Band) -> None:
    quiet.low, quiet.high, quiet.edition = -math.inf, math.inf, math.inf


class Watches:
    """Watches, answered in order of arrival. A watcher's new watch takes its old one's place."""

    def __init__(self) -> None:
        self._watches: dict[Address, Watch] = {}
        self._quiet = Band()

    def __bool__(self) -> bool:
        return bool(self._watches)

    def add(self, watcher: Address, watch: Watch) -> None:
        self._watches[watcher] = watch
        narrow(self._quiet, watch)

    def due(self, value: float, edition: int) -> list[Address]:
        """Remove and return the watchers whose watches are due at this value and edition."""
        if not is_news(self._quiet, value, edition):
            return []
        watches, self._watches, due = self._watches, {}, []
        widen(self._quiet)
        for watcher, watch in watches.items():
            if is_news(watch, value, edition):
                due.append(watcher)
            else:
                self.add(watcher, watch)
        return due
