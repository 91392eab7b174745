"""Laying out the arrays of a free arbitrageur market."""

from __future__ import annotations

from typing import Any

import numpy as np

from instances import deadline
from instances.arbitrageurs.watching import each_shippers_goods
from instances.model.arrays import Ints
from walras.transport.arbitrage.pro_rata.arbitrageur_rule import Trader
from walras.transport.arbitrage.pro_rata.arrays.agents import AGENT, CARGO, CHAIN, CONTACT, Agents
from walras.transport.arbitrage.pro_rata.arrays.auctions import AUCTION, BIDDER, OFFER, Exchange
from walras.transport.arbitrage.pro_rata.book import Book
from walras.transport.arbitrage.pro_rata.pace import Clock, Contact
from walras.transport.arbitrage.pro_rata.shipper_rule import MOST_CHAINS, Cargo, Chain
from walras.transport.arbitrage.sellers import Sellers
from walras.transport.kernels.notices import empty_fund, no_watches
from walras.transport.kernels.records import records
from walras.transport.links.arrays import open_links
from walras.transport.links.shipper import curves


def build(sellers: Sellers, tolerance: float, tick: float) -> tuple[Exchange, Agents]:
    """Auctions that hold no bid yet, and agents that have heard nothing."""
    network, link_good, fund = sellers.network, sellers.structure.link_good, len(sellers.begin) - 1
    watched, accounts = [], np.array([fund, fund + 1])
    for goods in each_shippers_goods(network, sellers.structure):
        deadline.check()
        watched.append(goods)
    traders, links = len(sellers.number), len(link_good)
    good = np.concatenate(
        [
            np.column_stack([sellers.output, sellers.first, sellers.second]).ravel(),
            *(part for goods in watched for part in (goods, accounts)),
            np.column_stack([link_good, np.tile(accounts, (links, 1))]).ravel(),
        ]
    )
    choices = np.array([len(goods) for goods in watched])
    sizes = np.concatenate([np.full(traders, 3), choices + 2, np.full(links, 3)])
    end, own = sizes.cumsum(), len(sizes) - links
    spans = {"begin": (end - sizes)[:own], "end": end[:own]}
    agents = Agents(
        records(Clock(tolerance, tick=tick), own, AGENT, **spans),
        records(Contact(), len(good), CONTACT, good=good),
        records(Trader(), traders),
        *_shippers(sellers, choices),
    )

    supply = open_links(network, link_good, tolerance, True, supplied=False)
    supply.carriers["actor"] = own + np.arange(links)
    for back, name in enumerate(("on_resource", "on_fund", "on_good"), 1):
        supply.carriers[name] = end[own:] - back
    agent, first = np.repeat(np.arange(len(sizes)), sizes), np.append(sellers.begin, 0)
    price = np.append(np.full(fund, np.inf), [0.0, 1.0])
    exchange = Exchange(
        records(Book(), fund + 2, AUCTION, price=price, first=first, end=first),
        records(None, traders, OFFER),
        records(None, len(good), BIDDER, agent=agent, link=np.maximum(agent - own, -1)),
        supply,
        empty_fund(links),
        no_watches(np.bincount(good), len(good)),
        np.zeros(1, dtype=np.int64),
    )
    return exchange, agents


def _shippers(sellers: Sellers, choices: Ints) -> tuple[Any, Any, Any]:
    """The cargo, chains and legs of shippers that watch so many goods each."""
    network, room = sellers.network, np.clip(choices, 1, MOST_CHAINS)
    cargo = records(Cargo(), len(room), CARGO, amount=network.amount, share=1 / len(room))
    cargo["origin"], cargo["destination"] = network.origin, network.destination
    cargo["max_price"], cargo["base_price"], cargo["elasticity"] = curves(network).T
    cargo["begin"], cargo["end"] = room.cumsum() - room, room.cumsum()
    chains = records(Chain(), room.sum(), CHAIN, shipper=np.repeat(np.arange(len(room)), room))
    longest = min(sellers.structure.reach or len(network.nodes), choices.max())
    return cargo, chains, np.zeros((len(chains), longest), dtype=np.int32)
