"""A time limit that holds even for work that never looks at the clock.

A market stops itself at `max_seconds`, and gives its state. Reading, generating, scoring and a
plug-in that hangs do not, so a timer's signal ends them a little later. As in `seconds`, imports
and compiling do not count.
"""

from __future__ import annotations

import math
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from time import perf_counter
from types import FrameType
from typing import Any

from instances.deadline import OutOfTime, can_interrupt
from reports.run.plugins import Plugin
from reports.run.source import place

# Time to end a run and score it, after the limit: these seconds, and this share of the limit.
GRACE_SECONDS, _GRACE_SHARE = 3.0, 0.05
# Without a limit, a single call of a plug-in that takes this long is a hang.
HANG_SECONDS = 60.0
_TICK_SECONDS, _CLEAN_UP_SECONDS = 0.1, 10.0

# In a worker: tells the study for how many seconds to wait, should no tick come to end the run.
HEARTBEAT: ContextVar[Callable[[float], None] | None] = ContextVar("heartbeat", default=None)


class Overrun(TimeoutError):
    """Work was ended with no result. `status` is `time_limit`, or `failed` if a plug-in hung."""

    def __init__(self, reason: str, status: str = "time_limit") -> None:
        super().__init__(reason)
        self.status = status


class _Stop(BaseException):
    """Passes through every `except Exception` on its way out."""


class TimeLimit:
    """Counts the time that some work has taken. `doing` names the work, for the message."""

    def __init__(self, seconds: float | None, plugins: Sequence[Plugin], doing: str) -> None:
        self.doing = doing
        self.overrun: Overrun | None = None
        self._seconds = math.inf if seconds is None else seconds
        self._plugins = plugins
        self._spent, self._ticked = 0.0, perf_counter()
        self._call: FrameType | None = None
        self._callers: list[FrameType] = []
        self._called, self._stopped = 0.0, math.inf
        # The frames that were there before the work began, less this one and `time_limit`'s two.
        self._outer = len(list(_callers(sys._getframe(3))))

    def left(self) -> float | None:
        """What remains of the limit, as a `max_seconds` for the next step."""
        left = self._seconds - self._spent - (perf_counter() - self._ticked)
        return None if left == math.inf else max(left, 1e-9)

    def out_of_time(self) -> Overrun:
        return Overrun(f"the time limit of {self._seconds:g} s was reached while {self.doing}")

    def beat(self) -> None:
        if self._plugins and not self.overrun and (heartbeat := HEARTBEAT.get()):
            heartbeat(self._longest_call() + GRACE_SECONDS)

    def tick(self, _: int, frame: FrameType | None) -> None:
        before, self._ticked = self._ticked, perf_counter()
        self.beat()
        stack = list(_callers(frame))[: -self._outer]
        if any(map(_prepares, stack)):
            return
        self._spent += self._ticked - before
        self.overrun = self.overrun or self._judge(stack)
        # An exception could crash a kernel that calls Python, or leave the timer running.
        delicate = ("numba.", "contextlib", __name__)
        if not self.overrun or (frame and _module(frame).startswith(delicate)):
            return
        if self._stopped < math.inf and self._call and self._call in stack:
            _break_out(stack[: stack.index(self._call) + 1])
        elif 0 < self._spent - self._stopped < _CLEAN_UP_SECONDS:
            return
        self._stopped = self._spent
        raise _Stop

    def _longest_call(self) -> float:
        return HANG_SECONDS if self._seconds == math.inf else self._allowance() - self._spent

    def _allowance(self) -> float:
        return self._seconds * (1 + _GRACE_SHARE) + GRACE_SECONDS

    def _judge(self, stack: list[FrameType]) -> Overrun | None:
        inside = [(f, p) for f in stack for p in self._plugins if place(f.f_code) in p.functions]
        call = inside[-1][0] if inside else None
        # A generator keeps its frame from step to step, but not all of its callers.
        callers = stack[stack.index(call) :] if call else []
        if call is None or callers != self._callers:
            self._call, self._callers, self._called = call, callers, self._spent
        lasted, late = self._spent - self._called, self._spent > self._allowance()
        if (late and lasted > GRACE_SECONDS / 2) or (not self.left() and lasted > HANG_SECONDS):
            frame, plugin = inside[0]
            where = f"{Path(frame.f_code.co_filename).name}, line {frame.f_lineno}"
            agent = getattr(frame.f_locals.get("self"), "name", None)
            who = f" in {agent}" if isinstance(agent, str) else ""
            return Overrun(f"{plugin} ({where}) hangs{who}: no return in {lasted:.0f} s", "failed")
        return self.out_of_time() if late else None


@contextmanager
def time_limit(
    seconds: float | None, plugins: Sequence[Plugin] = (), doing: str = "reading the instance"
) -> Iterator[TimeLimit]:
    """Raise `Overrun` if the block outlasts `seconds` and their grace, or if a plug-in hangs."""
    clock = TimeLimit(seconds, plugins, doing)
    ticking = (seconds is not None or bool(plugins)) and can_interrupt()
    tracer = sys.gettrace()
    try:
        try:
            if ticking:
                clock.beat()
                signal.signal(signal.SIGALRM, clock.tick)
                signal.setitimer(signal.ITIMER_REAL, _TICK_SECONDS, _TICK_SECONDS)
            yield clock
        finally:
            if ticking:
                signal.setitimer(signal.ITIMER_REAL, 0)
                signal.signal(signal.SIGALRM, signal.SIG_DFL)
                if clock.overrun:
                    sys.settrace(tracer)
                if plugins and (heartbeat := HEARTBEAT.get()):
                    heartbeat(math.inf)
    except (_Stop, Exception) as error:
        if clock.overrun or isinstance(error, OutOfTime):
            raise clock.overrun or clock.out_of_time() from None
        raise


def _break_out(stack: list[FrameType]) -> None:
    """A loop with a bare `except` has swallowed the stop, so raise it from that clause too."""

    def trace(_: FrameType, event: str, __: object) -> Any:
        if event == "line":
            raise _Stop
        return trace

    sys.settrace(lambda *_: None)
    for frame in stack:
        frame.f_trace = trace


def _callers(frame: FrameType | None) -> Iterator[FrameType]:
    while frame:
        yield frame
        frame = frame.f_back


def _prepares(frame: FrameType) -> bool:
    """Whether the frame imports a library, or compiles a kernel or waits for that."""
    name = _module(frame), frame.f_code.co_name
    return name in (
        ("importlib._bootstrap", "_find_and_load"),
        ("numba.core.dispatcher", "compile"),
        ("instances.compiling.preparing", "prepare"),
    )


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))
