"""Arbitrageurs that enter or leave a running market."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from instances.arbitrageurs import extend_structure
from walras.settings import Settings
from walras.transport.arbitrage.entry import Outsiders
from walras.transport.arbitrage.state import Trades, Trading
from walras.transport.arbitrage.turn_order import Sellers


class Turnover:
    """Lets `entrants` in, one each time the market has settled; then the leavers go.

    They go at `leave_at` cycles, or sooner if the market has settled and so stopped its clock.
    """

    def __init__(self, engine: Trading, settings: Settings, entrants: int, gap: float) -> None:
        self._engine, self._settings, self._entrants, self._gap = engine, settings, entrants, gap
        self._leaving = settings.leave > 0

    @cached_property
    def _outsiders(self) -> Outsiders:
        return Outsiders(self._engine.roster, self._settings.goods)

    @property
    def pending(self) -> bool:
        return bool(self._entrants or self._leaving)

    def change(self, state: Trades, gap: float) -> bool:
        """Make the next change that is due, and say whether there was one."""
        engine, settled = self._engine, gap <= self._gap
        if self._entrants and settled:
            triple = self._outsiders.best(engine.roster, state, self._gap * state.expense)
            self._entrants = 0 if triple is None else self._entrants - 1
            if triple is not None:
                network, loops = engine.roster.network, engine.roster.loops
                larger = extend_structure(network, engine.roster.structure, triple)
                engine.reseat(Sellers(network, larger, loops))
                return True
        due = settled or engine.tally.cycles >= self._settings.leave_at
        if self._leaving and due and not self._entrants:
            self._leaving = False
            engine.reseat(_after_leaving(engine.roster, self._settings))
            return True
        return False


def _after_leaving(roster: Sellers, settings: Settings) -> Sellers:
    """A seeded share leaves, and with them those whose inputs nobody can make any longer."""
    network, structure = roster.network, roster.structure
    count = structure.arbitrageur_count
    present = np.random.default_rng([settings.seed, 1]).permutation(count) >= round(
        settings.leave * count
    )
    made = np.isfinite(Sellers(network, structure, roster.loops, present).links_needed)
    return Sellers(network, structure, roster.loops, present & made[structure.second])
