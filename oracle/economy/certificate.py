"""The conditions of a competitive equilibrium (paper §2.1), checked from the economy's data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from instances.economies import Economy
from instances.errors import InputError, unknown
from instances.model.arrays import Floats
from oracle.economy.accounts import Accounts
from oracle.economy.tables import Tables, matrix


@dataclass(frozen=True)
class EconomyCertificate:
    """How far a claim is from equilibrium. Every measure is relative, and the worst of its kind.

    - `excess_demand`: demand less supply of a good ÷ the larger. A free good may be left over.
    - `budget_error`: a consumer's spending less its income ÷ the larger.
    - `choice_error`: a claimed amount less the consumer's best ÷ that good's volume.
    - `profit_gap`: a producer's marginal revenue less marginal cost ÷ their sum. A loss counts
      only up to the producer's part in the trade of a good, so not at all when it is idle.
    """

    excess_demand: float
    budget_error: float
    choice_error: float
    profit_gap: float

    @property
    def gap(self) -> float:
        return max(astuple(self))

    def holds(self, tolerance: float) -> bool:
        return self.gap <= tolerance


def certify_economy(
    economy: Economy,
    prices: Mapping[str, float],
    activity: Mapping[str, float] | None = None,
    consumption: Mapping[str, Mapping[str, float]] | None = None,
) -> EconomyCertificate:
    """Score prices, in any unit, with the producers' levels and the consumers' bundles.

    A producer left out of `activity` is idle. Without `consumption`, consumers take their best
    bundles. Producers always use their cheapest inputs.
    """
    for good in economy.goods:
        if good not in prices:
            raise InputError(f"prices: {good!r} has no price")
    price = _vector("good", prices, economy.goods)
    levels = _vector("producer", activity or {}, [p.name for p in economy.producers])
    claimed = None
    if consumption is not None:
        names = [consumer.name for consumer in economy.consumers]
        _vector("consumer", dict.fromkeys(consumption, 0.0), names)
        claimed = np.array([_vector("good", consumption.get(n, {}), economy.goods) for n in names])
    claims = (price, levels) if claimed is None else (price, levels, claimed)
    if not price.any() or not all(np.isfinite(x).all() and (x >= 0).all() for x in claims):
        return EconomyCertificate(np.inf, np.inf, np.inf, np.inf)
    tables = Tables(economy)
    return score(tables, Accounts(tables, price / price.max(), levels), claimed)


@np.errstate(all="ignore")
def score(tables: Tables, accounts: Accounts, claimed: Floats | None = None) -> EconomyCertificate:
    prices, volume = accounts.prices, accounts.volume
    consumed = accounts.demand if claimed is None else claimed
    bought = consumed.sum(axis=0) + accounts.used.sum(axis=0)
    excess = _ratio(bought - accounts.sold, np.maximum(bought, accounts.sold))
    spending = consumed @ prices
    return EconomyCertificate(
        excess_demand=_worst(np.where(prices > 0, np.abs(excess), excess)),
        budget_error=_worst(
            _ratio(np.abs(spending - accounts.means), np.maximum(spending, np.abs(accounts.means)))
        ),
        choice_error=_worst(_ratio(np.abs(consumed - accounts.demand), volume)),
        profit_gap=_worst(_profit_gaps(tables, accounts)),
    )


def _profit_gaps(tables: Tables, accounts: Accounts) -> Floats:
    revenue, cost = accounts.revenue, accounts.marginal_cost
    margin = _ratio(revenue - cost, revenue + cost)
    flows = np.abs(accounts.made - accounts.used) * (accounts.prices > 0)
    part = _ratio(flows, accounts.volume).max(axis=1)
    # Under decreasing returns the first unit always pays, though the best level may round to 0.
    spent = tables.decreasing & (accounts.best_levels == 0)
    return np.where((margin > 0) & ~spent, margin, np.minimum(np.abs(margin), part))


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.where(part == 0, 0.0, part / whole)


def _worst(errors: Floats) -> float:
    return float(np.where(np.isnan(errors), np.inf, errors).max(initial=0.0))


def _vector(kind: str, values: Mapping[str, float], names: Sequence[str]) -> Floats:
    known = dict.fromkeys(names)
    for name in values:
        if name not in known:
            raise InputError(unknown(kind, name, names))
    return matrix([values], names)[0]
