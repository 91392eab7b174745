"""What is recorded of a run, by either engine."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Status(StrEnum):
    """How a run says it ended. Only the certificate can verify the claim."""

    CONVERGED = "converged"
    CYCLE_LIMIT = "cycle_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    OSCILLATING = "oscillating"
    STALLED = "stalled"
    DIVERGED = "diverged"
    UNCLEARED = "uncleared"


class Tally:
    """Counts of messages. In a cycle, as in the paper, each agent sends one bid on average."""

    def __init__(self, agents: int) -> None:
        self.agents = agents
        self.bids = 0
        self.bids_by_kind: dict[str, int] = {}
        self.clearings = 0

    def count(self, kind: str, bids: int = 1) -> None:
        self.bids += bids
        self.bids_by_kind[kind] = self.bids_by_kind.get(kind, 0) + bids

    @property
    def cycles(self) -> float:
        return self.bids / self.agents


class Reading(NamedTuple):
    """A look at the market: its distance from equilibrium, if known, its prices and quantities."""

    gap: float | None
    prices: NDArray[np.floating[Any]]
    flows: NDArray[np.floating[Any]]


class Snapshot(NamedTuple):
    """A reading with its time. Without a measured gap, `gap` is the round's largest move."""

    bids: int
    cycles: float
    seconds: float
    gap: float
    prices: NDArray[np.floating[Any]]
    flows: NDArray[np.floating[Any]]


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a run ended and what it took. `message` says why, when it did not converge."""

    status: Status
    message: str
    agents: int
    bids: int
    bids_by_kind: dict[str, int]
    clearings: int
    cycles: float
    rounds: int
    seconds: float
    trace: tuple[Snapshot, ...]
