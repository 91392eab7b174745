"""Entry and exit under `free`, in both engines. Agents decide; the engine notes who is inside."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from instances.arbitrageurs import split_entry, with_candidates
from instances.model.arrays import Floats, Ints
from walras.runtime.observer import Observer
from walras.transport.arbitrage.engine import ArbitrageEngine
from walras.transport.arbitrage.state import Trades, at_going_prices, with_late_payments
from walras.transport.arbitrage.warm import earlier_places, resuming
from walras.transport.engine import Setup, State


class FreeArbitrage(ArbitrageEngine):
    """The `candidates` are all arbitrageurs, outsiders included. The `sellers` are those inside."""

    patience = 2

    def __init__(self, setup: Setup) -> None:
        assert setup.structure is not None
        self._founders = setup.structure.arbitrageur_count
        self._entry_cost = split_entry(setup.settings.arbitrageurs)[1]
        if self._entry_cost is not None:
            everyone = with_candidates(setup.network, setup.structure, setup.settings.goods)
            setup = replace(setup, structure=everyone)
        super().__init__(setup)
        self.candidates = self.sellers
        self._dismissed_at = math.nan
        self._inside = self._selling = np.ones(len(self.sellers.number), dtype=bool)

    @abstractmethod
    def all_trades(self) -> Trades:
        """The trades, with a level for each candidate."""

    @abstractmethod
    def field(self, name: str) -> Any:
        """A field of each candidate's `Trader` or `Clock`, as an array."""

    @abstractmethod
    def dismiss(self, candidates: Ints) -> float:
        """Tell these to quit, and wake them. Returns the time."""

    def terms(self) -> dict[str, Any]:
        """What each candidate's `Trader` is told at the start, by field."""
        founder = self.sellers.number < self._founders
        entry_cost = np.where(founder, math.nan, self._entry_cost or 0)
        terms = {"inside": founder, "entry_cost": entry_cost}
        if start := self.setup.start:
            terms |= resuming(self.sellers, start)
            terms["inside"] = founder | (earlier_places(self.sellers, start) >= 0)
        return terms

    def play_round(self, observer: Observer) -> bool:
        settings, members, number = self.setup.settings, self.members, self.candidates.number
        if members.leaving and (self.tally.cycles >= settings.leave_at or not self._active):
            leavers = np.flatnonzero(members.leavers(len(number))[number])
            members.leaving, self._dismissed_at = False, self.dismiss(leavers)
        self._active = self.trade(observer)
        if self._entry_cost is not None or settings.leave:
            self._note_members(observer)
        return self._active or members.leaving

    def state(self) -> State:
        return with_late_payments(self.setup.network, super().state())

    def trades(self) -> Trades:
        trades = self.all_trades()
        return at_going_prices(self.sellers, trades._replace(levels=trades.levels[self._selling]))

    def _note_members(self, observer: Observer) -> None:
        """See who is inside, and let the run go on while anyone is about to come or go."""
        inside, entrant = self.field("inside"), ~np.isnan(self.field("entry_cost"))
        number = self.candidates.number
        idle, tempted = self.field("level") == 0, self.field("next_move") < math.inf
        quitting = self.members.leaving or (inside & (self.field("quits_at") < math.inf)).any()
        if quitting or (inside != self._inside).any():
            observer.start_afresh()
        if (inside != self._inside).any():
            self._inside = inside.copy()
            self.sellers = self.candidates.supplied(inside[np.argsort(number)])
            self._selling = self.sellers.present[number]
        undecided = np.where(inside, idle, tempted) | (self.field("resuming") > 0)
        restless = quitting or (entrant & undecided).any()
        observer.may_end = not (restless or (entrant.any() and self._has_unserved()))
        left: Floats = self.field("left")
        # One whose suppliers have all gone can no longer trade, and counts as gone too.
        left = np.where(inside & ~self._selling, self._dismissed_at, left)
        self.members.entered[number], self.members.left[number] = self.field("entered"), left

    def _has_unserved(self) -> bool:
        return bool(np.isinf(self.sellers.shipping_costs(self.sellers.links_needed)).any())
