"""Each agent's own part in an earlier run, found by the labels of its nodes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from instances import deadline
from instances.arbitrageurs.watching import each_shippers_goods
from instances.errors import InputError
from instances.model.arrays import Bools, Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from instances.model.structure import Structure
from walras.transport.arbitrage.contacts import MOST_CHAINS
from walras.transport.arbitrage.offers import TRACE
from walras.transport.arbitrage.sellers import Sellers
from walras.transport.run import NetworkRun


class Holding(NamedTuple):
    """What a shipper has `shipped`, and its `chains`: each a share of that, and its legs.

    A leg is a place among the goods that the shipper watches.
    """

    shipped: float
    chains: list[tuple[float, list[int]]]


def earlier_trades(sellers: Sellers, start: NetworkRun) -> tuple[Floats, Routes]:
    """Each seller's level, and the chains that shippers may still buy, scaled to their amounts."""
    levels = np.append(start.levels, 0.0)[earlier_places(sellers, start)]
    return levels, _earlier_chains(sellers, start)


def earlier_places(sellers: Sellers, start: NetworkRun) -> Ints:
    """Each seller's number at the end of the earlier run, or -1 if it was not there."""
    old, good = _parts(start)[1], _renumbered(sellers, start)[1]
    seller = find_pairs(sellers.first, sellers.second, good[old.first], good[old.second])
    places = np.full(len(sellers.number), -1)
    places[seller[seller >= 0]] = np.flatnonzero(seller >= 0)
    return places


def resuming(sellers: Sellers, start: NetworkRun) -> dict[str, Any]:
    """What each pro rata seller recalls, by field: its level, and its share of its good."""
    old, places = _parts(start)[1], earlier_places(sellers, start)
    sold = np.append(old.output, old.link_good), np.append(start.levels, start.flow)
    shares = start.levels / np.maximum(np.bincount(*sold)[old.output], TRACE)
    level, share = (np.append(values, 0.0)[places] for values in (start.levels, shares))
    return {"level": level, "earlier_share": share, "resuming": np.ones(len(places), dtype=bool)}


def earlier_holdings(sellers: Sellers, start: NetworkRun) -> list[Holding]:
    """Each shipper's largest chains among the goods that it watches, as many as it has room for."""
    chains, holdings = _earlier_chains(sellers, start), []
    begin = np.searchsorted(chains.shipment, np.arange(sellers.network.shipment_count + 1))
    for m, watched in enumerate(each_shippers_goods(sellers.network, sellers.structure)):
        deadline.check()
        leg, flow = {good: n for n, good in enumerate(watched.tolist())}, chains.flow
        own = [
            (
                float(flow[c]),
                [leg.get(g, -1) for g in chains.links[slice(*chains.start[c : c + 2])]],
            )
            for c in range(begin[m], begin[m + 1])
        ]
        kept = sorted((chain for chain in own if -1 not in chain[1]), reverse=True)
        del kept[min(len(watched), MOST_CHAINS) :]
        shipped, held = (sum(amount for amount, _ in some) for some in (own, kept))
        shares = [(amount / held, legs) for amount, legs in kept]
        holdings.append(Holding(shipped if kept else 0.0, shares))
    return holdings


def find_pairs(left: Ints, right: Ints, wanted_left: Ints, wanted_right: Ints) -> Ints:
    """Where each wanted pair stands among the given ones, or -1. A pair with a -1 is nowhere."""
    width = max(right.max(initial=0), wanted_right.max(initial=0)) + 2
    pairs = np.append(left * width + right, np.iinfo(np.int64).max)
    wanted, order = wanted_left * width + wanted_right, np.argsort(pairs)
    found = order[np.searchsorted(pairs[order], wanted)]
    return np.where(pairs[found] == wanted, found, -1)


def _parts(start: NetworkRun) -> tuple[Network, Structure, Routes]:
    if start.network is None or start.structure is None or start.chains is None:
        raise InputError("the arbitrageur market can start only from a run of that market")
    return start.network, start.structure, start.chains


def _renumbered(sellers: Sellers, start: NetworkRun) -> tuple[Ints, Ints]:
    """The present number of each earlier node and good, or -1."""
    (before, old, _), structure = _parts(start), sellers.structure
    number = {label: n for n, label in enumerate(sellers.network.nodes)}
    node = np.array([number.get(label, -1) for label in before.nodes])
    return node, find_pairs(structure.source, structure.target, node[old.source], node[old.target])


def _earlier_chains(sellers: Sellers, start: NetworkRun) -> Routes:
    network, (before, _, chains) = sellers.network, _parts(start)
    node, good = _renumbered(sellers, start)
    ends = node[before.origin], node[before.destination]
    shipment = find_pairs(network.origin, network.destination, *ends)[chains.shipment]
    chains = replace(chains, shipment=shipment, links=good[chains.links])
    kept = np.flatnonzero((shipment >= 0) & (chains.flow > 0) & _allowed(sellers, chains))
    chains = chains.chosen(kept[np.argsort(shipment[kept], kind="stable")])
    held = chains.shipped(network.shipment_count)
    total = network.amount
    if network.demand_curves is not None:
        total = np.where(network.demand_curves.varies, np.minimum(held, total), total)
    share = chains.flow / held[chains.shipment]
    return replace(chains, flow=share * total[chains.shipment])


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
