"""Building an arbitrageur market, if the machine can hold it."""

from __future__ import annotations

from instances.arbitrageurs import (
    build_structure,
    goods_watched,
    most_arbitrageurs,
    opening_set,
)
from instances.errors import InputError
from instances.model.network import Network
from instances.model.structure import Structure
from walras.settings import Settings
from walras.transport.memory import machine_memory

# Peak bytes for each arbitrageur with its share of goods, as measured and rounded up.
_BYTES = {"reference": 7000, "compiled": 400}
_SELF_TIMED_BYTES = {"reference": 15_000, "compiled": 2000}
# For each good that a shipper watches. Under a scheduler, compiled shippers keep no record of it.
_WATCH_BYTES = {"reference": 2000, "compiled": 500}


def build(
    network: Network, settings: Settings, engine: str, given: Structure | None = None
) -> Structure:
    """The goods and arbitrageurs with which the market opens, in that engine."""
    _check_memory(network, settings, engine)
    structure = given or build_structure(
        network,
        opening_set(settings.arbitrageurs),
        goods=settings.goods,
        reach=settings.reach,
        seed=settings.seed,
        params=settings.params,
    )
    if engine == "reference" or settings.mechanism != "waves":
        _check_watches(network, structure, engine)
    return structure


def _check_watches(network: Network, structure: Structure, engine: str) -> None:
    """Refuse a market whose shippers' records of their goods would not fit."""
    watched, room = int(goods_watched(network, structure).sum()), machine_memory() / 2
    if (needed := watched * _WATCH_BYTES[engine]) > room:
        raise InputError(
            f"the shippers on {network.name} would watch {watched:,} goods in all. That needs "
            f"about {needed / 1e9:,.1f} GB, and {room / 1e9:,.1f} GB can be spared. Use the agent "
            "schedule in the compiled engine, or a reach of 1"
        )


def _check_memory(network: Network, settings: Settings, engine: str) -> None:
    """Refuse a market that would take over half the machine's memory, before any is built."""
    room = machine_memory() / 2
    count = most_arbitrageurs(network, settings.arbitrageurs, settings.goods)
    each = _BYTES if settings.mechanism == "waves" else _SELF_TIMED_BYTES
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
