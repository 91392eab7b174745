"""A Dask worker on this machine. It lives only as long as the pipe from its parent is open."""

from __future__ import annotations

import asyncio
import os
import sys
import threading
from typing import IO, Any

from distributed import Worker

from walras.runtime.processes.children import take_stdin


def _end_with_parent(pipe: IO[bytes]) -> None:
    os.read(pipe.fileno(), 1)
    os._exit(0)


async def _serve(scheduler: str, folder: str) -> None:
    local: dict[str, Any] = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": folder,
    }
    async with Worker(scheduler, nthreads=1, memory_limit=0, **local) as worker:
        await worker.finished()


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, args=(take_stdin(),), daemon=True).start()
    asyncio.run(_serve(*sys.argv[1:]))
