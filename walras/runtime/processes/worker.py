"""A Dask worker on this machine. It lives only as long as its standard input is open."""

from __future__ import annotations

import asyncio
import os
import sys
import threading
from typing import Any

from distributed import Worker


def _end_with_parent() -> None:
    os.read(0, 1)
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
    threading.Thread(target=_end_with_parent, daemon=True).start()
    asyncio.run(_serve(*sys.argv[1:]))
