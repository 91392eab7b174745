"""The runtime of the schedules of turns: a turn's messages all arrive before the next begins."""

from __future__ import annotations

from collections import deque
from random import Random
from typing import Any

from walras.protocol.messages import SCHEDULER, Address, Quoted, Tender, Turn
from walras.runtime.depth import LogicalTime
from walras.runtime.post import Post
from walras.runtime.records import Listener, Tally

# A message, with its sender, its receiver and the logical time at which it can arrive.
Letter = tuple[Address, Address, Any, int]


class TurnPost(Post):
    """Delivers at once and in order. Auctions' timers ring when the round ends.

    A share `loss` of bids is lost, and sent again at the sender's next turn. Quotes arrive `delay`
    cycles late, by a clock that ticks once for each bid and once for each turn without a bid.
    """

    by_turns = True

    def __init__(
        self,
        tally: Tally,
        seed: int,
        listener: Listener | None = None,
        loss: float = 0.0,
        delay: float = 0.0,
    ) -> None:
        super().__init__(tally, seed, listener)
        self._loss, self._delay, self._random = loss, delay, Random(seed)
        self._queue: deque[Letter] = deque()
        self._late: deque[tuple[float, Letter]] = deque()
        self._lost: dict[Address, dict[Address, Tender]] = {}
        self._timers: dict[Address, None] = {}
        self._clock = 0.0
        self.logical = LogicalTime(tally)

    @property
    def now(self) -> float:
        return self.tally.cycles

    @property
    def quiet(self) -> bool:
        return not (self._queue or self._late or self._timers or any(self._lost.values()))

    def send(self, sender: Address, to: Address, message: Any) -> None:
        self.count(sender, to, message)
        form, letter = type(message), (sender, to, message, self.logical.soonest(sender))
        if form is Tender:
            self._clock += 1
            if self._loss:
                lost = self._lost.setdefault(sender, {})
                if self._random.random() < self._loss:
                    lost[to] = message
                    return
                lost.pop(to, None)
        elif form is Quoted and self._delay:
            due = self._clock + self._delay * self.tally.agents
            self._late.append((due, letter))
            return
        self._queue.append(letter)

    def announce(self, address: Address) -> None:
        """Count the message by which the scheduler wakes an agent."""
        self.count(SCHEDULER, address, Turn())
        self.logical.arrive(address, Turn, self.logical.soonest(SCHEDULER), False)
        self.record("turn", Turn(), address)

    def set_timer(self, address: Address, delay: float) -> None:
        if address.kind == "auction":
            self._timers[address] = None

    def turn(self, address: Address, most_bids: int | None = None) -> None:
        """Wake one agent, and deliver all that comes of it."""
        before = self._clock
        if most_bids == 0 or not self.repeat_lost(address, most_bids) or most_bids is None:
            self.most_bids = most_bids
            self.drain()
            self.wake(address)
        self.drain()
        if self._clock == before:
            self._clock += 1
            self.drain()
        self.most_bids = None

    def repeat_lost(self, address: Address, most_bids: int | None = None) -> bool:
        """Send the agent's lost bids again, and say whether it had any."""
        lost = list(self._lost.get(address, {}).items())
        for to, tender in lost[:most_bids]:
            self.send(address, to, tender)
        return bool(lost)

    def forget(self, address: Address) -> None:
        super().forget(address)
        self._lost.pop(address, None)

    def drain(self) -> None:
        """Deliver the messages that are due, and those that they give rise to."""
        queue, late, arrive, deliver = self._queue, self._late, self.logical.arrive, self.deliver
        while True:
            while queue:
                sender, to, message, time = queue.popleft()
                arrive(to, type(message), time, self.synchronous)
                deliver(sender, to, message)
            if not late or late[0][0] > self._clock:
                return
            queue.append(late.popleft()[1])

    def wait_for_quotes(self) -> None:
        """Let the clock run, with nobody taking a turn, until the late quotes have arrived."""
        self.drain()
        while self._late:
            self._clock = self._late[-1][0]
            self.drain()

    def ring_timers(self) -> None:
        self.drain()
        timers, self._timers = self._timers, {}
        for address in timers:
            self.wake(address)
        self.drain()
