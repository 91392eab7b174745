"""Certifying within a run's time limit. On a very large network one search can outlast it."""

from __future__ import annotations

from collections.abc import Callable

from instances import deadline
from oracle.network.certificate import Certificate

# The seconds that the certificate may take past a limit, or after Ctrl-C.
GRACE = 2.0


def certify_in_time(
    certify: Callable[[], Certificate], status: str, seconds_left: float | None
) -> tuple[Certificate, str]:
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
