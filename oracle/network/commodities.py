"""The rows of a linear program that sends each origin's cargo to that origin's destinations.

A variable is the cargo of one origin on one link. The test of whether demand fits within limits
and the test of whether link flows split by origin differ only in what they ask of the links' loads.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from instances.model.arrays import Floats, Ints
from instances.model.network import Network

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Commodities(NamedTuple):
    """Cargo x is conserved if `balance @ x == arriving`. It puts `load @ x` on the links."""

    balance: csr_array
    arriving: Floats
    load: csr_array


def by_origin(
    network: Network, shipped: Floats, origin: Ints, link: Ints, arrival: Ints
) -> Commodities:
    """The rows for variables i that carry the cargo of `origin[i]` on `link[i]`.

    Cargo bound for node n arrives at `arrival[n]`. `Paths.arrival` closes the zones in this way.
    """
    # Scoring a market imports this module, and should not wait for scipy.
    from scipy.sparse import csr_array

    nodes, count = int(arrival.max()) + 1, len(link)
    ends = [origin * nodes + end[link] for end in (arrival[network.head], network.tail)]
    ends += [network.origin * nodes + end for end in (arrival[network.destination], network.origin)]
    places, row = np.unique(np.concatenate(ends), return_inverse=True)
    column, ones = np.arange(count), np.ones(count)
    entries = np.append(ones, -ones), (row[: 2 * count], np.tile(column, 2))
    return Commodities(
        csr_array(entries, shape=(len(places), count)),
        np.bincount(row[2 * count :], np.append(shipped, -shipped), len(places)).astype(float),
        csr_array((ones, (link, column)), shape=(network.link_count, count)),
    )
