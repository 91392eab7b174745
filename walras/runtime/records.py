"""What is recorded of a run, by either engine."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from walras.protocol.messages import Address


class Status(StrEnum):
    """How a run says it ended. Only the certificate can verify the claim."""

    CONVERGED = "converged"
    CYCLE_LIMIT = "cycle_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    OSCILLATING = "oscillating"
    STALLED = "stalled"
    SETTLED_ELSEWHERE = "settled_elsewhere"
    RESTLESS = "restless"
    DIVERGED = "diverged"
    UNCLEARED = "uncleared"
    WORKER_LOST = "worker_lost"


class Counts(NamedTuple):
    """What a run had taken by some moment."""

    bids: int
    messages: int
    numbers: int
    depth: float


def busiest_of(loads: Mapping[Any, int], messages: int) -> dict[str, Any]:
    """The fields `busiest` and `busiest_share` of an outcome. A tie goes by name."""
    most = max(loads.values(), default=0)
    if not most:
        return {}
    name = min(str(actor).strip() for actor, load in loads.items() if load == most)
    return {"busiest": name, "busiest_share": most / messages}


class Tally:
    """Counts of messages, and the simulated time where there is any.

    In a cycle, as in the paper, each agent that is in the market sends one bid on average.

    Attributes
    ----------
    numbers : how many numbers the messages held.
    chain : by turns, the longest chain of messages in which each waited for the one before.
    loads : by actor, the messages that it sent or was sent.
    """

    def __init__(self, agents: int) -> None:
        self.bids = self.clearings = self.numbers = self.chain = 0
        self.loads: defaultdict[Hashable, int] = defaultdict(int)
        self.bids_by_kind: dict[str, int] = {}
        self.elapsed: float | None = None
        self._others: dict[str, int] = {}
        self._agents, self._earlier_bids, self._earlier_cycles = agents, 0, 0.0

    def count(self, kind: str, bids: int = 1) -> None:
        """Count bids of this kind of agent. They are messages too."""
        self.bids += bids
        self.bids_by_kind[kind] = self.bids_by_kind.get(kind, 0) + bids

    def count_messages(self, kind: str, messages: int = 1) -> None:
        """Count messages other than bids."""
        self._others[kind] = self._others.get(kind, 0) + messages

    def set_counts(self, bids: Mapping[str, int], others: Mapping[str, int]) -> None:
        """Replace the counts by kind with totals that were counted elsewhere, as in a kernel."""
        self.bids_by_kind = {kind: count for kind, count in bids.items() if count}
        self.bids, self._others = sum(bids.values()), dict(others)

    def set_to_sum(self, parts: Sequence[Tally]) -> None:
        """Replace the counts with the sum of those of the processes that the market runs in."""
        self.set_counts(_sum(p.bids_by_kind for p in parts), _sum(p._others for p in parts))
        self.clearings = sum(part.clearings for part in parts)
        self.numbers = sum(part.numbers for part in parts)
        self.loads = defaultdict(int, _sum(part.loads for part in parts))
        self.elapsed = max(part.elapsed or 0.0 for part in parts)

    @property
    def depth(self) -> float:
        """The run's length in message delays. Under `free` a delay is one unit of time."""
        return self.chain + (self.elapsed or 0.0)

    def counts(self) -> Counts:
        return Counts(self.bids, self.messages, self.numbers, self.depth)

    @property
    def messages(self) -> int:
        return self.bids + sum(self._others.values())

    @property
    def messages_by_kind(self) -> dict[str, int]:
        return {"bid": self.bids, **{kind: n for kind, n in sorted(self._others.items()) if n}}

    @property
    def agents(self) -> int:
        return self._agents

    @agents.setter
    def agents(self, agents: int) -> None:
        self._earlier_cycles, self._earlier_bids = self.cycles, self.bids
        self._agents = agents

    @property
    def cycles(self) -> float:
        return self._earlier_cycles + (self.bids - self._earlier_bids) / max(self._agents, 1)


def _sum(counts: Iterable[Mapping[Any, int]]) -> Counter[Any]:
    return sum(map(Counter, counts), Counter())


class Event(NamedTuple):
    """A message that arrived, or something that an actor did.

    `kind` is that of the message, or `clearing`, `entry` or `exit`. `agent` and `good` are those
    concerned, if any. `detail` is the message; for a clearing it is the auction, which a listener
    may read but not keep. `time` is simulated, or else in cycles.
    """

    time: float
    kind: str
    agent: Address | None
    good: Hashable
    detail: Any


Listener = Callable[[Event], None]


class Reading(NamedTuple):
    """A look at the market: its distance from equilibrium, if known, its prices and quantities."""

    gap: float | None
    prices: NDArray[np.floating[Any]]
    flows: NDArray[np.floating[Any]]


class _Snapshot(NamedTuple):
    bids: int
    cycles: float
    seconds: float
    gap: float
    prices: NDArray[np.floating[Any]]
    flows: NDArray[np.floating[Any]]


class Snapshot(_Snapshot):
    """A reading with its time. Without a measured gap, `gap` is the round's largest move.

    It unpacks as (bids, cycles, seconds, gap, prices, flows). `messages`, `numbers`, `depth` and
    `elapsed` are further attributes.
    """

    messages: int = 0
    numbers: int = 0
    depth: float = 0.0
    elapsed: float | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a run ended and what it took. `message` says why, when it did not converge.

    `elapsed` is the simulated time of a free run. `coordination` names each use of knowledge that
    no single agent or auction has; it is empty where there was none.

    `numbers` counts what the messages held, and `depth` is the run's length in message delays.
    `busiest` names the actor that sent or was sent the most messages: that `busiest_share` of all.

    `first_touch` has the counts at the first reading within the target gap, `held_from` those from
    which the gap held for good, and `at_rest` those at which the market ended by itself. Each is
    None if the run did not get that far: the last two need a market that has come to rest.
    """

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
    messages: int = 0
    messages_by_kind: dict[str, int] = field(default_factory=dict)
    elapsed: float | None = None
    coordination: tuple[str, ...] = ()
    numbers: int = 0
    depth: float = 0.0
    busiest: str | None = None
    busiest_share: float | None = None
    first_touch: Counts | None = None
    held_from: Counts | None = None
    at_rest: Counts | None = None
