"""Laying out the arrays of a free arbitrageur market."""

from __future__ import annotations

from typing import Any

import numpy as np

from instances import deadline
from instances.model.arrays import Ints
from walras.transport.arbitrage.pro_rata.arbitrageur_rule import Trader
from walras.transport.arbitrage.pro_rata.arrays.records import (
    AgentRow,
    Agents,
    AuctionRow,
    BidderRow,
    CargoRow,
    ChainRow,
    ContactRow,
    Exchange,
    OfferRow,
)
from walras.transport.arbitrage.pro_rata.shipper_rule import MOST_CHAINS
from walras.transport.arbitrage.sellers import Sellers
from walras.transport.kernels.records import records
from walras.transport.links.arrays import open_auctions
from walras.transport.links.shipper import curves


def build(sellers: Sellers, tolerance: float, tick: float) -> tuple[Exchange, Agents]:
    """Auctions that hold no bid yet, and agents that have heard nothing."""
    network, link_good, fund = sellers.network, sellers.structure.link_good, len(sellers.begin) - 1
    watched, accounts = [], np.array([fund, fund + 1])
    for goods in sellers.watched():
        deadline.check()
        watched.append(goods)
    traders, links = len(sellers.number), len(link_good)
    good = np.concatenate(
        [
            np.column_stack([sellers.output, sellers.first, sellers.second]).ravel(),
            *(part for goods in watched for part in (goods, accounts)),
            np.column_stack([np.sort(link_good), np.tile(accounts, (links, 1))]).ravel(),
        ]
    )
    choices = np.array([len(goods) for goods in watched])
    sizes = np.concatenate([np.full(traders, 3), choices + 2, np.full(links, 3)])
    end = sizes.cumsum()
    agents = Agents(
        records(AgentRow(), len(sizes), begin=end - sizes, end=end, tolerance=tolerance, tick=tick),
        records(ContactRow(), len(good), good=good),
        records(Trader(), traders),
        *_shippers(sellers, choices),
        open_auctions(network.costs, link_good).curves,
    )

    members, carrier_of = np.argsort(good, kind="stable"), np.full(len(good), -1)
    carrier_of[end[-links:] - 3] = np.arange(links)
    exchange = Exchange(
        records(AuctionRow(), fund + 2, price=np.append(np.full(fund, np.inf), [0.0, 1.0])),
        records(BidderRow(), len(good), agent=np.repeat(np.arange(len(sizes)), sizes)),
        records(OfferRow(), traders),
        sellers.begin,
        members,
        np.searchsorted(good[members], np.arange(fund + 3)),
        open_auctions(network.costs.marginal(), link_good),
        carrier_of,
        np.zeros(1, dtype=np.int64),
    )
    return exchange, agents


def _shippers(sellers: Sellers, choices: Ints) -> tuple[Any, Any, Any]:
    """The cargo, chains and legs of shippers that watch so many goods each."""
    network, room = sellers.network, np.clip(choices, 1, MOST_CHAINS)
    cargo = records(CargoRow(), len(room), amount=network.amount, share=1 / len(room))
    cargo["origin"], cargo["destination"] = network.origin, network.destination
    cargo["max_price"], cargo["base_price"], cargo["elasticity"] = curves(network).T
    cargo["begin"], cargo["end"] = room.cumsum() - room, room.cumsum()
    chains = records(ChainRow(), room.sum(), shipper=np.repeat(np.arange(len(room)), room))
    longest = min(sellers.structure.reach or len(network.nodes), choices.max())
    return cargo, chains, np.zeros((len(chains), longest), dtype=np.int32)
