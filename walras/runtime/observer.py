"""The observer records a run and may stop it. It feeds nothing back."""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from time import perf_counter

import numpy as np

from instances import deadline
from walras.runtime.headway import Headway
from walras.runtime.records import Counts, Outcome, Reading, Snapshot, Status, Tally, busiest_of

Progress = Callable[[Snapshot], None]

# The trace has the first rounds in full, and then rounds this factor apart, for a log axis.
_FULL_TRACE, _TRACE_SPACING = 100, 1.03
# A market that has kept within its gap for longer than the patience is restless, once it has sent
# this many times the messages that it took to get there.
_RESTLESS = 10


class Halt(Exception):
    """Cuts a round short, between two turns, when a limit is due."""


class Observer:
    """Follows one run, round by round.

    It ends the run when the measured gap reaches `gap`, at a limit, or on Ctrl-C. With `until_rest`
    it waits for the market to end by itself. It gives up when the gap has not been falling for
    `patience` rounds, nor over the later half of the run. `progress` is called with each round's
    snapshot.
    """

    def __init__(
        self,
        *,
        gap: float | None = None,
        max_cycles: float | None = None,
        max_seconds: float | None = None,
        patience: int = 300,
        progress: Progress | None = None,
        until_rest: bool = False,
    ) -> None:
        self.gap, self.until_rest = gap, until_rest
        self.max_cycles = math.inf if max_cycles is None else max_cycles
        self.max_seconds = math.inf if max_seconds is None else max_seconds
        self.patience = patience
        self.progress = progress
        self._start_clock()
        self._ended: Status | None = None
        self._headway = Headway()
        # While this is false, only a market at rest counts as having reached the gap.
        self.may_end = True

    def start_afresh(self) -> None:
        """Forget the best gap so far, which no longer counts once agents have entered or left."""
        self._headway.best = math.inf

    def end(self, status: Status) -> None:
        """End the run at the next reading, for this reason."""
        self._ended = status

    def due(self, tally: Tally) -> Status | None:
        """The limit that has been reached, if any. Engines ask between turns."""
        if self._ended:
            return self._ended
        if self.max_cycles < math.inf and tally.cycles >= self.max_cycles:
            return Status.CYCLE_LIMIT
        if perf_counter() >= self._end:
            return Status.TIME_LIMIT
        return None

    def follow(
        self,
        play_round: Callable[[], bool],
        read: Callable[[], Reading],
        tally: Tally,
        uncleared: Callable[[], Sequence[Hashable]] = tuple,
    ) -> Outcome:
        """Run an engine to its end. `play_round` returns false once the market is at rest."""
        self._start_clock()
        self._headway = headway = Headway()
        trace: list[Snapshot] = []
        rounds = traced = last_outside = 0
        touch: Counts | None = None
        held: Counts | None = None
        with self._catching_interrupts():
            while True:
                active = play_round()
                rounds += 1
                reading = read()
                gap = headway.note(reading)
                seconds = perf_counter() - self._started
                now = Snapshot(
                    tally.bids, tally.cycles, seconds, gap, reading.prices, reading.flows
                )
                now.messages, now.numbers = tally.messages, tally.numbers
                now.depth, now.elapsed = tally.depth, tally.elapsed
                if self.progress:
                    self.progress(now)
                target = None if reading.gap is None else self.gap
                if target is not None and gap <= target and (self.may_end or not active):
                    touch, held = touch or tally.counts(), held or tally.counts()
                    headway.renew()
                else:
                    held, last_outside = None, rounds
                status = self._judge(now, target, held is not None, active, tally, uncleared)
                if not status and held and rounds - last_outside > self.patience:
                    status = Status.RESTLESS if now.messages > _RESTLESS * held.messages else None
                status = status or headway.lacking(self.patience, target)
                if status or rounds <= _FULL_TRACE or rounds >= traced * _TRACE_SPACING:
                    trace.append(now)
                    traced = rounds
                if status:
                    break
        return Outcome(
            status=status,
            message=_explain(status, now, headway, uncleared()),
            agents=tally.agents,
            bids=tally.bids,
            bids_by_kind=dict(tally.bids_by_kind),
            clearings=tally.clearings,
            cycles=tally.cycles,
            rounds=rounds,
            seconds=perf_counter() - self._started,
            trace=tuple(trace),
            messages=tally.messages,
            messages_by_kind=tally.messages_by_kind,
            elapsed=tally.elapsed,
            numbers=tally.numbers,
            depth=tally.depth,
            first_touch=touch,
            held_from=None if active else held,
            at_rest=None if active else tally.counts(),
            **busiest_of(tally.loads, tally.messages),
        )

    def _start_clock(self) -> None:
        self._started = perf_counter()
        self._end = self._started + min(self.max_seconds, deadline.remaining())

    def _judge(
        self,
        now: Snapshot,
        target: float | None,
        is_within: bool,
        active: bool,
        tally: Tally,
        uncleared: Callable[[], Sequence[Hashable]],
    ) -> Status | None:
        if not (np.isfinite(now.prices).all() and np.isfinite(now.flows).all()):
            return Status.DIVERGED
        if is_within and not (active and self.until_rest):
            return Status.CONVERGED
        if active:
            return self.due(tally)
        if uncleared():
            return Status.UNCLEARED
        return Status.CONVERGED if target is None else Status.SETTLED_ELSEWHERE

    @contextmanager
    def _catching_interrupts(self) -> Iterator[None]:
        """The first Ctrl-C ends the run between turns, with its state whole; a second aborts."""
        ours = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )

        def interrupt(*_: object) -> None:
            self.end(Status.INTERRUPTED)
            signal.signal(signal.SIGINT, signal.default_int_handler)

        if ours:
            signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)


def _explain(status: Status, now: Snapshot, headway: Headway, uncleared: Sequence[Hashable]) -> str:
    where = f"after {now.cycles:,.0f} cycles, at a gap of {now.gap:.1e}"
    goods = ", ".join(map(str, uncleared[:5])) + (", …" if len(uncleared) > 5 else "")
    return {
        Status.CONVERGED: "",
        Status.CYCLE_LIMIT: f"the cycle limit was reached {where}",
        Status.TIME_LIMIT: f"the time limit was reached {where}",
        Status.INTERRUPTED: f"interrupted {where}",
        Status.OSCILLATING: (
            f"the market swings by {100 * headway.move:.2g}% a round without settling; "
            f"stopped {where}, the best being {headway.best:.1e}"
        ),
        Status.STALLED: (
            f"the market still moves, but had all but stopped closing its gap {where}; "
            "more patience lets it go on"
        ),
        Status.SETTLED_ELSEWHERE: f"the market came to rest away from its equilibrium {where}",
        Status.RESTLESS: f"the market keeps within its gap, but had not come to rest {where}",
        Status.DIVERGED: f"prices or quantities grew without bound after {now.cycles:,.0f} cycles",
        Status.WORKER_LOST: f"a worker process was lost, or stopped answering, {where}",
        Status.UNCLEARED: f"no price clears the bids for {goods}",
    }[status]
