"""The oracle's smallest sets for an instance, against which each strategy is measured."""

from __future__ import annotations

from instances.arbitrageurs import count_structure
from instances.errors import InputError
from instances.model.network import Network
from oracle.smallest.search import smallest_set
from reports.run.plain import Record

_LOSSES = {"1pct": 0.01, "10pct": 0.1}
COLUMNS = ("smallest_1pct", "bound_1pct", "smallest_10pct", "bound_10pct", "full_count")


def answer(network: Network, goods: str) -> Record:
    """The `COLUMNS`, as an answer to store. It has no time limit, so it is the same anywhere."""
    full = count_structure(network, goods)
    found: Record = {"verified": True, "full_count": full.arbitrageurs if full.exact else None}
    for name, loss in _LOSSES.items():
        try:
            best = smallest_set(network, loss, goods=goods, method="relaxed", max_seconds=None)
        except InputError as error:
            return {"verified": False, "reason": str(error)}
        if best.status == "interrupted":
            raise KeyboardInterrupt
        found |= {f"smallest_{name}": best.size, f"bound_{name}": best.bound}
    return found


def columns(found: Record) -> Record:
    """The `COLUMNS` of a stored answer."""
    return {name: found.get(name) for name in COLUMNS}
