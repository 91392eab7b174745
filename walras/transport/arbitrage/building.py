"""Building an arbitrageur market, if the machine can hold it."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from instances.arbitrageurs import build_structure, most_arbitrageurs, split_entry, split_greedy
from instances.errors import InputError
from instances.model.network import Network
from instances.model.structure import Structure
from walras.settings import Settings

# Peak bytes for each arbitrageur with its share of goods, measured on Anaheim and rounded up.
_BYTES = {"reference": 4000, "compiled": 400}
_SELF_TIMED_BYTES = {"reference": 15_000, "compiled": 2000}


def build(network: Network, settings: Settings, engine: str) -> Structure:
    """The goods and arbitrageurs with which the market opens, in that engine."""
    chosen, _ = split_entry(split_greedy(settings.arbitrageurs)[0])
    _check_memory(network, settings, engine)
    return build_structure(
        network, chosen, goods=settings.goods, reach=settings.reach, seed=settings.seed
    )


def _check_memory(network: Network, settings: Settings, engine: str) -> None:
    """Refuse a market that would take over half the machine's memory, before any is built."""
    room = _memory() / 2
    count = most_arbitrageurs(network, settings.arbitrageurs, settings.goods)
    each = _BYTES if settings.takes_turns else _SELF_TIMED_BYTES
    if count * each[engine] <= room:
        return
    instead = [
        "the carrier market, which reaches the same optimum",
        "a smaller set, like hierarchy",
    ]
    if settings.goods == "all":
        instead.append("goods toward destinations only")
    if engine == "reference" and each["compiled"] * count <= room:
        instead.append("the compiled engine")
    raise InputError(
        f"this market on {network.name} has up to {count:,} arbitrageurs. It would need about "
        f"{count * each[engine] / 1e9:,.1f} GB in the {engine} engine, and {room / 1e9:,.1f} GB "
        f"can be spared. Use {', or '.join(instead)}"
    )


def _memory() -> float:
    """The bytes that this machine has, or that its container allows; 8 GB where neither tells."""
    sizes = []
    with suppress(AttributeError, OSError, ValueError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError, ValueError):
        sizes.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(sizes, default=8e9)
