"""One Dask worker's part of a market. Its messages go straight to the other workers.

Each worker keeps its own clock, and waits for no other. A message from a worker whose clock is
behind simply arrives late, so the run depends on the machines and is not repeatable by seed.
"""

from __future__ import annotations

import asyncio
import pickle
from contextlib import suppress
from time import monotonic
from typing import Any, NamedTuple

import cloudpickle

from walras.protocol.actors import AgentError
from walras.protocol.messages import Ack, Address
from walras.runtime.events import EventPost
from walras.runtime.faults import describe, raised
from walras.runtime.processes.packing import home, pack_states
from walras.runtime.records import Tally
from walras.runtime.wire import QUICKEST, SLOWEST, TICKS, is_lost

# A worker stops if it has not heard from the observer for this many seconds.
_LEASE = 60.0
# The most events that a worker plays before it exchanges messages with the others.
_SLICE = 2000
# An idle worker waits this many seconds for each unit of simulated time that it would skip, up to
# the second value. Otherwise its clock would run far ahead while the others' answers travel.
_UNIT, _LONGEST_WAIT = 0.001, 0.02
_HOSTS = "walras_hosts"


class WorkerState(NamedTuple):
    """A worker's account of itself. `balance` is its batches sent less those received."""

    tally: Tally
    funds: list[Address]
    states: bytes
    quiet: bool
    balance: int
    error: str | None
    cut_off: bool


class WorkerPost(EventPost):
    """Puts the messages for actors on other workers in `outboxes`."""

    def __init__(self, number: int, workers: int, seed: int, loss: float, delay: float) -> None:
        super().__init__(Tally(0), seed + number, None, loss, delay)
        self.seed, self._number = seed, number
        self.outboxes: list[list[tuple[Any, ...]]] = [[] for _ in range(workers)]

    def transmit(self, sender: Address, to: Address, message: Any, number: int) -> None:
        worker = home(to, len(self.outboxes))
        if worker == self._number:
            super().transmit(sender, to, message, number)
            return
        # The wire loses nothing, so the losses, repeats and acknowledgements are all drawn here.
        waits, arrival = 0.0, None
        while True:
            self.count(sender, to, message)
            if (latency := self.latency(type(message))) is not None:
                arrival = arrival or self.now + waits + latency
                if self.wire.loss:
                    self.count(to, sender, Ack())
                if not is_lost(self.wire):
                    break
            waits += self.timeout
        self.outboxes[worker].append((arrival, sender, to, message, number))

    def accept(self, letters: list[tuple[Any, ...]]) -> None:
        for time, *letter in letters:
            self.at(max(time, self.now), self.take, *letter)

    def play_slice(self) -> None:
        """Play the events that no message sent from now on could come before."""
        end = self.next_time + QUICKEST / TICKS
        for _ in range(_SLICE):
            if self.quiet or self.next_time > end:
                return
            self.step()


class Host:
    """Plays the events of the actors in `parcel`, within the worker's event loop."""

    def __init__(
        self, worker: Any, run: str, peers: list[str], parcel: bytes, *options: Any
    ) -> None:
        self._worker, self._run, self._peers = worker, run, peers
        self._post = WorkerPost(peers.index(worker.address), len(peers), *options)
        for actor in pickle.loads(parcel):
            self._post.connect(actor)
            self._post.set_timer(actor.address, 0.0)
        self._news, self._heard, self._balance = asyncio.Event(), monotonic(), 0
        self._error: str | None = None
        self._cut_off = self._sending = False
        self.task: asyncio.Task[None] | None = None

    def accept(self, batch: bytes) -> None:
        self._post.accept(pickle.loads(batch))
        self._balance -= 1
        self._news.set()

    def standing(self) -> WorkerState:
        post, self._heard = self._post, monotonic()
        funds = [address for address in post.actors if address.kind == "fund"]
        quiet = post.quiet and not self._sending
        states = pack_states(post.actors)
        return WorkerState(
            post.tally, funds, states, quiet, self._balance, self._error, self._cut_off
        )

    async def play(self) -> None:
        while monotonic() - self._heard < _LEASE:
            idle = self._post.next_time - self._post.now
            if self._post.quiet or self._error or self._cut_off:
                await self._wait_for_news(_LEASE)
                continue
            if idle > SLOWEST / TICKS:
                await self._wait_for_news(min(idle * _UNIT, _LONGEST_WAIT))
            try:
                self._post.play_slice()
                batches = [cloudpickle.dumps(box) if box else None for box in self._post.outboxes]
            except AgentError as error:
                self._error = str(error)
            except Exception as error:
                actor = self._post.acting
                self._error = f"{describe(actor) if actor else 'a message'} {raised(error)}"
            else:
                await self._send(batches)
        getattr(self._worker, _HOSTS).pop(self._run, None)

    async def _wait_for_news(self, seconds: float) -> None:
        self._news.clear()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._news.wait(), seconds)

    async def _send(self, batches: list[bytes | None]) -> None:
        for box in self._post.outboxes:
            box.clear()
        calls = [
            self._worker.rpc(peer).walras_accept(run=self._run, batch=batch)
            for peer, batch in zip(self._peers, batches, strict=True)
            if batch
        ]
        self._balance += len(calls)
        self._sending = True
        try:
            await asyncio.gather(*calls, asyncio.sleep(0))
        except OSError:
            self._cut_off = True
        self._sending = False


async def install(run: str, peers: list[str], *arguments: Any, dask_worker: Any) -> None:
    """Take in a parcel of actors. The observer runs this, and the calls below, on a worker."""
    hosts = vars(dask_worker).setdefault(_HOSTS, {})
    hosts[run] = Host(dask_worker, run, peers, *arguments)
    dask_worker.handlers["walras_accept"] = lambda run, batch: (
        hosts[run].accept(batch) if run in hosts else None
    )


async def start(run: str, *, dask_worker: Any) -> None:
    host = getattr(dask_worker, _HOSTS)[run]
    host.task = asyncio.create_task(host.play())


async def standing(run: str, *, dask_worker: Any) -> bytes:
    return pickle.dumps(getattr(dask_worker, _HOSTS)[run].standing())


async def stop(run: str, *, dask_worker: Any) -> None:
    host = getattr(dask_worker, _HOSTS, {}).pop(run, None)
    if host and host.task:
        host.task.cancel()
