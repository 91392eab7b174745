"""The conditions of a competitive equilibrium (paper §2.1), checked from the economy's data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from instances.economies import Allocation, Economy
from instances.errors import InputError, unknown
from instances.model.arrays import Floats
from oracle.economy.accounts import Accounts
from oracle.economy.tables import Tables, matrix

Plans = Mapping[str, Mapping[str, float]]

# Below this, floats lose digits, and then round to 0.
_SMALLEST = 1e-300


@dataclass(frozen=True)
class EconomyCertificate:
    """How far a claim is from equilibrium. Every measure is relative, and the worst of its kind.

    Attributes
    ----------
    excess_demand : demand less supply of a good ÷ the larger. A free good may be left over.
    budget_error : a consumer's spending less its income ÷ the larger.
    choice_error : a claimed amount less the consumer's best ÷ that good's volume.
    profit_gap : a producer's marginal revenue less marginal cost ÷ their sum. A loss counts only up
        to the producer's part in the trade of a good, so not at all when it is idle.
    account_error : a claimed income, or net output, less what the prices and levels give.
    range_error : infinite if a price or an amount that matters is beyond floating point; else 0.
    """

    excess_demand: float
    budget_error: float
    choice_error: float
    profit_gap: float
    account_error: float = 0.0
    range_error: float = 0.0

    @property
    def gap(self) -> float:
        return max(astuple(self))

    def faults(self, tolerance: float) -> list[str]:
        """In words, each condition that is not met within `tolerance`."""
        if self.range_error:
            return ["some price or amount is endless, or too large or small for floating point"]
        return [
            f"{name.replace('_', ' ')} is {error:.3g}, beyond the tolerance of {tolerance:g}"
            for name, error in vars(self).items()
            if error > tolerance
        ]

    def holds(self, tolerance: float) -> bool:
        return self.gap <= tolerance


@np.errstate(all="ignore")
def certify_economy(
    economy: Economy,
    prices: Mapping[str, float],
    activity: Mapping[str, float] | None = None,
    consumption: Plans | None = None,
    *,
    production: Plans | None = None,
    income: Mapping[str, float] | None = None,
) -> EconomyCertificate:
    """Score prices, and whatever is claimed with them, as a competitive equilibrium.

    Parameters
    ----------
    economy : the problem.
    prices : by good, in any unit.
    activity : each producer's level. One that is left out is idle.
    consumption : each consumer's bundle. By default they take their best.
    production : each producer's net output, to be checked against its cheapest inputs.
    income : each consumer's, in the unit of the prices.
    """
    for good in economy.goods:
        if good not in prices:
            raise InputError(f"prices: {good!r} has no price")
    producers, consumers = (
        [a.name for a in kind] for kind in (economy.producers, economy.consumers)
    )
    price = _vector("good", prices, economy.goods)
    levels = _vector("producer", activity or {}, producers)
    claimed = None if consumption is None else _plans("consumer", consumption, consumers, economy)
    claims = (price, levels) if claimed is None else (price, levels, claimed)
    if not price.any() or not all(np.isfinite(x).all() and (x >= 0).all() for x in claims):
        return EconomyCertificate(np.inf, np.inf, np.inf, np.inf)
    tables, unit = Tables(economy), price.max()
    accounts, errors = Accounts(tables, price / unit, levels), [0.0]
    if production is not None:
        stray = _plans("producer", production, producers, economy) - accounts.made + accounts.used
        errors.append(_worst(_ratio(np.abs(stray), accounts.volume)))
    if income is not None:
        earned = _vector("consumer", income, consumers) / unit
        errors.append(_worst(_apart(earned, accounts.means)))
    found = replace(score(tables, accounts, claimed), account_error=max(errors))
    return replace(found, range_error=np.inf) if _too_small(price[price > 0] / unit) else found


def certify_allocation(economy: Economy, claim: Allocation) -> EconomyCertificate:
    """Score all that a market or the oracle states."""
    plans = claim.prices, claim.activity, claim.consumption
    return certify_economy(economy, *plans, production=claim.production, income=claim.income)


@np.errstate(all="ignore")
def score(tables: Tables, accounts: Accounts, claimed: Floats | None = None) -> EconomyCertificate:
    prices, volume = accounts.prices, accounts.volume
    consumed = accounts.demand if claimed is None else claimed
    bought = consumed.sum(axis=0) + accounts.used.sum(axis=0)
    excess = _ratio(bought - accounts.sold, np.maximum(bought, accounts.sold))
    return EconomyCertificate(
        excess_demand=_worst(np.where(prices > 0, np.abs(excess), excess)),
        budget_error=_worst(_apart(consumed @ prices, accounts.means)),
        choice_error=_worst(_ratio(np.abs(consumed - accounts.demand), volume)),
        profit_gap=_worst(_profit_gaps(tables, accounts)),
        range_error=0.0 if _in_range(tables, accounts) else np.inf,
    )


def _in_range(tables: Tables, accounts: Accounts) -> bool:
    """A demand or supply that rounds to 0 would balance at any price."""
    prices, active = accounts.prices, accounts.levels > 0
    wanting = (accounts.income > 0) & tables.always_buying
    traded = tables.weights[wanting].any(axis=0) & (prices > 0)
    traded |= tables.input_weights[active & (accounts.cost > 0)].any(axis=0)
    traded |= tables.outputs[tables.decreasing & (accounts.revenue > 0)].any(axis=0)
    # A cost is truly 0 only if some input is free.
    costly = ~tables.input_weights[:, prices == 0].any(axis=1)
    owning = tables.endowment[:, prices > 0].any(axis=1)
    positive = prices[prices > 0], accounts.volume[traded], accounts.cost[costly]
    sizes = np.concatenate([*positive, tables.endowment[owning] @ prices])
    return bool(np.isfinite(np.append(sizes, accounts.volume)).all() and not _too_small(sizes))


def _too_small(sizes: Floats) -> bool:
    return bool((sizes < _SMALLEST).any())


def _profit_gaps(tables: Tables, accounts: Accounts) -> Floats:
    revenue, cost = accounts.revenue, accounts.marginal_cost
    margin, net = _ratio(revenue - cost, revenue + cost), accounts.made - accounts.used
    # Of a free good, only what would be missed counts.
    missed = np.maximum(net - np.maximum(accounts.sold - accounts.bought, 0.0), 0.0)
    flows = np.where(accounts.prices > 0, np.abs(net), missed)
    part = _ratio(flows, accounts.volume).max(axis=1)
    # Under decreasing returns the first unit always pays, though the best level may round to 0.
    spent = tables.decreasing & (accounts.best_levels == 0)
    return np.where((margin > 0) & ~spent, margin, np.minimum(np.abs(margin), part))


def _apart(one: Floats, other: Floats) -> Floats:
    return _ratio(np.abs(one - other), np.maximum(np.abs(one), np.abs(other)))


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


def _plans(kind: str, plans: Plans, names: Sequence[str], economy: Economy) -> Floats:
    _vector(kind, dict.fromkeys(plans, 0.0), names)
    rows = [_vector("good", plans.get(name, {}), economy.goods) for name in names]
    return np.reshape(rows, (len(names), len(economy.goods)))
