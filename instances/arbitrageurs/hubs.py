"""Hub and spoke: every shipment may go by any of the hubs that a user names."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from instances.arbitrageurs.layout import Layout
from instances.arbitrageurs.sizes import check_count
from instances.errors import InputError, unknown
from instances.model.arrays import Ints
from instances.model.network import Network


def through_hubs(layout: Layout, names: Sequence[str]) -> Ints:
    """A(o,h,d) for each shipment and hub, with its suppliers on free-flow shortest routes."""
    network = layout.network
    hubs = np.unique([_hub(network, name) for name in names])
    check_count(network, len(hubs) * network.shipment_count, "too many routes by these hubs")
    parts = []
    for hub in hubs:
        trips = np.column_stack(np.broadcast_arrays(network.origin, hub, network.destination))
        parts.append(trips[(network.origin != hub) & (network.destination != hub)])
    parts += _suppliers(layout, np.unique(network.origin), hubs)
    parts += _suppliers(layout, hubs, np.unique(network.destination))
    return np.concatenate(parts)


def _suppliers(layout: Layout, starts: Ints, ends: Ints) -> list[Ints]:
    """The arbitrageurs on one shortest route from each of `starts` to each of `ends`."""
    goals = layout.arrival[ends]
    tree, start = np.nonzero(ends[:, None] != starts)
    legs = layout.walk(
        layout.toward(goals).onward, tree, layout.departure[starts[start]], goals[tree]
    )
    return [
        layout.node[np.column_stack([layout.start[hop], layout.end[hop], goals[tree[who]]])]
        for who, hop in legs
    ]


def _hub(network: Network, name: str) -> int:
    labels = [str(label) for label in network.nodes]
    alike = [n for n, label in enumerate(labels) if label.casefold() == name.casefold()]
    exact = [n for n in alike if labels[n] == name] or alike
    if len(exact) != 1:
        raise InputError(unknown("hub", name, labels))
    if not network.through[exact[0]]:
        raise InputError(f"zone {name} cannot be crossed, so it cannot be a hub")
    return exact[0]
