"""Newton's method on the conditions of equilibrium.

A conic solver gives prices to about six digits, and Negishi's iteration is repelled by some
equilibria. This finishes the work from nearby. Each condition "x ≥ 0, slack ≥ 0, and one of them
is 0" becomes the Fischer-Burmeister equation `x + slack - hypot(x, slack) = 0`.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from instances import deadline
from instances.model.arrays import Bools, Floats
from oracle.economy.accounts import Accounts
from oracle.economy.tables import Tables

_STEPS, _DIFFERENCE = 40, 1e-7


@np.errstate(all="ignore")
def refine(tables: Tables, start: Accounts, priced: Bools) -> Accounts:
    """The accounts at a root of the conditions, or where the search for one ended.

    The goods that are `priced` are held to a positive price, however small.
    """
    conditions = _Conditions(tables, start, priced)
    return conditions.rounded(root(conditions.residuals, conditions.origin))


class _Conditions:
    """Unknowns and slacks in units taken from the start: prices first, then levels.

    A price that is held positive is a logarithm. Levels under decreasing returns follow from
    the prices, and are no unknowns.
    """

    def __init__(self, tables: Tables, start: Accounts, priced: Bools) -> None:
        self.tables, self.goods = tables, len(start.prices)
        self.constant = ~tables.decreasing
        self.logged = np.concatenate([priced, np.zeros(self.constant.sum(), bool)])
        worth, owned = start.prices @ start.sold, tables.endowment.any(axis=0)
        # A good that nobody owns may not be traded yet, and is measured by what money buys.
        volume = np.where(
            owned, start.sold, np.maximum(start.sold, _or(1e-3 * worth / start.prices, 0))
        )
        self.volume = _or(volume, 1.0)
        self.price_unit = _or(start.prices, 1e-3 * worth / self.volume)
        self.values = start.prices * self.volume / (start.prices @ self.volume) / self.price_unit
        flows = tables.outputs + _or(start.recipes, 0.0) / tables.scale[:, None]
        self.level_unit = (self.volume / flows).min(axis=1)
        self.turnover = flows @ self.price_unit
        scaled = [start.prices / self.price_unit, (start.levels / self.level_unit)[self.constant]]
        self.origin = np.where(self.logged, 0.0, np.concatenate(scaled))

    def accounts(self, x: Floats) -> Accounts:
        prices = np.where(self.logged, np.exp(x), np.maximum(x, 0.0))[: self.goods]
        levels = np.zeros(len(self.constant))
        levels[self.constant] = x[self.goods :]
        return Accounts(self.tables, prices * self.price_unit, levels * self.level_unit, True)

    def slacks(self, accounts: Accounts) -> Floats:
        surplus = (accounts.sold - accounts.bought) / self.volume
        loss = (accounts.marginal_cost - accounts.revenue) / self.turnover
        return np.arcsinh(np.concatenate([surplus, loss[self.constant]]))

    def residuals(self, x: Floats) -> Floats:
        accounts = self.accounts(x)
        slack = self.slacks(accounts)
        conditions = np.where(self.logged, slack, x + slack - np.hypot(x, slack))
        return np.append(conditions, np.log(self.values @ accounts.prices))

    def rounded(self, x: Floats) -> Accounts:
        """Free goods and idle producers get exact zeros."""
        accounts = self.accounts(x)
        nothing = x < np.maximum(self.slacks(accounts), 1e-13)
        # Under decreasing returns the supply of an unwanted good vanishes faster than its price.
        nothing[: self.goods] |= accounts.bought < accounts.sold / 2
        return self.accounts(np.where(nothing & ~self.logged, 0.0, x))


def root(residuals: Callable[[Floats], Floats], x: Floats) -> Floats:
    """Levenberg-Marquardt steps, which also cope with prices and levels that are not unique."""
    errors, damping = residuals(x), 1e-2
    for _ in range(_STEPS):
        size = np.linalg.norm(errors)
        if not 1e-15 < size < np.inf:
            break
        steps = _DIFFERENCE * np.maximum(np.abs(x), 1.0)
        jacobian = np.empty((len(errors), len(x)))
        for n, step in enumerate(steps):
            deadline.check()
            jacobian[:, n] = (residuals(x + step * (np.arange(len(x)) == n)) - errors) / step
        if not np.isfinite(jacobian).all():
            break
        left, spread, right = np.linalg.svd(jacobian, full_matrices=False)
        for _ in range(12):
            trial = x - (spread / (spread**2 + damping * size) * (errors @ left)) @ right
            after = residuals(trial)
            if np.linalg.norm(after) < size:
                x, errors, damping = trial, after, damping / 5
                break
            damping *= 8
        else:
            break
    return x


def _or(values: Floats, fallback: Floats | float) -> Floats:
    return np.where(np.isfinite(values) & (values > 0), values, fallback)
