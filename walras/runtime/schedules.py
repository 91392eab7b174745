"""Schedules of turns: who acts next. Each plays a round, in which an agent has about one turn."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any, Protocol

from numpy.random import Generator

from walras.protocol.agents import Agent


class Turns(Protocol):
    """What a schedule may do with a market."""

    random: Generator

    @property
    def agents(self) -> Collection[Agent]: ...
    def turn(self, agent: Agent, most: int | None = None, clear: bool = True) -> None: ...
    def call(self, agent: Agent) -> None: ...
    def begin_pass(self) -> None: ...


Schedule = Callable[[Any], None]


def by_bid(market: Turns) -> None:
    """The paper's: a random agent sends one bid from its agenda, and the auction clears."""
    agents = list(market.agents)
    for n in market.random.integers(len(agents), size=len(agents)).tolist():
        market.turn(agents[n], most=1)


def by_agent(market: Turns) -> None:
    """A scheduler calls each agent in random order; auctions clear as its bids arrive."""
    agents = list(market.agents)
    for n in market.random.permutation(len(agents)).tolist():
        market.begin_pass()
        market.call(agents[n])


def synchronous(market: Turns) -> None:
    """All agents bid on the same prices; the auctions clear when the round ends."""
    market.begin_pass()
    for agent in list(market.agents):
        market.turn(agent, clear=False)


def round_end(now: float, length: float) -> float:
    """The time from which the next event ends a round under `free`. Later rounds are longer."""
    return now + max(length, 0.005 * now)


SCHEDULES: dict[str, Schedule] = {"bid": by_bid, "agent": by_agent, "synchronous": synchronous}
FREE = "free"
NAMES = (*SCHEDULES, FREE)
# What each schedule does that no agent or auction could do alone.
COORDINATION: dict[str, tuple[str, ...]] = {
    "agent": ("a scheduler gives the turns",),
    "synchronous": ("a common clock",),
}
