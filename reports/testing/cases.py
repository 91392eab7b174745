"""The networks on which code is checked, with the total costs that are known in closed form."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from instances.families import generate
from instances.families.classics import braess, harker, pigou
from instances.model.costs import Constant, Curve, Polynomial
from instances.model.network import Network

_FAMILIES = (
    "ring:nodes=6,shipments=4",
    "grid:rows=3,cols=3,shipments=5",
    "geometric:nodes=8,shipments=6",
)


class Case(NamedTuple):
    """`costs` has the total cost by equilibrium, where it is known."""

    network: Network
    costs: Mapping[str, float] = {}


def cases(seeds: int) -> list[Case]:
    """The smallest first."""
    road = Network.build([(1, 2, Polynomial((2, 1)))], [(1, 2, 10)], name="one road")
    links: list[tuple[int, int, Curve]] = [
        (1, 3, Constant(1)),
        (3, 2, Constant(1)),
        (1, 2, Polynomial((5, 1))),
    ]
    zoned = Network.build(links, [(1, 2, 4), (3, 2, 1)], zones=[3], name="a zone in the way")
    found = [
        Case(road, {"user": 120, "system": 120, "nash": 120}),
        Case(zoned, {"user": 37, "system": 37, "nash": 37}),
        Case(pigou(), {"user": 1, "system": 3 / 4}),
        Case(braess(), {"user": 552, "system": 498}),
        Case(harker(), {"user": 8000 / 7, "system": 7950 / 7}),
    ]
    for spec in _FAMILIES:
        drawn = (generate(f"{spec},seed={seed}") for seed in range(seeds))
        found += [Case(network) for network in drawn if isinstance(network, Network)]
    return sorted(found, key=lambda case: (case.network.link_count, case.network.shipment_count))
