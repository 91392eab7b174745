"""What an engine shows of its market, and the observer's measure of it. No agent sees either."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from instances.model.arrays import Floats
from instances.model.routes import Routes
from walras.runtime.observer import Observer
from walras.runtime.records import Outcome, Reading, Tally
from walras.transport.arbitrage.turn_order import Sellers
from walras.transport.gap import least_costs, ratio


class State(NamedTuple):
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


class Engine(Protocol):
    """An arbitrageur market that can be run, looked at, and reseated between rounds."""

    name: str
    roster: Sellers
    tally: Tally

    def run(self, observer: Observer, read: Callable[[], Reading]) -> Outcome: ...
    def state(self) -> State: ...
    def reseat(self, roster: Sellers) -> None: ...


def shipped(roster: Sellers, state: State) -> Floats:
    cargo = state.cargo
    return np.bincount(cargo.shipment, cargo.flow, roster.network.shipment_count).astype(float)


def demand(roster: Sellers, state: State) -> Floats:
    """How much of each good the shippers and the arbitrageurs mean to buy."""
    goods = roster.structure.good_count
    inputs = [np.bincount(good, state.levels, goods) for good in (roster.first, roster.second)]
    return state.cargo.link_flow(goods) + inputs[0] + inputs[1]


def measure(roster: Sellers, state: State, link_cost: Floats) -> float:
    """The largest of the relative gap, the cargo unaccounted for, and the errors in G0.

    The gap is taken against the routes that this roster allows, at the marginal `link_cost`.
    """
    network, structure = roster.network, roster.structure
    least = shipping_costs(roster, roster.cheapest(link_cost, np.argsort(state.prices)))
    served = np.isfinite(least)
    moved, least = shipped(roster, state), least[served]
    bound, paid = float(moved[served] @ least), float(state.flow @ link_cost)
    # Free cargo that is still waiting shows in no account of G0.
    waiting = (network.amount - moved)[served][least == 0].sum()

    goods = structure.good_count
    supply = np.bincount(structure.link_good, state.flow, goods)
    supply += np.bincount(roster.output, state.levels, goods)
    return max(
        ratio(paid - bound, bound),
        ratio(np.abs(demand(roster, state) - supply).sum() + waiting, network.total_demand),
        ratio(state.resource_balance, paid),
        ratio(state.expense - state.profit - network.total_cost(state.flow), paid),
        *map(ratio, *_short(state.misspent[served], network.amount[served] * least)),
    )


def _short(misspent: Floats, bills: Floats) -> tuple[list[float], list[float]]:
    some = misspent > 0
    return misspent[some].tolist(), np.maximum(bills, misspent)[some].tolist()


def shipping_costs(roster: Sellers, cost: Floats) -> Floats:
    """The least that each shipper could pay for a unit, given each good's cost."""
    structure = roster.structure
    if structure.reach == 1:
        return np.append(cost, np.inf)[structure.shipment_good]
    each_its_own = replace(roster.link_map, link_good=np.arange(len(cost)))
    return least_costs(roster.network, each_its_own, cost)
