"""Cutting a network down to the part on which a check still fails."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from instances.errors import InputError
from instances.model.network import Label, Network
from instances.readers.reach import check_reachable

_MOST_TRIES = 60


class BuildArguments(NamedTuple):
    """A network as the arguments of `Network.build`."""

    links: list[Any]
    shipments: list[Any]
    zones: list[Label]

    @classmethod
    def of(cls, network: Network) -> BuildArguments:
        nodes = network.nodes
        links = zip(network.tail, network.head, network.curves, strict=True)
        shipments = zip(network.origin, network.destination, network.amount.tolist(), strict=True)
        limits = [(limit,) * (limit < math.inf) for limit in network.limits.tolist()]
        return cls(
            [
                (nodes[i], nodes[j], curve, *x)
                for (i, j, curve), x in zip(links, limits, strict=True)
            ],
            [(nodes[i], nodes[j], amount) for i, j, amount in shipments],
            [node for node, through in zip(nodes, network.through, strict=True) if not through],
        )

    def __str__(self) -> str:
        links = "".join(f"        {link!r},\n" for link in self.links)
        zones = f"    zones={self.zones!r},\n" if self.zones else ""
        return f"Network.build(\n    [\n{links}    ],\n    {self.shipments!r},\n{zones})"


def shrink(network: Network, fault: str, check: Callable[[Network], str]) -> tuple[Network, str]:
    """Drop shipments and links one at a time, for as long as `check` finds a fault."""
    tries = _MOST_TRIES
    while True:
        for smaller in islice(_with_one_less(network), tries):
            tries -= 1
            if found := check(smaller):
                network, fault = smaller, found
                break
        else:
            return network, fault


def _with_one_less(network: Network) -> Iterator[Network]:
    links, shipments, zones = BuildArguments.of(network)
    options = [(links, shipments[:m] + shipments[m + 1 :]) for m in range(len(shipments))]
    options += [(links[:e] + links[e + 1 :], shipments) for e in range(len(links))]
    for fewer_links, fewer_shipments in options:
        ends = {end for link in fewer_links for end in link[:2]}
        with suppress(InputError):
            kept = [zone for zone in zones if zone in ends]
            smaller = Network.build(fewer_links, fewer_shipments, zones=kept, name=network.name)
            check_reachable(smaller)
            yield smaller
