"""Which shipments have a route at all."""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakSet

import numpy as np

from instances.errors import InputError
from instances.model.arrays import Bools, Ints
from instances.model.network import Network

# A network cannot change, so one check serves its reader and all its runs.
_REACHABLE: WeakSet[Network] = WeakSet()


def unreachable(network: Network) -> Bools:
    """Which shipments have no route over open links that crosses only through nodes.

    Most pairs are joined by way of one well-connected hub, which two searches show. Only the
    origins of the other pairs are searched from, and only outside what the hub reaches.
    """
    size, through = len(network.nodes), network.through.tolist()
    ahead = _neighbours(network.tail, network.head, size)
    behind = _neighbours(network.head, network.tail, size)
    degree = np.minimum(
        np.bincount(network.tail, None, size), np.bincount(network.head, None, size)
    )
    hub = int(np.argmax(np.where(network.through, degree, -1)))
    from_hub = _search(hub, ahead, through, set()) if through[hub] else set()
    to_hub = _search(hub, behind, through, set()) if through[hub] else set()
    lost = ~(np.isin(network.origin, list(to_hub)) & np.isin(network.destination, list(from_hub)))

    doubtful: dict[int, list[int]] = {}
    for m, origin in zip(np.flatnonzero(lost).tolist(), network.origin[lost].tolist(), strict=True):
        doubtful.setdefault(origin, []).append(m)
    for origin, shipments in doubtful.items():
        reached = _search(origin, ahead, through, from_hub if origin in to_hub else set())
        lost[shipments] = [end not in reached for end in network.destination[shipments].tolist()]
    return lost


def check_reachable(network: Network, drop: bool = False) -> Network:
    """`network`, if all its demand has a route. The rest is refused, or dropped and noted."""
    if network in _REACHABLE or not (lost := unreachable(network)).any():
        _REACHABLE.add(network)
        return network
    pairs, amount = int(lost.sum()), float(network.amount[lost].sum())
    found = f"demand of {amount:,.10g} in {pairs:,} pair{'s' * (pairs > 1)} has no route"
    found += f" ({_examples(network, lost)})"
    notes = network.notes
    if lost.all() or not drop:
        mend = "no demand has one" if lost.all() else "leave it out with --drop-unreachable"
        clues = "".join(f"\n  note: {warning}" for warning in notes.warnings)
        raise InputError(f"{network.name}: {found}; check the links, or {mend}{clues}")
    return replace(
        network,
        origin=network.origin[~lost],
        destination=network.destination[~lost],
        amount=network.amount[~lost],
        demand_curves=None if network.demand_curves is None else network.demand_curves[~lost],
        notes=replace(
            notes,
            unreachable_demand=notes.unreachable_demand + amount,
            unreachable_pairs=notes.unreachable_pairs + pairs,
            warnings=(*notes.warnings, f"left out: {found}"),
        ),
    )


def _examples(network: Network, lost: Bools) -> str:
    shipments = np.flatnonzero(lost)
    largest = shipments[np.argsort(-network.amount[shipments], kind="stable")[:5]]
    names = [
        f"{network.nodes[network.origin[m]]} → {network.nodes[network.destination[m]]}: "
        f"{network.amount[m]:.10g}"
        for m in largest
    ]
    return "; ".join(names + ["..."] * (len(shipments) > len(largest)))


def _neighbours(start: Ints, end: Ints, size: int) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in range(size)]
    for node, other in zip(start.tolist(), end.tolist(), strict=True):
        neighbours[node].append(other)
    return neighbours


def _search(start: int, ahead: list[list[int]], through: list[bool], skip: set[int]) -> set[int]:
    seen, frontier = {start}, [start]
    while frontier:
        for node in ahead[frontier.pop()]:
            if node not in seen and node not in skip:
                seen.add(node)
                if through[node]:
                    frontier.append(node)
    return seen
