"""What all engines of the arbitrageur market share: entry and exit, and the observer's reading."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from instances.arbitrageurs import goods_watched, reduce_structure
from instances.arbitrageurs.assembly import triples_of
from instances.model.arrays import Bools, Floats, Ints
from instances.model.routes import Routes
from instances.model.structure import Structure
from walras.runtime.observer import Observer
from walras.transport.arbitrage.arbitrageur import Arbitrageur
from walras.transport.arbitrage.offers import TRACE
from walras.transport.arbitrage.sellers import PLAIN, Sellers
from walras.transport.arbitrage.state import Trades, demand, mispricing
from walras.transport.arbitrage.turnover import PLANNER, Turnover
from walras.transport.arbitrage.warm import find_pairs
from walras.transport.engine import Engine, Setup, State
from walras.transport.gap import cargo_at_stake, measure, ratio
from walras.transport.plain_rules import dealt
from walras.transport.run import Departures

# Under `free`, the least simulated time between two readings.
ROUND = 40.0
# The largest elasticity allowed for. Near a linear demand's highest price, a small relative error
# in the price makes a far larger one in the amount, so agents must pass on smaller changes.
_LARGEST_ELASTICITY = 1e4
_FINER_TICK_NOTE = (
    "all agents are told to pass on smaller changes, because some demand responds to price"
)


class ArbitrageEngine(Engine):
    """A subclass trades among its `sellers`, and names in `loops` the build that they use."""

    # The gap falls unevenly while the arbitrageurs adapt their steps, so the observer waits longer.
    patience = 3
    loops = PLAIN

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        assert setup.structure is not None
        self.sellers = Sellers(setup.network, setup.structure, self.loops)
        self.link_good = setup.structure.link_good
        usual, fixed = max(setup.gap / 1000, 1e-15), setup.network.demand_curves is None
        self.tick = usual if fixed else max(usual / _LARGEST_ELASTICITY, 1e-15)
        # Only agents with their own clocks have a `tick` apart from their tolerance; see `Clock`.
        self.tolerance = self.tick if setup.settings.mechanism == "waves" else usual
        self.members = Turnover(self.sellers, setup.settings)
        # What any engine of this market does with global knowledge, whatever its schedule.
        self.planning = setup.structure.coordination
        self.planning += (PLANNER,) * bool(self.members.entrants) + (_FINER_TICK_NOTE,) * (
            not fixed
        )
        self._marginal = setup.network.costs.marginal()
        self._rounds, self._active = 0, True

    @abstractmethod
    def trade(self, observer: Observer) -> bool:
        """Play a round among the present members. False if they are at rest."""

    @abstractmethod
    def trades(self) -> Trades: ...

    def change_members(self, sellers: Sellers) -> None:
        """Let in the newcomers, and let go of those who are no longer there."""
        raise NotImplementedError("under `free`, arbitrageurs come and go by themselves")

    def play_round(self, observer: Observer) -> bool:
        if self.members.pending and (sellers := self._next_members()):
            self.change_members(sellers)
            observer.start_afresh()
        self._rounds += 1
        self._active = self.trade(observer)
        observer.may_end = not self.members.pending
        if self.members.leaving:
            observer.start_afresh()
        return self._active or self.members.pending

    def state(self) -> State:
        return self._state(self._look())

    def final_state(self) -> State:
        self._final = trades = self._look()
        state, levels = self._state(trades), trades.levels[np.argsort(self.sellers.number)]
        return state._replace(good_price=state.good_price[self._kept_goods()], levels=levels)

    def routes(self, state: State) -> Routes:
        return self.sellers.routes(self._final.cargo, self._final.levels, self._final.flow)

    def chains(self) -> Routes:
        cargo, kept = self._final.cargo, self._kept_goods()
        number = np.full(self.sellers.structure.good_count, -1)
        number[kept] = np.arange(len(kept))
        whole = cargo.cost((number < 0).astype(float)) == 0
        return replace(cargo, links=number[cargo.links]).chosen(whole)

    def goods_per_shipper(self) -> float:
        return 1.0 + float(goods_watched(self.setup.network, self.structure()).mean())

    def structure(self) -> Structure:
        sellers, present = self.sellers, self.sellers.present
        if present.all():
            return sellers.structure
        return reduce_structure(sellers.network, sellers.structure, present)

    @cached_property
    def dealt_to(self) -> int:
        """A mix is dealt to the first arbitrageurs. Entrants follow the same round again."""
        return max(len(self.sellers.number), 1)

    def arbitrageur_places(self) -> tuple[int, Ints]:
        return self.dealt_to, np.flatnonzero(self.sellers.present) % self.dealt_to

    def plain_rules(self, sellers: Sellers) -> tuple[Ints, Ints, dict[str, Bools]]:
        """For arrays: each seller's rule, the addresses of each rule's hooks, and the extras."""
        count = self.dealt_to if len(sellers.number) else 1
        rule, addresses, extras = dealt(self.setup.settings, count, Arbitrageur, 3)
        rule = rule[sellers.number % count]
        return rule, addresses, {name: granted[rule] for name, granted in extras.items()}

    def turnover(self) -> tuple[Floats, Floats] | None:
        present = self.sellers.present
        return self.members.entered[present], self.members.left[present]

    def departed(self) -> Departures | None:
        gone, members = ~np.isnan(self.members.left), self.members
        if not gone.any():
            return None
        triples = triples_of(self.sellers.structure)[gone]
        return Departures(triples, members.entered[gone], members.left[gone])

    def _next_members(self) -> Sellers | None:
        members, now, gap = self.members, self.tally.cycles, self.setup.gap
        if members.entrants:
            state = self._state(trades := self._look())
            if not self._rounds or (self._active and measure(self.setup, state) > gap):
                return None
            return members.enter(self.sellers, trades, gap * state.expense, now)
        # A quiet round still takes a cycle of the clock, and a market at rest skips ahead.
        if max(now, self._rounds) >= self.setup.settings.leave_at or not self._active:
            return members.leave(self.sellers, now)
        return None

    def _look(self) -> Trades:
        # Beside a free link, an auction's search leaves a tiny flow on costlier parallel ones.
        trades = self.trades()
        sums = "profit", "resource_balance"
        nil: dict[str, Any] = {name: 0.0 for name in sums if abs(getattr(trades, name)) < TRACE}
        return trades._replace(flow=np.where(trades.flow > TRACE, trades.flow, 0.0), **nil)

    def _kept_goods(self) -> Ints:
        """The market's number for each good of the structure that remains."""
        whole, kept = self.sellers.structure, self.structure()
        if kept is whole:
            return np.arange(whole.good_count)
        return find_pairs(whole.source, whole.target, kept.source, kept.target)

    def _state(self, trades: Trades) -> State:
        sellers, network = self.sellers, self.setup.network
        cost, goods = self._marginal.unit_cost(trades.flow), sellers.structure.good_count
        making, least = sellers.least_costs(cost, trades.prices)
        moved = trades.cargo.shipped(network.shipment_count)
        supply = np.bincount(self.link_good, trades.flow, goods)
        supply += np.bincount(sellers.output, trades.levels, goods)
        # Free cargo that is still waiting shows in no account of G0.
        waiting = (network.amount - moved)[least == 0].sum()
        unmatched, paid = np.abs(demand(sellers, trades) - supply), float(trades.flow @ cost)
        # A few units of an expensive good may count for more than their share of the cargo.
        by_cost = ratio(float(unmatched @ np.where(making < np.inf, making, 0.0)), paid)
        whole = cargo_at_stake(network, moved, least)
        bills, misspent = self.means.accounts(trades.cargo, trades.prices, trades.profit)
        return State(
            good_price=trades.prices,
            flow=trades.flow,
            price=trades.prices[self.link_good],
            shipped=moved,
            least=least,
            paid=paid,
            unbalanced=max(float(unmatched.sum() + waiting), min(by_cost, 1) * whole),
            misspent=misspent,
            expense=float(bills.sum()) * (bills.sum() >= TRACE),
            profit=trades.profit,
            resource_demand=trades.resource_balance,
            levels=trades.levels,
            mispriced=mispricing(sellers, trades, cost, making),
        )
