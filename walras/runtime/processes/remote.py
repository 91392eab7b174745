"""The observer's end of a market that runs on Dask workers.

It sends each worker its own actors, and from then on only reads. No message of the market passes
through it. Each reading is copied into the market's own objects, so that the result is measured
and certified like any other.
"""

from __future__ import annotations

import pickle
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client

from instances import deadline
from instances.errors import InputError
from walras.protocol.actors import AgentError
from walras.protocol.funds import Ledger
from walras.runtime.market import Market
from walras.runtime.processes import host
from walras.runtime.processes.cluster import workers
from walras.runtime.processes.packing import pack, restore_states
from walras.runtime.records import Status

# Seconds: the least between two readings, and the longest wait for a worker's answer.
_PAUSE, _PATIENCE = 0.1, 30.0
# Workers pause while they are read. Between readings they get this many times as long to trade.
_TRADING = 4
_BROKEN = (OSError, TimeoutError, CancelledError, KeyError)


@contextmanager
def spread(market: Market, processes: int | None, scheduler: str | None) -> Iterator[None]:
    """Within this, the market's free rounds are played on that many workers."""
    if market.post.listener:
        raise InputError("events cannot be logged across processes; run in one")
    with workers(processes, scheduler) as (client, peers):
        remote = Remote(market, client, peers)
        try:
            remote.open()
            market.remote = remote.play_round
            yield
        finally:
            market.remote = None
            remote.close()


class Remote:
    def __init__(self, market: Market, client: Client, peers: list[str]) -> None:
        self._market, self._client, self._peers = market, client, peers
        self._run, self._pause = uuid.uuid4().hex, _PAUSE
        self._quiet_at: int | None = None
        self._lost = False

    def open(self) -> None:
        market, peers = self._market, self._peers
        options = market.post.seed, market.loss, market.delay
        try:
            for peer, parcel in zip(
                peers, pack(market.post.actors.values(), len(peers)), strict=True
            ):
                self._call(host.install, [peer], peers, parcel, *options)
            self._call(host.start, peers)
        except (ImportError, AttributeError) as error:
            raise InputError(f"each Dask worker needs this release of walras: {error}") from None
        except _BROKEN:
            self._lost = True

    def play_round(self) -> bool:
        """Let the workers trade for a while, and take a reading. False once all are at rest."""
        time.sleep(max(0.0, min(self._pause, deadline.remaining())))
        try:
            active = self._lost or self._read()
        except _BROKEN:
            active = self._lost = True
        if self._lost:
            self._market.observer.end(Status.WORKER_LOST)
        return active

    def _read(self) -> bool:
        market, began = self._market, time.monotonic()
        answers = self._call(host.standing, self._peers)
        standings: list[host.WorkerState] = [pickle.loads(answers[peer]) for peer in self._peers]
        self._pause = max(_PAUSE, _TRADING * (time.monotonic() - began))
        for standing in standings:
            if standing.error:
                raise AgentError(standing.error)
            self._lost |= standing.cut_off
            for fund in standing.funds:
                market.post.actors.setdefault(fund, Ledger(fund))
            restore_states(market.post.actors, standing.states)
        market.tally.set_to_sum([standing.tally for standing in standings])
        # Workers are read at different moments, so it takes two equal readings to show rest.
        quiet = all(s.quiet for s in standings) and not sum(s.balance for s in standings)
        before, self._quiet_at = self._quiet_at, market.tally.messages if quiet else None
        return self._lost or not quiet or before != self._quiet_at

    def close(self) -> None:
        with suppress(*_BROKEN, ImportError, AttributeError):
            self._call(host.stop, self._living(), patience=2.0)

    def _living(self) -> list[str]:
        living = self._client.nthreads(callback_timeout=2.0 if self._lost else _PATIENCE)
        return [peer for peer in self._peers if peer in living]

    def _call(self, function: Any, peers: list[str], *arguments: Any, patience: float = 0.0) -> Any:
        if self._client.status != "running" or not set(peers) <= set(self._living()):
            raise ConnectionError
        wait = patience or min(_PATIENCE, max(deadline.remaining(), 0.0) + 3)
        return self._client.run(
            function, self._run, *arguments, workers=peers, callback_timeout=wait
        )
