"""The runtime of the `free` schedule: a queue of events in simulated time, and no coordinator.

Each message takes a random 0.5 to 1.5 units, so messages overtake each other. Each is numbered
within its channel (sender, receiver, type), and the receiver's end drops one that is older than
the last it has seen. Where messages can be lost, that end also acknowledges what it gets, and the
sender's end repeats a channel's latest message until it is acknowledged.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from itertools import count
from random import Random
from typing import Any

from walras.protocol.messages import Ack, Address, Quoted
from walras.runtime.post import Post
from walras.runtime.records import Listener, Tally

QUICKEST, SLOWEST = 0.5, 1.5

Channel = tuple[Address, Address, type]


class EventPost(Post):
    """A share `loss` of all messages is lost, and quotes take `delay` units longer."""

    def __init__(
        self,
        tally: Tally,
        seed: int,
        listener: Listener | None = None,
        loss: float = 0.0,
        delay: float = 0.0,
    ) -> None:
        super().__init__(tally, seed, listener)
        self.loss, self._delay, self._random = loss, delay, Random(seed).random
        self.timeout = 2 * SLOWEST + delay
        self._time = tally.elapsed = tally.elapsed or 0.0
        self._events: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._numbers = count(1)
        self._timers: dict[Address, float] = {}
        self._arrived: dict[Channel, int] = {}
        self._unacknowledged: dict[Channel, int] = {}

    @property
    def now(self) -> float:
        return self._time

    @property
    def quiet(self) -> bool:
        return not self._events

    @property
    def next_time(self) -> float:
        return self._events[0][0] if self._events else math.inf

    def send(self, sender: Address, to: Address, message: Any) -> None:
        self.transmit(sender, to, message, next(self._numbers))

    def set_timer(self, address: Address, delay: float) -> None:
        time = self._time + delay
        if time < self._timers.get(address, math.inf):
            self._timers[address] = time
            self.at(time, self._ring, address)

    def forget(self, address: Address) -> None:
        super().forget(address)
        self._timers.pop(address, None)
        # An event's arguments begin with a message's sender and receiver, or with a timer's owner.
        self._events = [event for event in self._events if address not in event[3][:2]]
        heapify(self._events)

    def at(self, time: float, action: Callable[..., None], *arguments: Any) -> None:
        heappush(self._events, (time, next(self._numbers), action, arguments))

    def run_until(self, end: float, most_events: int) -> bool:
        """Play the events up to that time. False if `most_events` came first."""
        events = self._events
        try:
            for _ in range(most_events):
                if not events or events[0][0] > end:
                    return True
                self._time, _, action, arguments = heappop(events)
                action(*arguments)
            return False
        finally:
            self.tally.elapsed = self._time

    def is_lost(self) -> bool:
        return bool(self.loss) and self._random() < self.loss

    def latency(self, form: type) -> float:
        return QUICKEST + (SLOWEST - QUICKEST) * self._random() + (form is Quoted) * self._delay

    def transmit(self, sender: Address, to: Address, message: Any, sequence: int) -> None:
        self.count(sender, message)
        form = type(message)
        if self.loss and form is not Ack:
            self._unacknowledged[sender, to, form] = sequence
            self.at(self._time + self.timeout, self._repeat, sender, to, message, sequence)
        if not self.is_lost():
            self.at(self._time + self.latency(form), self._arrive, sender, to, message, sequence)

    def take(self, sender: Address, to: Address, message: Any, sequence: int) -> None:
        """Deliver a message, unless a later one has overtaken it."""
        channel = sender, to, type(message)
        if sequence > self._arrived.get(channel, 0):
            self._arrived[channel] = sequence
            self.deliver(sender, to, message)

    def _repeat(self, sender: Address, to: Address, message: Any, sequence: int) -> None:
        if self._unacknowledged.get((sender, to, type(message))) == sequence:
            self.transmit(sender, to, message, sequence)

    def _arrive(self, sender: Address, to: Address, message: Any, sequence: int) -> None:
        form = type(message)
        if form is Ack:
            if self._unacknowledged.get((to, sender, message.of)) == message.sequence:
                del self._unacknowledged[to, sender, message.of]
            return
        if self.loss:
            self.transmit(to, sender, Ack(form, sequence), 0)
        self.take(sender, to, message, sequence)

    def _ring(self, address: Address) -> None:
        if self._timers.get(address) == self._time:
            del self._timers[address]
            self.wake(address)
