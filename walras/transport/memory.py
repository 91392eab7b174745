"""Whether a market will fit in memory, before any of it is built.

The estimate here is for shippers that choose routes. `arbitrage.building` has the arbitrageurs'.
"""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from instances.errors import InputError
from instances.model.network import Network
from walras.runtime.schedules import FREE
from walras.settings import Settings
from walras.transport.kernels.sizes import MOST_KEPT, good_type
from walras.transport.routing.link_map import LinkMap

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
# The share of the memory that a run may take.
_USABLE = 0.9
# Routes are measured from so many origins, to so many destinations each.
_SAMPLE = 16


class Bytes(NamedTuple):
    """At a run's peak: for a `shipper`, for each `step` of its route, and for each `quote` kept.

    Each finder, or each shipper that searches alone, keeps a quote of every link.
    """

    shipper: int
    step: int
    quote: int


# By engine, and whether it runs free. They are measured, with the certificate, and rounded up.
BYTES = {
    ("compiled", False): Bytes(750, 15, 0),
    ("compiled", True): Bytes(1100, 35, 58),
    ("reference", False): Bytes(8000, 1000, 380),
    ("reference", True): Bytes(8000, 2200, 1100),
}


def machine_memory() -> float:
    """The bytes that this machine has, or that its container allows; 8 GB where neither tells."""
    sizes = []
    with suppress(AttributeError, OSError, ValueError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(file).read_text()))
    return min(sizes, default=8e9)


def check_memory(network: Network, settings: Settings, engine: str) -> None:
    """Refuse a market that would not fit, and say what would."""
    room, free = _USABLE * machine_memory(), settings.schedule == FREE
    alone = settings.search == "alone"
    # No route is longer than this, so most networks need no search.
    if needed(network, BYTES[engine, free], alone, len(network.nodes)) <= room:
        return
    length = route_length(network)
    if (size := needed(network, BYTES[engine, free], alone, length)) <= room:
        return
    instead = "use a larger machine, or fewer shipments"
    if needed(network, BYTES["compiled", False], False, length) <= room:
        instead = "the agent schedule would fit, with the default rules in the compiled engine"
    subject = f"the {network.shipment_count:,} shippers on {network.name}"
    raise too_large(subject, size, room, engine, instead)


def too_large(subject: str, size: float, room: float, engine: str, instead: str) -> InputError:
    """The refusal of what needs `size` bytes where there is `room` for fewer."""
    return InputError(
        f"{subject} would need about {size / 1e9:,.1f} GB in the {engine} engine, and "
        f"{room / 1e9:,.1f} GB can be spared; {instead}"
    )


def needed(network: Network, each: Bytes, alone: bool, length: float) -> float:
    """The bytes of a market whose routes have so many links on average."""
    searchers = network.shipment_count if alone else np.count_nonzero(np.bincount(network.origin))
    shippers = network.shipment_count * (each.shipper + each.step * length)
    quotes = float(searchers) * network.link_count
    orders = min(quotes * good_type(network.link_count)().itemsize, MOST_KEPT)
    return shippers + quotes * each.quote + orders


def route_length(network: Network) -> float:
    """The mean number of links on the routes that are cheapest on empty roads, by a sample."""
    link_map, random = LinkMap.of(network), np.random.default_rng(0)
    prices = np.full(link_map.good_count, np.inf)
    np.minimum.at(prices, link_map.link_good, network.costs.unit_cost(np.zeros(network.link_count)))
    lengths = []
    for origin in random.choice(network.origin, _SAMPLE).tolist():
        tree = link_map.tree(origin, prices.tolist())
        ends = random.choice(network.destination[network.origin == origin], _SAMPLE)
        lengths += [len(link_map.route(tree, end)) for end in ends.tolist()]
    return float(np.mean(lengths))
