"""Finding Dask workers: on a given cluster, or on one started here for the length of a run."""

from __future__ import annotations

import logging
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from distributed import Client, LocalCluster

from instances.errors import InputError
from walras.runtime.processes.children import start
from walras.runtime.processes.client import connect

_CONNECT_SECONDS, _START_SECONDS = 10, 120


@contextmanager
def workers(count: int | None, address: str | None) -> Iterator[tuple[Client, list[str]]]:
    """A client, and the addresses of `count` workers; without a count, of all there are."""
    with ExitStack() as stack:
        children: list[subprocess.Popen[bytes]] = []
        if address is None:
            address = _start_scheduler(stack)
            children = [_start_worker(stack, address) for _ in range(count or 1)]
        client = connect(address, _CONNECT_SECONDS)
        stack.callback(client.close)
        end = time.monotonic() + (_START_SECONDS if children else _CONNECT_SECONDS)
        while len(found := sorted(client.nthreads())) < (count or 1):
            if time.monotonic() > end or any(child.poll() is not None for child in children):
                wanted = f"{count or 1} are needed"
                raise InputError(f"the cluster at {address} has {len(found)} workers, and {wanted}")
            time.sleep(0.05)
        yield client, found[:count]


def _start_scheduler(stack: ExitStack) -> str:
    cluster = LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )
    return str(stack.enter_context(cluster).scheduler_address)


def _start_worker(stack: ExitStack, address: str) -> subprocess.Popen[bytes]:
    """Dask's own local workers would import the user's script again, and restart when killed."""
    folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
    silent = subprocess.DEVNULL
    child = start("walras.runtime.processes.worker", address, folder, stdout=silent, stderr=silent)
    stack.enter_context(child)
    stack.callback(child.kill)
    return child
