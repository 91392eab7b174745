"""The size of the arbitrageur market (paper, Table 2), found without building it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from instances.arbitrageurs.layout import Layout
from instances.errors import InputError
from instances.model.network import Network
from instances.model.structure import Structure

# Counting takes one search per hop, so its time grows with the square of their number.
MOST_HOPS_COUNTED = 8000
MOST_ARBITRAGEURS = 30_000_000


class StructureSize(NamedTuple):
    """Transport goods (without G0) and arbitrageurs; both are upper bounds unless `exact`."""

    goods: int
    arbitrageurs: int
    exact: bool


def count_structure(network: Network, goods: str = "destinations") -> StructureSize:
    """The size of the market with all its arbitrageurs."""
    layout = Layout.of(network, goods)
    return _count(layout) if len(layout.start) <= MOST_HOPS_COUNTED else bound(layout)


def share_of_full(network: Network, structure: Structure, goods: str = "destinations") -> float:
    """The arbitrageurs of `structure` ÷ those of the full set; 1 if that has none.

    A set that is not drawn from the full set, as a hierarchy, counts whole and may exceed 1.
    """
    layout = Layout.of(network, goods)
    held = structure.arbitrageur_count
    if structure.rank is None and np.isin(structure.first, structure.link_good).all():
        held = np.isin(structure.target[structure.output], layout.node[layout.targets]).sum()
    if not held and len(layout.start) > MOST_HOPS_COUNTED:
        return 0.0
    return float(held / layout.full.sum()) if layout.full.any() else 1.0


def check_count(network: Network, count: int, what: str) -> None:
    """Refuse a set that is too large to build."""
    if count > MOST_ARBITRAGEURS:
        raise InputError(
            f"{network.name} has {what}, over the limit of {MOST_ARBITRAGEURS:,}; "
            "the carrier market reaches the same optimum without them"
        )


def check_full(layout: Layout) -> None:
    most = bound(layout).arbitrageurs
    check_count(layout.network, most, f"up to {most:,} arbitrageurs to choose from")


def bound(layout: Layout) -> StructureSize:
    """An upper bound on the full set's size, as if every hop led on to every target."""
    targets = len(layout.targets)
    onward = layout.through[layout.end]
    goods = _link_goods(layout.network) + len(np.unique(layout.start[onward])) * targets
    return StructureSize(goods, int(onward.sum()) * targets, exact=False)


def _count(layout: Layout) -> StructureSize:
    made = np.zeros((layout.size, len(layout.targets)), dtype=bool)
    for start, column in zip(layout.start, layout.full.T, strict=True):
        made[start] |= column
    direct = np.isin(layout.end, layout.targets)
    made[layout.start[direct], np.searchsorted(layout.targets, layout.end[direct])] = False
    goods = _link_goods(layout.network) + int(made.sum())
    return StructureSize(goods, int(layout.full.sum()), exact=True)


def _link_goods(network: Network) -> int:
    return len(np.unique(network.tail * len(network.nodes) + network.head))
