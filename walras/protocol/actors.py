"""The interface that agents, auctions and funds share: Hewitt's actor model.

An actor has two entry points: `receive`, when a message arrives, and `wake`. In either it may send
messages and set its timer, and it has no other way to learn of the market or to change it. The
runtime decides which message arrives when, so the same actor runs under every schedule.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from random import Random
from typing import Any, Protocol

from walras.protocol.messages import Address


class Mailbox(Protocol):
    """An actor's connection to the runtime."""

    def send(self, to: Address, message: Any) -> None:
        """Send an immutable message. It arrives after the sender's entry point has returned."""

    def set_timer(self, delay: float) -> None:
        """Wake the actor after this delay, unless its timer is already set to ring sooner.

        Under a schedule of turns the delay is ignored, and an agent wakes at its next turn.
        """

    def record(self, kind: str, detail: Any = None) -> None:
        """Note an event for the observer."""

    def draw(self) -> float:
        """A number from 0 up to 1, from the generator that also draws the messages' delays."""

    @property
    def now(self) -> float:
        """Simulated time; under a schedule of turns, the cycles so far."""

    @property
    def random(self) -> Random:
        """This actor's own random numbers, which depend on the seed and its name alone."""

    @property
    def by_turns(self) -> bool:
        """Whether a schedule wakes the agents, so that they need no timers."""

    @property
    def most_bids(self) -> int | None:
        """How many bids an agent may send in this turn, if that is limited."""

    @property
    def synchronous(self) -> bool:
        """Whether auctions wait for the common clock before they clear."""


class Actor(ABC):
    """Anything that sends and receives. A market gives it its `mailbox`."""

    address: Address
    mailbox: Mailbox

    @abstractmethod
    def receive(self, sender: Address, message: Any) -> None:
        """React to a message."""

    @abstractmethod
    def wake(self) -> None:
        """React to its timer, or take its turn."""

    @property
    def at_rest(self) -> bool:
        """Whether it has nothing left to send, and waits for no answer."""
        return True

    def __repr__(self) -> str:
        return repr(self.address)


class AgentError(RuntimeError):
    """An agent or auction raised, hung, or sent an invalid bid. The text names it."""
