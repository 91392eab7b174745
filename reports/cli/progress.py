"""Progress and messages, on standard error."""

from __future__ import annotations

import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import monotonic
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reports.study.runner import RunCount
    from walras.runtime.records import Snapshot

# A terminal's line is redrawn often; a log gains a line now and then.
_QUIET_SECONDS, _REDRAW_SECONDS, _LOG_SECONDS = 1.5, 0.2, 5.0
_BAR = 20


def tell(message: str) -> None:
    _write(f"{_erase()}walras: {message}\n")


@contextmanager
def showing(describe: Callable[[Any, float], str]) -> Iterator[Callable[[Any], None]]:
    """Gives a function to hand news to. Once the work is long, a thread shows the latest."""
    started, ended = monotonic(), threading.Event()
    latest: list[Any] = [None]

    def show() -> None:
        pause = _QUIET_SECONDS
        while not ended.wait(pause):
            seconds = monotonic() - started
            line = describe(latest[0], seconds)
            width = shutil.get_terminal_size().columns - 1
            _write(f"{_erase()}{line[:width]}" if _erase() else f"{line}\n")
            pause = _REDRAW_SECONDS if _erase() else min(_LOG_SECONDS + seconds / 10, 60)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield lambda news: latest.__setitem__(0, news)
    finally:
        ended.set()
        thread.join()
        _write(_erase())


def market_line(now: Snapshot | None, seconds: float) -> str:
    if now is None:
        return f"{_clock(seconds)} reading and setting up (a first run also compiles its kernels)"
    return f"{_clock(seconds)} cycle {now.cycles:,.0f}, {now.bids:,} bids, gap {now.gap:.1e}"


def oracle_line(_: None, seconds: float) -> str:
    return f"{_clock(seconds)} solving centrally"


def compiling_line(_: None, seconds: float) -> str:
    return f"{_clock(seconds)} compiling"


def study_line(now: RunCount | None, seconds: float) -> str:
    if now is None:
        return f"{_clock(seconds)} reading the instances"
    left, fresh = now.total - now.done, now.done - now.reused
    bar = ("#" * (_BAR * now.done // now.total)).ljust(_BAR, "-")
    parts = [f"{_clock(seconds)} [{bar}] {now.done}/{now.total} runs", f"{left} left"]
    if left and fresh:
        parts[-1] += f" (about {_clock(seconds * left / fresh)})"
    if now.unverified:
        parts.append(f"{now.unverified} unverified")
    return ", ".join(parts) + (f"; {now.current}" if now.current else "")


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}"


def _erase() -> str:
    return "\r\x1b[K" if sys.stderr and sys.stderr.isatty() else ""


def _write(text: str) -> None:
    if sys.stderr:
        with suppress(OSError):
            sys.stderr.write(text)
            sys.stderr.flush()
