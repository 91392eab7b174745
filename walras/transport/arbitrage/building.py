"""Building an arbitrageur market, if the machine can hold it."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from instances.arbitrageurs import build_structure, count_structure, parse_set, split_greedy
from instances.errors import InputError
from instances.model.network import Network
from instances.model.structure import Structure
from walras.settings import Settings

# Peak bytes for each arbitrageur with its share of goods, measured on Anaheim and rounded up.
_BYTES = {"reference": 4000, "compiled": 400}


def build(network: Network, settings: Settings, engine: str) -> Structure:
    """The goods and arbitrageurs with which the market opens, in that engine."""
    chosen, entrants = split_greedy(settings.arbitrageurs)
    _check_memory(network, settings, engine, chosen, entrants)
    return build_structure(
        network, chosen, goods=settings.goods, reach=settings.reach, seed=settings.seed
    )


def _check_memory(
    network: Network, settings: Settings, engine: str, chosen: object, entrants: int
) -> None:
    """Refuse a market that would take over half the machine's memory, before any is built."""
    room = _memory() / 2
    targets = len(network.nodes if settings.goods == "all" else set(network.destination.tolist()))
    share = _share(chosen)
    each = max(share * _BYTES[engine], _BYTES["compiled"] * (entrants > 0))
    if each * targets * network.link_count <= room:
        return
    goods, arbitrageurs, exact = count_structure(network, settings.goods)
    if each * arbitrageurs <= room:
        return
    instead = ["the carrier market, which reaches the same optimum", "a smaller set, like backbone"]
    if settings.goods == "all":
        instead.append("goods toward destinations only")
    if engine == "reference" and _BYTES["compiled"] * share * arbitrageurs <= room:
        instead.append("the compiled engine")
    raise InputError(
        f"the full arbitrageur market of {network.name} has {'' if exact else 'up to '}"
        f"{arbitrageurs:,} arbitrageurs and {goods:,} goods. This run would need about "
        f"{each * arbitrageurs / 1e9:,.1f} GB in the {engine} engine, and {room / 1e9:,.1f} GB "
        f"can be spared. Use {', or '.join(instead)}"
    )


def _share(chosen: object) -> float:
    """At most what share of the full set a choice takes. The backbone and a list count as none."""
    if not isinstance(chosen, str):
        return float(callable(chosen))
    return min(1.0, sum(term.amount + (term.strategy == "all") for term in parse_set(chosen)))


def _memory() -> float:
    """The bytes that this machine has, or that its container allows; 8 GB where neither tells."""
    sizes = []
    with suppress(AttributeError, OSError, ValueError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError, ValueError):
        sizes.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(sizes, default=8e9)
