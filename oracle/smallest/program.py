"""The integer program whose optimum no set within the loss can undercut.

    minimize Σ z(a), where z(a) is 1 if arbitrageur a is present,

over the flows that the set allows, at a cost within the budget. Each shipment's good is made by a
chain of arbitrageurs toward its destination. The share of it that passes a is at most z(a). Their
first inputs come from carriers, or from other arbitrageurs, whose levels are at most M(a) z(a).

With x and p the optimum's flows and prices, and C a link's total cost, any flows y cost more than
the optimum by a sum of terms that are never negative:

    Σ over links [C(y) − C(x) − p (y − x)] + Σ over producers level × loss a unit at the prices p.

No term can exceed what the budget leaves, which limits each link's flow and gives M. The first sum
is replaced by tangents, which lie below it. So every set within the loss is feasible, and the
solver's bound holds; a set that it finds must still be checked.
"""

from __future__ import annotations

import math
import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from instances import deadline
from instances.model.arrays import Bools, Floats, Ints
from instances.model.network import Network
from instances.model.structure import Structure
from instances.programs.statement import dense
from oracle.network.chains import good_costs
from oracle.network.solve import NetworkSolution
from oracle.solver import summing

# Where the first tangents touch, as shares of the way from a link's optimal flow to its limits.
_TOUCH = 0.5 ** np.arange(5)
# The least room that is left for the solver's own tolerances, as a share of the optimum.
_LEAST_ROOM = 1e-4
# HiGHS errs on coefficients near its tolerances. Those beyond these limits are cut back, or their
# rows left out, which can only weaken the bound.
_LEAST_LEVEL, _LARGEST = 1e-2, 1e6


class Verdict(NamedTuple):
    """No set within the loss has fewer than `bound` members. `chosen` is the best found, if any."""

    bound: int
    chosen: Bools | None
    cut_short: bool = False


class Program:
    """The program for the subsets of `full` that cost at most `budget`."""

    def __init__(
        self, network: Network, full: Structure, optimum: NetworkSolution, budget: float
    ) -> None:
        self.network, self.full, self.optimum = network, full, optimum
        price = good_costs(full, optimum.price)
        overpaid = optimum.price @ optimum.flow - network.amount @ price[full.shipment_good]
        room = float(budget - optimum.total_cost + overpaid)
        self._room = max(room, _LEAST_ROOM * budget) or 1.0
        self._link_loss = optimum.price - price[full.link_good]
        self._loss = price[full.first] + price[full.second] - price[full.output]
        low, self._high = self._limit(-1), self._limit(1)
        limits = low, np.where(np.isfinite(self._high), self._high, optimum.flow)
        self._touching = [optimum.flow + t * (x - optimum.flow) for x in limits for t in _TOUCH]
        self._over_budget: list[Bools] = []

    def exclude(self, chosen: Bools, flow: Floats) -> None:
        """Rule out a set that is over budget, with its subsets, and add tangents at its `flow`."""
        self._over_budget.append(chosen)
        self._touching.append(flow)

    def relax(self) -> Verdict:
        """With z anywhere from 0 to 1: a weaker bound, and the set of all that are partly there."""
        present = cp.Variable(self.full.arbitrageur_count, bounds=[0, 1])
        problem = self._solved(present)
        if problem.status != cp.OPTIMAL or present.value is None:
            return Verdict(0, None, cut_short=problem.status == cp.USER_LIMIT)
        z = dense(present.value)
        return Verdict(_rounded_up(z.sum()), z > 1e-6)

    def solve(self, known: int) -> Verdict:
        """Search, until the time limit, for a set with fewer members than a `known` one.

        The known set is left feasible. So if the solver finds the program infeasible, as it can
        when amounts differ a millionfold, that is its own error, and proves nothing.
        """
        present = cp.Variable(self.full.arbitrageur_count, boolean=True)
        problem = self._solved(present, mip_rel_gap=0.0, objective_bound=known + 0.5)
        if present.value is None:
            return Verdict(0, None, cut_short=problem.status == cp.USER_LIMIT)
        report: Any = problem.solver_stats.extra_stats
        bound = _rounded_up(np.clip(report.mip_dual_bound, 0, known + 1))
        z = dense(present.value)
        chosen = z > 0.5 if report.objective_function_value < known - 0.5 else None
        return Verdict(
            bound if bound <= known else 0, chosen, cut_short=problem.status == cp.USER_LIMIT
        )

    def _solved(self, present: cp.Variable, **options: float) -> cp.Problem:
        problem = cp.Problem(cp.Minimize(cp.sum(present)), self._constraints(present))
        deadline.check()
        # A tenth of the time is kept for checking the set that the solver finds.
        options["time_limit"] = max(0.9 * deadline.remaining(), 1e-3)
        # cvxpy raises ValueError when the solver ends without a status that it knows.
        with warnings.catch_warnings(), suppress(cp.SolverError, ValueError):
            warnings.simplefilter("ignore")
            problem.solve(solver=cp.HIGHS, **options)
        return problem

    def _constraints(self, present: cp.Variable) -> list[cp.Constraint]:
        network, full = self.network, self.full
        goods, unit = full.good_count, network.amount.mean()
        amount = network.amount / unit
        shipment, maker = np.nonzero(network.destination[:, None] == full.target[full.output])
        on_links = np.unique(full.link_good)
        buyer, column = np.nonzero(network.destination[:, None] == full.target[on_links])
        last = on_links[column]
        passing = cp.Variable(len(maker), nonneg=True)
        ending = cp.Variable(len(last), nonneg=True)
        nested = cp.Variable(full.arbitrageur_count, nonneg=True)
        flow = cp.Variable(network.link_count, nonneg=True)

        # One balance for each shipment and each good toward its destination.
        wanted = np.arange(len(amount)) * goods + full.shipment_good
        keys = [shipment * goods + full.output[maker], shipment * goods + full.second[maker]]
        keys += [buyer * goods + last, wanted]
        rows = np.unique(np.concatenate(keys))
        made, used, bought, due = (summing(np.searchsorted(rows, k), len(rows)) for k in keys)

        level = summing(maker, full.arbitrageur_count, amount[shipment]) @ passing + nested
        onward = summing(full.output, goods) - summing(full.second, goods)
        carried = summing(full.link_good, goods) @ flow
        delivered = summing(last, goods, amount[buyer]) @ ending
        most = np.maximum(self._most_levels() / unit, _LEAST_LEVEL)
        limited = np.flatnonzero(most < _LARGEST)

        excess = cp.Variable(network.link_count, nonneg=True)
        scale = unit / self._room
        losses = np.minimum(scale * self._loss, _LARGEST) @ level
        losses += np.minimum(scale * self._link_loss, _LARGEST) @ flow
        link, at_zero, slope = self._tangents()
        return [
            (made - used) @ passing + bought @ ending == due.sum(axis=1),
            passing <= present[maker],
            carried + onward @ nested == delivered + summing(full.first, goods) @ level,
            carried >= delivered,
            level[limited] <= cp.multiply(most[limited], present[limited]),
            excess[link] >= at_zero + cp.multiply(slope, flow[link]),
            cp.sum(excess) + losses <= 1,
            *((1.0 - chosen) @ present >= 1 for chosen in self._over_budget),
        ]

    def _tangents(self) -> tuple[Ints, Floats, Floats]:
        """Each tangent's link, its value at no flow and its slope, in the program's units."""
        marginal, touching = self.network.costs.marginal(), np.array(self._touching)
        slope = np.array([marginal.unit_cost(flow) for flow in touching]) - self.optimum.price
        at_zero = (np.array([*map(self._excess, touching)]) - slope * touching) / self._room
        slope *= self.network.amount.mean() / self._room
        kept = np.maximum(np.abs(at_zero), np.abs(slope)) < _LARGEST
        return np.nonzero(kept)[1], at_zero[kept], slope[kept]

    def _most_levels(self) -> Floats:
        """M: an arbitrageur sells no more than can leave its node, or than it can lose on."""
        network, full = self.network, self.full
        leaving = np.bincount(network.tail, self._high, len(network.nodes))
        with np.errstate(divide="ignore"):
            affordable = self._room / np.maximum(self._loss, 0.0)
        return np.minimum(leaving[full.source[full.output]], affordable)

    def _excess(self, flow: Floats) -> Floats:
        """Each link's total cost at `flow`, above its tangent at the optimum."""
        costs, best = self.network.costs, self.optimum
        tangent = best.flow * costs.unit_cost(best.flow) + best.price * (flow - best.flow)
        return flow * costs.unit_cost(flow) - tangent

    def _limit(self, side: int) -> Floats:
        """Each link's least (side −1) or greatest flow within the budget, by bisection."""
        best, costs = self.optimum, self.network.costs
        far = 1e3 * self.network.total_demand if side > 0 else 0.0
        inside, outside = best.flow, np.full(len(best.flow), far)
        with np.errstate(all="ignore"):
            for _ in range(60):
                middle = (inside + outside) / 2
                fits = self._excess(middle) + self._link_loss * middle * (side > 0) <= self._room
                inside, outside = np.where(fits, middle, inside), np.where(fits, outside, middle)
            if side < 0:
                return outside
            by_cost = (best.total_cost + self._room) / costs.constant
        return np.minimum(np.where(outside < far, outside, np.inf), by_cost)


def _rounded_up(bound: float) -> int:
    """A count is whole, but the solver's rounding errors prove nothing."""
    return math.ceil(bound - 1e-3)
