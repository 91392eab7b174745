"""Certifying within a run's time limit. On a very large network one search can outlast it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, TypeVar

from instances import deadline

# The seconds that the certificate may take past a limit, or after Ctrl-C.
GRACE = 2.0


class _Certificate(Protocol):
    @property
    def finished(self) -> bool: ...


C = TypeVar("C", bound=_Certificate)


def certify_in_time(
    certify: Callable[[], C], status: str, seconds_left: float | None
) -> tuple[C, str]:
    """The certificate, which may be unfinished, and the run's status once that is allowed for."""
    if status == "interrupted":
        seconds_left = 0.0
    try:
        with deadline.within(None if seconds_left is None else max(seconds_left, 0.0) + GRACE):
            certificate = certify()
    except KeyboardInterrupt:
        with deadline.within(0.0):
            return certify(), "interrupted"
    late = status == "converged" and not certificate.finished
    return certificate, "time_limit" if late else status
