"""A barrier method in logarithms, for economies whose parts differ by many orders of magnitude.

Each condition "x ≥ 0, slack ≥ 0, and one of them is 0" becomes x × slack = μ, as if someone spent
μ on every good and paid it to every producer:

    log(supply) = log(demand + μ / price)        log(marginal cost) = log(revenue + μ / level)

Every equation is relative to its own market, however small. As μ falls, free goods' prices and
idle producers' levels fall with it, and the others settle.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from instances.model.arrays import Floats
from oracle.economy.accounts import Accounts
from oracle.economy.newton import root
from oracle.economy.tables import Tables

# These are for log μ, where all endowments together are worth 1.
_FIRST_LOG_MU, _LAST_LOG_MU, _LEAST_STEP = -4.0, -600.0, 0.05
_PATH_TOLERANCE, _MOST_SOLVES = 1e-6, 80


def follow_barrier(tables: Tables, start: Accounts) -> Iterator[Accounts]:
    """Candidates for an equilibrium, at smaller and smaller μ."""
    path = _Path(tables, start)
    log_mu, step, x = _FIRST_LOG_MU, 0.0, path.origin
    slope = np.zeros(len(x))
    for _ in range(_MOST_SOLVES):
        residuals = partial(path.residuals, log_mu - step)
        found = root(residuals, x - step * slope)
        if not np.abs(residuals(found)).max() < _PATH_TOLERANCE:
            if (step := step / 4) < _LEAST_STEP:
                return
            continue
        if step:
            slope = (x - found) / step
            yield path.accounts(np.where(slope > 0.05, -np.inf, found))
            yield path.accounts(np.where(path.slacks(found) > 1e-8, -np.inf, found))
        log_mu, x = log_mu - step, found
        if not (step := min(max(2 * step, 1.0), log_mu - _LAST_LOG_MU)):
            return


class _Path:
    """The unknowns are log prices, log levels under constant returns, and one more.

    The last is the logarithm of a factor on consumers' demand. It pays for μ, and so tends to 0.
    """

    def __init__(self, tables: Tables, start: Accounts) -> None:
        self.tables, self.goods = tables, len(start.prices)
        self.constant, self.owned = ~tables.decreasing, tables.endowment.sum(axis=0)
        self.prices = start.prices / (start.prices @ self.owned)
        opening = Accounts(tables, self.prices, start.levels)
        levels = 1 / (opening.revenue + opening.marginal_cost)[self.constant] / len(self.constant)
        self.origin = np.log(np.concatenate([self.prices, levels, [1.0]]))
        self.supplied = (self.owned > 0) | tables.outputs.any(axis=0)

    def accounts(self, x: Floats) -> Accounts:
        levels = np.zeros(len(self.constant))
        levels[self.constant] = np.exp(x[self.goods : -1])
        return Accounts(self.tables, np.exp(x[: self.goods]), levels, True)

    def slacks(self, x: Floats) -> Floats:
        return np.append(np.subtract(*self._sides(self.accounts(x), 0.0)), 0.0)

    def residuals(self, log_mu: float, x: Floats) -> Floats:
        accounts = self.accounts(x)
        more, less = self._sides(accounts, x[-1])
        # A good that nobody can supply is given a little, or its price would rise without end.
        absent = np.flatnonzero(~self.supplied)
        more[absent] = log_mu - np.log(self.prices[absent])
        conditions = more - np.logaddexp(less, log_mu - x[:-1])
        return np.append(conditions, np.log(accounts.prices @ self.owned))

    def _sides(self, accounts: Accounts, log_factor: float) -> tuple[Floats, Floats]:
        bought = np.exp(log_factor) * accounts.demand.sum(axis=0) + accounts.used.sum(axis=0)
        return (
            np.log(np.append(accounts.sold, accounts.marginal_cost[self.constant])),
            np.log(np.append(bought, accounts.revenue[self.constant])),
        )
