"""The proof that demand cannot fit within the links' limits, and its wording.

Give each link a weight ≥ 0. Every unit of fixed demand crosses at least the weight of its lightest
route, and the links carry at most Σ weight × limit. If the first sum is greater, no flow fits; and
if none fits, some weights show it (Farkas' lemma; for flows, Iri, 1971).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from instances.errors import InputError
from instances.model.arrays import Floats, Ints
from instances.model.network import Network

# Each shipment's least sum of these weights over a route.
Search = Callable[[Floats], Floats]

# Limits that fall short by a smaller share may do so by rounding alone.
_ROUNDING = 1e-9
_MOST_NAMED = 12


def fixed_demand(network: Network) -> Floats:
    """What each shipment must move at any price. One with a demand curve need move nothing."""
    curves = network.demand_curves
    return network.amount if curves is None else network.amount * ~curves.varies


def refuse_overload(
    network: Network, weight: Floats, search: Search, thorough: bool = False
) -> None:
    """Raise an `InputError` if these weights, one per link, prove that the demand cannot fit.

    Fewer links, or equal weights, make a plainer proof, and often a stronger one. If it is
    `thorough` it tries those even where the weights themselves prove nothing.
    """
    weight = np.where(np.isfinite(network.limits) & (weight > 0), weight, 0.0)
    if not (weight.any() and np.isfinite(weight).all()):
        return
    weight = weight / weight.max()
    if not thorough and _load(network, weight, search) <= 1 + _ROUNDING:
        return
    heaviest = np.argsort(-weight, kind="stable")[: np.count_nonzero(weight)]
    counts = np.unique(
        np.append(np.geomspace(1, len(heaviest), 16).round(), range(2 * _MOST_NAMED))
    )
    best, load = weight, 0.0
    for count in counts[(counts > 0) & (counts <= len(heaviest))].astype(int):
        chosen = np.isin(np.arange(len(weight)), heaviest[:count])
        for trial in (1.0 * chosen, weight * chosen):
            if (found := _load(network, trial, search)) > load * (1 + _ROUNDING / 10):
                best, load = trial, found
    if load > 1 + _ROUNDING:
        raise InputError(_wording(network, heaviest[best[heaviest] > 0], best, load))


def _load(network: Network, weight: Floats, search: Search) -> float:
    """The weight that the demand must cross ÷ the weight that the limits allow."""
    least, weighted = search(weight), weight > 0
    needed = fixed_demand(network) @ np.where(np.isfinite(least), least, 0.0)
    return float(needed / (weight[weighted] @ network.limits[weighted]))


def _wording(network: Network, links: Ints, weight: Floats, load: float) -> str:
    limit, named = network.limits[links], np.sort(links[:_MOST_NAMED])
    names = ", ".join(f"{network.link_name(e)} (limit {network.limits[e]:,.10g})" for e in named)
    names += f" and {len(links) - len(named):,} more" * (len(links) > len(named))
    cause = f"it needs more than {names} can carry"
    if (weight[links] == 1).all():
        cause = f"at least {load * limit.sum():,.10g} must cross {names}"
        cause += f", which can carry {limit.sum():,.10g} in all" * (len(links) > 1)
    these = "these limits" if len(links) > 1 else "that limit"
    mend = f"lower the demand, or raise {these} by at least {100 * (load - 1):.3g}%"
    factor = limit / network.capacity[links]
    if factor.min() > (1 - _ROUNDING) * factor.max():
        mend += f", to {load * factor.max():.4g} × capacity"
    return f"{network.name}: the demand cannot fit within the limits: {cause}; {mend}"
