"""Building an arbitrageur market, if the machine can hold it."""

from __future__ import annotations

from instances.arbitrageurs import (
    build_structure,
    goods_watched,
    most_arbitrageurs,
    opening_set,
)
from instances.model.network import Network
from instances.model.structure import Structure
from walras.settings import Settings
from walras.transport.memory import machine_memory, too_large

# The share of the memory that the arbitrageurs may take. The shippers' records of the goods that
# they watch are checked apart, and may take as much again.
_USABLE = 0.5
# Peak bytes for each arbitrageur with its share of goods, as measured and rounded up.
_BYTES = {"reference": 7000, "compiled": 400}
_SELF_TIMED_BYTES = {"reference": 15_000, "compiled": 2000}
# For each good that a shipper watches. Under a scheduler, compiled shippers keep no record of it.
_WATCH_BYTES = {"reference": 2000, "compiled": 500}


def build(
    network: Network, settings: Settings, engine: str, given: Structure | None = None
) -> Structure:
    """The goods and arbitrageurs with which the market opens, in that engine."""
    _check_arbitrageurs(network, settings, engine)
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
    watched, room = int(goods_watched(network, structure).sum()), _USABLE * machine_memory()
    if (needed := watched * _WATCH_BYTES[engine]) > room:
        subject = f"the shippers on {network.name} would watch {watched:,} goods in all. That"
        instead = "use the agent schedule in the compiled engine, or a reach of 1"
        raise too_large(subject, needed, room, engine, instead)


def _check_arbitrageurs(network: Network, settings: Settings, engine: str) -> None:
    """Refuse a market whose arbitrageurs would not fit, before any of them is built."""
    room = _USABLE * machine_memory()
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
    subject = f"this market on {network.name} has up to {count:,} arbitrageurs. It"
    raise too_large(subject, count * each[engine], room, engine, f"use {', or '.join(instead)}")
