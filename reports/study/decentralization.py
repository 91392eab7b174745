"""How decentralized a transport market was: what a shipper must know, and who did the work."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from instances.arbitrageurs import (
    count_structure,
    goods_watched,
    share_of_full,
    split_entry,
    with_candidates,
)
from instances.model.arrays import Bools
from instances.model.network import Network
from instances.model.structure import Structure
from reports.run.plain import Record
from walras.settings import Settings
from walras.transport.run import NetworkRun

# A market that stops at its tolerance leaves traces of cargo with arbitrageurs on the wane.
_TRACE = 1e-3


def columns(network: Network, run: NetworkRun, unserved: float) -> Record:
    """These measures as columns, for a run that left this much demand `unserved`."""
    row: Record = {"unserved_share": unserved and unserved / (run.shipped.sum() + unserved)}
    if run.structure is not None:
        active = _active(run)
        row["goods_watched"] = goods_watched(network, run.structure).mean()
        row["longest_chain"] = longest_chain(run.structure, active)
        row["active_arbitrageurs"] = active.sum()
    elif run.agents and run.structure is None:
        row |= {"goods_watched": network.link_count, "longest_chain": 0, "active_arbitrageurs": 0}
    return row


def shares(network: Network, settings: Settings, run: NetworkRun, present: float) -> Record:
    """The shares of the full set that must exist and that trade, if this share is `present`."""
    assert run.structure is not None
    existing = present
    if split_entry(settings.arbitrageurs)[1] is not None:
        everybody = with_candidates(network, run.structure, settings.goods)
        existing = share_of_full(network, everybody, settings.goods)
    active = _active(run).sum()
    full = count_structure(network, settings.goods)
    return {
        "existing_share": existing,
        "active_share": active / full.arbitrageurs if full.arbitrageurs and full.exact else None,
    }


def _active(run: NetworkRun) -> Bools:
    return run.levels > _TRACE * run.shipped[run.shipped > 0].min(initial=np.inf)


def longest_chain(structure: Structure, active: Bools) -> int:
    """The most `active` arbitrageurs in a row, each of whom buys from the one before.

    Cargo can be sold in a circle over free links; sales within such a circle do not count.
    """
    made = np.tile(structure.output[active], 2)
    bought = np.append(structure.first[active], structure.second[active])
    sales = csr_array((np.ones(len(made)), (bought, made)), shape=(structure.good_count,) * 2)
    circles, circle = connected_components(sales, connection="strong")
    onward = circle[made] != circle[bought]
    made, bought = circle[made[onward]], circle[bought[onward]]
    depth = np.zeros(circles, dtype=np.int64)
    while (deeper := depth[bought] >= depth[made]).any():
        np.maximum.at(depth, made[deeper], depth[bought[deeper]] + 1)
    return int(depth.max())
