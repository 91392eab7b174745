"""Negishi's welfare program.

Every equilibrium maximizes Σ w_i log u_i over what the economy can produce, when utilities are
homogeneous and each weight w_i is that consumer's income. The prices are the duals of the goods.

The program is written about reference prices. Quantities are in money at those prices, and each
CES function is in its share form, so that the solver sees numbers near 1 in any units. Taxes
are a charge in the objective, on inputs valued at the reference prices.
"""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np

from instances.model.arrays import Floats, Ints
from oracle.economy.accounts import Accounts
from oracle.economy.choices import log_budget_shares, quasi_linear_choice
from oracle.economy.tables import Tables
from oracle.solver import solve, summing


@np.errstate(all="ignore")
def plan(tables: Tables, reference: Accounts) -> tuple[Floats, Floats] | None:
    """Prices and levels of the optimum whose weights are the reference's incomes, if it solves."""
    # In this unit of money the mean income is 1.
    unit = reference.income.mean()
    prices, income = reference.prices / unit, reference.income / unit
    program = _Program(len(prices))
    if tables.ces.any():
        program.add_ces_consumers(tables, prices, income[tables.ces])
    if not tables.ces.all():
        program.add_quasi_linear_consumers(tables, prices, income[~tables.ces])
    levels = program.add_producers(tables, reference, unit) if len(tables.scale) else None
    balance = program.spending <= tables.endowment.sum(axis=0) * prices
    problem = cp.Problem(cp.Maximize(program.welfare), [balance, *program.constraints])
    if not solve(problem) or balance.dual_value is None:
        return None
    reached = np.zeros(0) if levels is None else np.maximum(levels.value, 0.0)
    return reference.prices * np.maximum(balance.dual_value, 0.0), reached


class _Program:
    """The objective, the net spending on each good, and the constraints, as agents add to them."""

    def __init__(self, goods: int) -> None:
        self.goods = goods
        self.welfare: Any = cp.Constant(0.0)
        self.spending: Any = cp.Constant(np.zeros(goods))
        self.constraints: list[Any] = []

    def add_ces_consumers(self, tables: Tables, prices: Floats, income: Floats) -> None:
        able = income > 0
        if able.any():
            shares = np.exp(log_budget_shares(tables, prices))[able]
            utility, bought = self._composites(shares, tables.elasticity[tables.ces][able])
            row, good = np.nonzero(shares)
            self.spending += summing(good, self.goods, income[able][row]) @ bought
            self.welfare += income[able] @ cp.log(utility)

    def add_quasi_linear_consumers(self, tables: Tables, prices: Floats, income: Floats) -> None:
        """Their utility is not homogeneous, so it enters as income plus the gain in money's worth.

        The gain is over the consumer's best bundle at the reference prices.
        """
        best, utility_price = quasi_linear_choice(tables, prices, income)
        weights, s = tables.weights[~tables.ces], tables.elasticity[~tables.ces]
        for i in np.flatnonzero(income > 0):
            linear, goods = tables.linear_good[i], np.flatnonzero(weights[i])
            kept = cp.Variable(nonneg=True)
            self.spending += kept * (np.arange(self.goods) == linear)
            gain = utility_price[i] * (kept / prices[linear] - best[i, linear])
            if len(goods):
                x = cp.Variable(len(goods), nonneg=True)
                size = best[i, goods] if tables.curve[i] == "power" else tables.scales[i, goods]
                self.spending += summing(goods, self.goods, size * prices[goods]) @ x
                worth, start = utility_price[i] * weights[i, goods] * size, best[i, goods] / size
                if tables.curve[i] == "power":
                    rho = 1 - 1 / s[i]
                    rise = (self._power(x, rho) - 1) / rho if rho else cp.log(x)
                    gain += (size * prices[goods]) @ rise
                elif tables.curve[i] == "exponential":
                    gain += worth @ (np.exp(-start) - cp.exp(-x))
                else:
                    gain += worth @ ((1 - start) ** 2 - cp.square(cp.pos(1 - x))) / 2
            self.welfare += income[i] * cp.log(1 + gain / income[i])

    def add_producers(self, tables: Tables, reference: Accounts, unit: float) -> Any:
        """Returns the expression for their levels."""
        prices, cost = reference.prices / unit, reference.cost / unit
        shares = tables.markup * reference.recipes * prices / cost[:, None]
        outlay, paid = self._composites(shares, tables.substitution)
        row, good = np.nonzero(shares)
        untaxed = 1 / tables.markup[row, good]
        self.spending += summing(good, self.goods, untaxed) @ paid
        self.welfare -= (1 - untaxed) @ paid

        size = cp.Variable(len(cost), nonneg=True)
        constant, falling = np.flatnonzero(~tables.decreasing), np.flatnonzero(tables.decreasing)
        if len(constant):
            self.constraints.append(size[constant] == outlay[constant])
        if len(falling):
            ones, returns = np.ones(len(falling)), tables.returns[falling]
            self.constraints.append(_cone(outlay[falling], ones, size[falling], returns))
        levels = cp.multiply(tables.scale / cost**tables.returns, size)
        self.spending -= (tables.outputs * prices).T @ levels
        return levels

    def _power(self, x: cp.Variable, rho: float) -> cp.Variable:
        """A bound on x ** rho, for rho < 1: from below if it is concave, and else from above."""
        value, ones = cp.Variable(x.size), np.ones(x.size)
        if rho > 0:
            self.constraints.append(_cone(x, ones, value, rho))
        else:
            self.constraints.append(_cone(value, x, ones, 1 / (1 - rho)))
        return value

    def _composites(self, shares: Floats, elasticity: Floats) -> tuple[Any, Any]:
        """A CES composite for each row, and its parts in the order of `np.nonzero(shares)`.

        The composite is `(Σ a (x/a)^ρ)^(1/ρ)` with shares a, which each part's cone bounds.
        """
        row, good = np.nonzero(shares)
        whole, parts = cp.Variable(len(shares), nonneg=True), cp.Variable(len(row), nonneg=True)
        due = summing(row, len(shares), shares[row, good]).T @ whole
        s = elasticity[row]
        if len(at := np.flatnonzero(s == 0)):
            self.constraints.append(parts[at] >= due[at])
        if len(at := np.flatnonzero(s == 1)):
            self.constraints.append(_by_row(row[at]) @ cp.rel_entr(due[at], parts[at]) <= 0)
        if len(at := np.flatnonzero(s > 1)):
            terms = cp.Variable(len(at))
            self.constraints.append(_cone(due[at], parts[at], terms, 1 / s[at]))
            self.constraints.append(_by_row(row[at]) @ (terms - due[at]) >= 0)
        if len(at := np.flatnonzero((s > 0) & (s < 1))):
            terms = cp.Variable(len(at))
            self.constraints.append(_cone(terms, parts[at], due[at], s[at]))
            self.constraints.append(_by_row(row[at]) @ (terms - due[at]) <= 0)
        return whole, parts


def _cone(x: Any, y: Any, z: Any, alpha: Floats | float) -> cp.Constraint:
    """x^α y^(1−α) ≥ |z|, entry by entry. Early cvxpy takes a lone entry only as a scalar."""
    alphas = np.full(x.size, alpha)
    if x.size == 1:
        return cp.PowCone3D(x[0], y[0], z[0], alphas[0])
    return cp.PowCone3D(x, y, z, alphas)


def _by_row(row: Ints) -> Any:
    rows, group = np.unique(row, return_inverse=True)
    return summing(group, len(rows))
