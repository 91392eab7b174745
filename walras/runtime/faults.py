"""Naming the agent or auction whose code raised an error, or never returned."""

from __future__ import annotations

import signal
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from instances.deadline import OutOfTime, can_interrupt
from instances.errors import InputError
from walras.protocol.actors import Actor, AgentError
from walras.protocol.agents import is_built_in
from walras.protocol.auctions import Auction
from walras.protocol.mediator import Mediator
from walras.runtime.market import Market

# How long past the time limit a user's code may still run.
_GRACE = 2.0
_PACKAGE = Path(__file__).parents[1]


@contextmanager
def blaming(market: Market, max_seconds: float | None = None) -> Iterator[None]:
    """Turn an actor's error into an `AgentError`, and likewise a call past the time limit."""
    with _blaming(lambda: market.post.acting), _alarm(market, max_seconds):
        yield


def blaming_auction(auction: Auction) -> AbstractContextManager[None]:
    """As `blaming`, for an auction that is cleared before its market opens."""
    return _blaming(lambda: Mediator(auction))


@contextmanager
def _blaming(acting: Callable[[], Actor | None]) -> Iterator[None]:
    try:
        yield
    except (AgentError, InputError, MemoryError, OutOfTime):
        raise
    except Exception as error:
        if (actor := acting()) is None:
            raise
        raise AgentError(f"{describe(actor)} {raised(error)}") from error


def describe(actor: Actor) -> str:
    return f"{actor} ({type(_code_of(actor)).__name__})"


def raised(error: BaseException) -> str:
    """The error, with the last line of the user's code that led to it."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = [n for n, frame in enumerate(frames) if Path(frame.filename).is_relative_to(_PACKAGE)]
    theirs = [frame for n, frame in enumerate(frames) if n not in ours and n - 1 in ours]
    place = f" at {Path(theirs[-1].filename).name}, line {theirs[-1].lineno}" if theirs else ""
    text = error.args[0] if isinstance(error, KeyError) and error.args else error
    return f"raised {type(error).__name__}{place}: {text}"


def _code_of(actor: Actor) -> object:
    return actor.auction if isinstance(actor, Mediator) else actor


@contextmanager
def _alarm(market: Market, max_seconds: float | None) -> Iterator[None]:
    """Python can break into a loop only by a signal, and so only in the main thread of POSIX."""
    if not (
        max_seconds
        and max_seconds < 1e8
        and can_interrupt()
        and not all(is_built_in(_code_of(actor)) for actor in market.post.actors.values())
    ):
        yield
        return

    def ring(*_: object) -> None:
        if (actor := market.post.acting) is not None:
            raise AgentError(f"{describe(actor)} did not return within the time limit")

    signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, max_seconds + _GRACE, _GRACE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
