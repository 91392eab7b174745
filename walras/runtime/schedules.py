"""Schedules: who acts next. Each plays one round, in which every agent has about one turn."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from walras.runtime.market import Market

Schedule = Callable[["Market"], None]


def by_bid(market: Market) -> None:
    """The paper's: a random agent sends one bid from its agenda, and the auction clears."""
    agents = list(market.agents)
    for n in market.random.integers(len(agents), size=len(agents)).tolist():
        market.turn(agents[n], most=1)


def by_agent(market: Market) -> None:
    """In random order each agent works through its agenda; auctions clear as bids arrive."""
    agents = list(market.agents)
    for n in market.random.permutation(len(agents)).tolist():
        market.turn(agents[n])


def synchronous(market: Market) -> None:
    """All agents bid on the same prices; the auctions clear when the round ends."""
    for agent in list(market.agents):
        market.turn(agent, clear=False)


SCHEDULES: dict[str, Schedule] = {"bid": by_bid, "agent": by_agent, "synchronous": synchronous}
