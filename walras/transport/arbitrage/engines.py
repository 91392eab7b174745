"""Which engine runs an arbitrageur market, and whether the machine can hold it."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from instances.arbitrageurs import count_structure, parse_set
from instances.errors import InputError
from instances.model.network import Network
from instances.model.structure import Structure
from walras.settings import Settings
from walras.transport.arbitrage.state import Engine
from walras.transport.arbitrage.turn_order import PLAIN, Sellers

# From this many arbitrageurs on, compiled kernels repay the time it takes to load them.
_LARGE = 150
# Peak bytes for each arbitrageur with its share of goods, measured on Anaheim and rounded up.
_BYTES = {"reference": 4000, "compiled": 400}


def choose_engine(
    network: Network, structure: Structure, settings: Settings, entrants: int
) -> Callable[[float], Engine]:
    """A function that opens the market, given the agents' tolerance. Kernels are loaded here."""
    if _engine_name(settings, structure.arbitrageur_count + 10 * entrants) == "compiled":
        from walras.transport.compiled.arbitrage import COMPILED, CompiledEngine, load_kernels

        load_kernels()
        return lambda close: CompiledEngine(Sellers(network, structure, COMPILED), settings, close)
    from walras.transport.arbitrage.reference import ReferenceEngine

    new_goods = min(entrants, len(network.nodes) ** 2)
    return lambda close: ReferenceEngine(
        Sellers(network, structure, PLAIN), settings, close, new_goods
    )


def check_memory(network: Network, settings: Settings, chosen: object, entrants: int) -> None:
    """Refuse a market that would take over half the machine's memory, before any is built."""
    engine = _engine_name(settings, _LARGE)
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


def _engine_name(settings: Settings, arbitrageurs: int) -> str:
    obstacles = {
        f"the {settings.schedule} schedule": settings.schedule != "agent",
        "lost bids or delayed quotes": settings.loss or settings.delay,
        "given endowments or shares": (settings.endowment, settings.shares) != (None, None),
        "shippers with a reach above 1": settings.reach != 1,
        "arbitrageurs that leave": settings.leave,
    }
    obstacle = next((name for name, present in obstacles.items() if present), None)
    if settings.engine == "compiled" and obstacle:
        raise InputError(f"the compiled engine does not run {obstacle}; use the reference engine")
    if settings.engine != "auto":
        return settings.engine
    return "compiled" if arbitrageurs >= _LARGE and not obstacle else "reference"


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
