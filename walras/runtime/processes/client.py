"""Connecting to a Dask scheduler, for a market that runs on workers or for a study."""

from __future__ import annotations

import asyncio
import logging

import distributed
from distributed.comm import CommClosedError

from instances.errors import InputError

# The errors with which each logger reports a lost scheduler: "client" if a read fails, "batched" if
# a write does, and tornado's if a heartbeat does. Other programs log to that last one too.
_LOST: dict[str, tuple[type[BaseException], ...]] = {
    "distributed.client": (OSError, asyncio.CancelledError),
    "distributed.batched": (OSError, asyncio.CancelledError),
    "tornado.application": (CommClosedError,),
}


def connect(address: str, seconds: float) -> distributed.Client:
    """A client of the scheduler at `address`, which must answer within that time.

    From then on Dask logs no traceback for a lost connection. The caller reports it in plain words.
    """
    for name in _LOST:
        logging.getLogger(name).addFilter(_is_other_than_a_loss)
    try:
        return distributed.Client(address, timeout=seconds, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = str(error) or f"nothing came within {seconds} s"
        raise InputError(f"no Dask scheduler answers at {address!r}: {cause}") from None


def _is_other_than_a_loss(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], _LOST[record.name]))
