"""The observer's measure of a transport market. No agent ever sees it.

It is written apart from the certificate on purpose: this one stops a run, the other verifies it.
"""

from __future__ import annotations

import math

import numpy as np

from instances.model.arrays import Floats
from instances.model.network import Network
from walras.settings import Settings
from walras.transport.agents.link_map import LinkMap


def ratio(part: float, whole: float) -> float:
    """|part| ÷ whole, where nothing of nothing is 0."""
    return abs(part) / whole if whole > 0 else (math.inf if part else 0.0)


def imbalance(network: Network, flow: Floats, shipped: Floats) -> float:
    """The largest violation of flow conservation at a node, over the total demand."""
    nodes = len(network.nodes)
    left = np.bincount(network.tail, flow, nodes) - np.bincount(network.head, flow, nodes)
    sent = np.bincount(network.origin, shipped, nodes)
    received = np.bincount(network.destination, shipped, nodes)
    return float(np.abs(left - sent + received).max()) / network.total_demand


def resource_balance(network: Network, settings: Settings, flow: Floats, bids: float) -> float:
    """The excess demand for G0. Without carriers to bid for it, the links use it up directly."""
    return bids + network.total_cost(flow) if settings.market == "basic" else bids


def least_costs(network: Network, link_map: LinkMap, link_cost: Floats) -> Floats:
    """Each shipment's cheapest route under the given link costs."""
    prices = np.full(link_map.good_count, math.inf)
    np.minimum.at(prices, link_map.link_good, link_cost)
    listed, least = prices.tolist(), np.empty(network.shipment_count)
    for origin in dict.fromkeys(network.origin.tolist()):
        leaving = network.origin == origin
        least[leaving] = np.array(link_map.tree(origin, listed).distance)[
            network.destination[leaving]
        ]
    return least
