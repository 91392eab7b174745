"""What an engine shows of its market. No agent sees it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from instances.model.arrays import Floats
from instances.model.network import Network
from instances.model.routes import Routes
from walras.transport.arbitrage.offers import TRACE
from walras.transport.arbitrage.sellers import Sellers
from walras.transport.engine import State
from walras.transport.gap import ratio


class Trades(NamedTuple):
    """Prices by good, flows by link, levels by seller, and the cargo as chains of goods."""

    prices: Floats
    flow: Floats
    levels: Floats
    cargo: Routes
    profit: float
    resource_balance: float


def demand(sellers: Sellers, state: Trades) -> Floats:
    """How much of each good the shippers and the arbitrageurs mean to buy."""
    goods = sellers.structure.good_count
    inputs = [np.bincount(good, state.levels, goods) for good in (sellers.first, sellers.second)]
    return state.cargo.link_flow(goods) + inputs[0] + inputs[1]


def at_going_prices(sellers: Sellers, trades: Trades) -> Trades:
    """The trades, with each link that nobody buys shown at what its carriers ask.

    Any price from the least cost up to theirs would clear it, but the auction's own may be that of
    an outsider, or of an idle offer that has not followed a small rise in its cost.
    """
    link_good, prices = sellers.structure.link_good, trades.prices.copy()
    unbought = demand(sellers, trades)[link_good] == 0
    prices[link_good[unbought]] = math.inf
    np.minimum.at(prices, link_good[unbought], sellers.network.costs.constant[unbought])
    return trades._replace(prices=prices)


def with_late_payments(network: Network, state: State) -> State:
    """Count the fund's lag behind the carriers' sales, which could hide an error in the bills."""
    late = ratio(state.profit - (state.paid - network.total_cost(state.flow)), state.paid)
    return state._replace(mispriced=max(state.mispriced, late))


@np.errstate(all="ignore")
def mispricing(sellers: Sellers, state: Trades, link_cost: Floats, least: Floats) -> float:
    """How far prices are from each good's `least` cost, given the links' marginal costs.

    It is the largest of the arbitrageurs' profits and losses and of the error in the shippers'
    bills, as shares of what links cost, and of the relative error in any link's price.
    """
    price, busy = state.prices, np.flatnonzero(state.levels)
    bought, paid = state.cargo.link_flow(len(price)), float(state.flow @ link_cost)
    margin = price[sellers.output[busy]] - price[sellers.first[busy]] - price[sellers.second[busy]]
    sums = state.levels[busy] @ abs(margin), bought[bought > 0] @ abs(price - least)[bought > 0]
    asked = price[sellers.structure.link_good]
    right = np.clip(asked, least[sellers.structure.link_good], link_cost)
    # A free link's price has no scale of its own.
    scale = np.maximum(right, 1e-3 * (ratio(paid, state.flow.sum()) or link_cost.mean()) + TRACE)
    errors = [*(ratio(float(part), paid) for part in sums), np.max(abs(asked - right) / scale)]
    return float(np.nan_to_num(errors, nan=np.inf, posinf=np.inf).max())
