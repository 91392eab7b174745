"""Limits in route generation, by the method of multipliers (Rockafellar, 1973).

A link with the limit u adds the rent max(0, multiplier + penalty × (flow − u)) to its price. Newton
steps find the equilibrium at these prices, and the rents then become the multipliers.
"""

from __future__ import annotations

import numpy as np

from instances.model.arrays import Floats
from instances.model.costs import CostTable
from instances.model.network import Network

# The first and the largest penalty, in units of a link's mean cost ÷ the limit. A cap is needed
# because rounding error in the flow, times the penalty, is an error in the rent.
_FIRST_PENALTY, _MOST_PENALTY = 1.0, 1e5
# A penalty grows by the first factor where a revision has left more than that share of the error.
_PENALTY_GROWTH, _SLOW_ERROR_SHARE = 4.0, 0.25
# A revision waits until the excess cost is this share of the change in rents paid, or at most so
# many rounds.
_UNANSWERED_SHARE, _MOST_ROUNDS = 0.1, 8


class Multipliers:
    """The link prices of a network with limits. `curves` are those without rents."""

    def __init__(self, network: Network, curves: CostTable, flow: Floats) -> None:
        self.network, self.curves = network, curves
        self.links = np.flatnonzero(np.isfinite(network.limits))
        self.limit = network.limits[self.links]
        self.multiplier: Floats = np.zeros(len(self.links))
        self.penalty = _FIRST_PENALTY * self._unit(flow) / self.limit
        self._error, self._waits = np.full(len(self.links), np.inf), 0

    def margin(self, flow: Floats) -> Floats:
        """How far each limited link's flow is beyond that at which its rent begins."""
        return self.multiplier / self.penalty + (flow[self.links] - self.limit)

    def rent(self, flow: Floats) -> Floats:
        own = np.maximum(self.multiplier + self.penalty * (flow[self.links] - self.limit), 0.0)
        return np.bincount(self.links, own, len(flow)).astype(float)

    def unit_cost(self, flow: Floats) -> Floats:
        return self.curves.unit_cost(flow) + self.rent(flow)

    def slope(self, flow: Floats) -> Floats:
        """Without the penalties, which a Newton step models by themselves."""
        return self.curves.slope(flow)

    def revise(self, flow: Floats, excess: float) -> bool:
        """Make the rents the multipliers, if the `excess` cost at them is small enough."""
        rent, sold = self.rent(flow)[self.links], flow[self.links]
        change, self._waits = np.abs(rent - self.multiplier), self._waits + 1
        is_answered = excess <= _UNANSWERED_SHARE * float(change @ np.minimum(sold, self.limit))
        if not is_answered and self._waits < _MOST_ROUNDS:
            return False
        error = change / self.penalty / self.limit
        slow = (error > _SLOW_ERROR_SHARE * self._error) & (error > 1e-14) & is_answered
        most = _MOST_PENALTY * (self._unit(flow) + rent) / self.limit
        self.penalty = np.minimum(self.penalty * np.where(slow, _PENALTY_GROWTH, 1.0), most)
        self.multiplier, self._error, self._waits = rent, error, 0
        return True

    def _unit(self, flow: Floats) -> float:
        """A unit's mean cost on a link, at flows cut to their limits; failing that, any price."""
        within = np.minimum(flow, self.network.limits)
        price = self.curves.unit_cost(within)
        mean = float(within @ price / within.sum()) if within.any() else 0.0
        return mean or float(price.max()) or 1.0


Prices = CostTable | Multipliers
