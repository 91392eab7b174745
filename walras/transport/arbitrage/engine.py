"""What both engines of the arbitrageur market share: entry and exit, and what they show."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from instances.arbitrageurs import reduce_structure, split_greedy
from instances.model.arrays import Ints
from instances.model.routes import Routes
from instances.model.structure import Structure
from walras.runtime.observer import Observer
from walras.transport.arbitrage.routes import find_routes, without_circling
from walras.transport.arbitrage.state import Trades, demand, shipped, shipping_costs
from walras.transport.arbitrage.turn_order import Sellers
from walras.transport.arbitrage.turnover import Turnover
from walras.transport.engine import Engine, Setup, State
from walras.transport.gap import measure


class ArbitrageEngine(Engine):
    # The gap falls by fits and starts, while each arbitrageur finds its step.
    patience = 3
    roster: Sellers

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        _, self.entrants = split_greedy(setup.settings.arbitrageurs)
        self.tolerance = max(setup.gap / 1000, 1e-15)
        self._marginal = setup.network.costs.marginal()
        self._turnover = Turnover(self, setup.settings, self.entrants, setup.gap)
        self._opened = False

    @abstractmethod
    def trade(self, observer: Observer) -> bool: ...

    @abstractmethod
    def trades(self) -> Trades: ...

    @abstractmethod
    def reseat(self, roster: Sellers) -> None: ...

    def play_round(self, observer: Observer) -> bool:
        if not self._opened:
            self._opened = True
            self._turn_over(observer)
        return self.trade(observer) | self._turn_over(observer)

    def state(self) -> State:
        return self._state(self.trades())

    def final_state(self, converged: bool) -> State:
        trades, roster = self.trades(), self.roster
        if converged:
            negligible = self.setup.gap * roster.network.total_demand
            trades = trades._replace(flow=without_circling(roster, trades, negligible))
        self._final = trades
        state, structure = self._state(trades), self.structure()
        nodes = len(roster.network.nodes)
        pairs = roster.structure.source * nodes + roster.structure.target
        order = np.argsort(pairs)
        kept = order[np.searchsorted(pairs[order], structure.source * nodes + structure.target)]
        levels = trades.levels[np.argsort(roster.seated)]
        return state._replace(good_price=state.good_price[kept], levels=levels)

    def routes(self, state: State) -> Routes:
        return find_routes(self.roster, self._final)

    def goods_per_shipper(self) -> float:
        structure = self.structure()
        if structure.reach != 1:
            return 1.0 + self.roster.structure.good_count
        return float(1 + np.mean(structure.shipment_good >= 0))

    def structure(self) -> Structure:
        roster = self.roster
        present = np.zeros(roster.structure.arbitrageur_count, dtype=bool)
        present[roster.seated] = True
        if present.all():
            return roster.structure
        return reduce_structure(roster.network, roster.structure, present)

    def _turn_over(self, observer: Observer) -> bool:
        changed = False
        while self._turnover.pending:
            trades = self.trades()
            if not self._turnover.change(trades, measure(self.setup, self._state(trades))):
                break
            observer.start_afresh()
            changed = True
        return changed

    def _state(self, trades: Trades) -> State:
        roster, network = self.roster, self.roster.network
        link_good: Ints = roster.structure.link_good
        cost, goods = self._marginal.unit_cost(trades.flow), roster.structure.good_count
        least = shipping_costs(roster, roster.cheapest(cost, np.argsort(trades.prices)))
        moved = shipped(roster, trades)
        supply = np.bincount(link_good, trades.flow, goods)
        supply += np.bincount(roster.output, trades.levels, goods)
        # Free cargo that is still waiting shows in no account of G0.
        waiting = (network.amount - moved)[least == 0].sum()
        return State(
            good_price=trades.prices,
            flow=trades.flow,
            price=trades.prices[link_good],
            shipped=moved,
            least=least,
            paid=float(trades.flow @ cost),
            unbalanced=float(np.abs(demand(roster, trades) - supply).sum() + waiting),
            misspent=trades.misspent,
            expense=trades.expense,
            profit=trades.profit,
            resource_demand=trades.resource_balance,
            levels=trades.levels,
        )
