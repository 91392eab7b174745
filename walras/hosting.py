"""Where a market of objects runs: in this process, or spread over others."""

from __future__ import annotations

from contextlib import AbstractContextManager
from importlib.util import find_spec

from instances.errors import InputError
from walras.runtime.faults import blaming
from walras.runtime.market import Market
from walras.settings import Settings


def hosting(market: Market, settings: Settings) -> AbstractContextManager[None]:
    """The context of a run. In either place, an actor's error becomes an `AgentError`."""
    if not settings.spread:
        return blaming(market, settings.max_seconds)
    if find_spec("distributed") is None:
        raise InputError("--processes and --scheduler need Dask: install the extra, walras[dask]")
    from walras.runtime.processes.remote import spread

    return spread(market, settings.processes, settings.scheduler)
