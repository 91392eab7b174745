"""What both engines of the `proximal` mechanism share: what agents are told, and what is shown."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property

import numpy as np

from walras.transport.arbitrage.engine import ArbitrageEngine
from walras.transport.arbitrage.proximal.tuning import ProximalTuning
from walras.transport.arbitrage.state import Trades, demand, with_late_payments
from walras.transport.engine import State
from walras.transport.gap import measure, ratio


class ProximalEngine(ArbitrageEngine):
    @cached_property
    def tuning(self) -> ProximalTuning:
        return self.setup.tuning(ProximalTuning, "proximal")

    @abstractmethod
    def plans(self) -> Trades:
        """The trades as the agents plan them, at the auctions' prices."""

    def terms(self) -> tuple[float, float, float]:
        """Each agent's tolerance, tick and damping. Only late quotes call for damping."""
        settings = self.setup.settings
        prompt = settings.schedule in ("agent", "synchronous")
        late = not prompt or settings.loss or settings.delay
        return self.tolerance, self.tick, self.tuning.damping if late else 1.0

    def trades(self) -> Trades:
        """The plans, with each link that nobody buys priced at its carriers' marginal cost.

        A plan approaches 0 without reaching it, so a purchase within the tolerance counts as none.
        """
        plans, link_good = self.plans(), self.link_good
        bought, prices = demand(self.sellers, plans)[link_good], plans.prices.copy()
        ask = self._marginal.unit_cost(plans.flow)
        unbought = (bought <= self.tolerance * plans.cargo.flow.sum()) & (
            bought * ask <= self.tolerance * (plans.flow @ ask)
        )
        prices[link_good[unbought]] = np.inf
        np.minimum.at(prices, link_good[unbought], ask[unbought])
        return plans._replace(prices=prices)

    def state(self) -> State:
        state = with_late_payments(self.setup.network, super().state())
        if measure(self.setup, state) > self.setup.gap:
            return state
        # Cargo that is sold in a circle of free links shows in no balance and no cost. It counts as
        # unbalanced here, so that the observer does not end the run.
        circling = state.levels * ~self.sellers.without_circles(state.levels)
        price = np.abs(np.where(circling > 0, state.good_price[self.sellers.output], 0.0))
        # The routes must carry this cargo some other way, so both ways are in error.
        by_cost = ratio(2 * float(circling @ price), state.paid)
        stray = max(float(circling.sum()), min(by_cost, 1.0) * float(state.shipped.sum()))
        return state._replace(unbalanced=state.unbalanced + stray)
