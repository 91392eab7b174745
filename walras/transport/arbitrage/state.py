"""What an engine shows of its market. No agent sees it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from instances.model.arrays import Floats
from instances.model.routes import Routes
from walras.runtime.records import Tally
from walras.transport.arbitrage.turn_order import Sellers
from walras.transport.gap import least_costs


class Trades(NamedTuple):
    """Prices by good, flows by link, levels by seat, and the shippers' cargo as chains of goods.

    `misspent` is each shipper's G0 that is overspent, or idle while its cargo waits.
    """

    prices: Floats
    flow: Floats
    levels: Floats
    cargo: Routes
    misspent: Floats
    expense: float
    profit: float
    resource_balance: float


State = Trades


class Trading(Protocol):
    """An arbitrageur market whose members can change between rounds."""

    roster: Sellers
    tally: Tally

    def reseat(self, roster: Sellers) -> None: ...


def shipped(roster: Sellers, state: Trades) -> Floats:
    cargo = state.cargo
    return np.bincount(cargo.shipment, cargo.flow, roster.network.shipment_count).astype(float)


def demand(roster: Sellers, state: Trades) -> Floats:
    """How much of each good the shippers and the arbitrageurs mean to buy."""
    goods = roster.structure.good_count
    inputs = [np.bincount(good, state.levels, goods) for good in (roster.first, roster.second)]
    return state.cargo.link_flow(goods) + inputs[0] + inputs[1]


def shipping_costs(roster: Sellers, cost: Floats) -> Floats:
    """The least that each shipper could pay for a unit, given each good's cost."""
    structure = roster.structure
    if structure.reach == 1:
        return np.append(cost, np.inf)[structure.shipment_good]
    each_its_own = replace(roster.link_map, link_good=np.arange(len(cost)))
    return least_costs(roster.network, each_its_own, cost)
