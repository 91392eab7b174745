"""Each agent's own part in an earlier run, found by the labels of its nodes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from instances.errors import InputError
from instances.model.arrays import Bools, Floats, Ints
from instances.model.routes import Routes
from walras.transport.arbitrage.sellers import Sellers
from walras.transport.run import NetworkRun


def earlier_trades(sellers: Sellers, start: NetworkRun) -> tuple[Floats, Routes]:
    """Each seller's level, and the chains that shippers may still buy, scaled to their amounts."""
    network, structure = sellers.network, sellers.structure
    before, old, chains = start.network, start.structure, start.chains
    if before is None or old is None or chains is None:
        raise InputError("the arbitrageur market can start only from a run of that market")
    number = {label: n for n, label in enumerate(network.nodes)}
    node = np.array([number.get(label, -1) for label in before.nodes])
    good = find_pairs(structure.source, structure.target, node[old.source], node[old.target])
    seller = find_pairs(sellers.first, sellers.second, good[old.first], good[old.second])
    levels = np.zeros(len(sellers.number))
    levels[seller[seller >= 0]] = start.levels[seller >= 0]

    ends = node[before.origin], node[before.destination]
    shipment = find_pairs(network.origin, network.destination, *ends)[chains.shipment]
    chains = replace(chains, shipment=shipment, links=good[chains.links])
    kept = np.flatnonzero((shipment >= 0) & _allowed(sellers, chains))
    chains = chains.chosen(kept[np.argsort(shipment[kept], kind="stable")])
    held = chains.shipped(network.shipment_count)
    total = network.amount
    if network.demand_curves is not None:
        total = np.where(network.demand_curves.varies, np.minimum(held, total), total)
    share = chains.flow / held[chains.shipment]
    return levels, replace(chains, flow=share * total[chains.shipment])


def find_pairs(left: Ints, right: Ints, wanted_left: Ints, wanted_right: Ints) -> Ints:
    """Where each wanted pair stands among the given ones, or -1. A pair with a -1 is nowhere."""
    width = max(right.max(initial=0), wanted_right.max(initial=0)) + 2
    pairs = np.append(left * width + right, np.iinfo(np.int64).max)
    wanted, order = wanted_left * width + wanted_right, np.argsort(pairs)
    found = order[np.searchsorted(pairs[order], wanted)]
    return np.where(pairs[found] == wanted, found, -1)


def _allowed(sellers: Sellers, chains: Routes) -> Bools:
    """Which chains have only goods that exist, and keep to the stages and to through nodes."""
    structure, goods = sellers.structure, chains.links
    chain = np.repeat(np.arange(len(chains)), np.diff(chains.start))
    joined, rising = chain[1:] == chain[:-1], structure.rising[goods]
    wrong = goods < 0
    wrong[1:] |= joined & ~sellers.network.through[structure.source[goods[1:]]]
    wrong[1:] |= joined & rising[1:] & ~rising[:-1]
    allowed = np.bincount(chain, wrong, len(chains)) == 0
    for stage, most in structure.stages:
        allowed &= np.bincount(chain, stage[goods], len(chains)) <= (most or np.inf)
    return np.asarray(allowed)
