"""Arbitrageurs that a planner brings in, or that leave at a set time. The observer has no say."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from instances.arbitrageurs import extend_structure, split_greedy
from instances.model.arrays import Bools
from walras.settings import Settings
from walras.transport.arbitrage.entry import Outsiders
from walras.transport.arbitrage.sellers import Sellers
from walras.transport.arbitrage.state import Trades

PLANNER = "planner-assisted: a planner waits for the market to settle, and chooses each entrant"


class Turnover:
    """Keeps who is still to come and to go, and when each arbitrageur did so, in cycles.

    Leavers go once the `entrants` are in and the schedule's clock shows `leave_at`.
    """

    def __init__(self, sellers: Sellers, settings: Settings) -> None:
        self._opening, self._settings = sellers, settings
        self.entrants = split_greedy(settings.arbitrageurs)[1]
        self.leaving = settings.leave > 0
        self.entered, self.left = np.full((2, sellers.structure.arbitrageur_count), np.nan)

    @property
    def pending(self) -> bool:
        return bool(self.entrants or self.leaving)

    @cached_property
    def _outsiders(self) -> Outsiders:
        return Outsiders(self._opening, self._settings.goods)

    def enter(
        self, sellers: Sellers, state: Trades, negligible: float, now: float
    ) -> Sellers | None:
        """The sellers with the planner's next entrant, unless none would gain enough."""
        triple = self._outsiders.best(sellers, state, negligible)
        self.entrants = 0 if triple is None else self.entrants - 1
        if triple is None:
            return None
        self.entered, self.left = np.append(self.entered, now), np.append(self.left, np.nan)
        larger = extend_structure(sellers.network, sellers.structure, triple)
        return Sellers(sellers.network, larger, sellers.loops)

    def leavers(self, count: int) -> Bools:
        """Which of so many arbitrageurs the seed picks to leave."""
        lots = np.random.default_rng([self._settings.seed, 1]).permutation(count)
        return lots < round(self._settings.leave * count)

    def leave(self, sellers: Sellers, now: float) -> Sellers:
        """A seeded share leaves, and with them those whose inputs nobody can make any longer."""
        remaining = sellers.supplied(~self.leavers(sellers.structure.arbitrageur_count))
        self.leaving, self.left[~remaining.present] = False, now
        return remaining
