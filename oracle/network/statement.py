"""The prices and accounts that come with flows, checked against the cost curves.

A link's price is its cost c. A composite good's is the least cost of its inputs. Shippers then pay
Σ flow × c, and producers pay out what that exceeds the total cost by.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from instances.errors import InputError
from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from instances.model.structure import Structure
from oracle.network.chains import good_costs, least_by_group
from oracle.network.measures import share

# A price below this share of the mean is measured against that, since a free link's has no scale.
_LEAST_PRICE_SHARE = 1e-3


@dataclass(frozen=True, eq=False, kw_only=True)
class Statement:
    """What a solver claims besides flows. Whatever is None is not checked.

    Parameters
    ----------
    price : per link. A link may show its good's, if that is made more cheaply in another way.
    expense : what the shippers pay.
    profit : what the producers pay out.
    resource_balance : the excess demand for G0, which should be 0.
    good_price : per good of the structure.
    levels : per arbitrageur of the structure. They go with `good_price`.
    arbitrageur_profit : per arbitrageur of the structure.
    """

    price: Floats | None = None
    expense: float | None = None
    profit: float | None = None
    resource_balance: float | None = None
    good_price: Floats | None = None
    levels: Floats | None = None
    arbitrageur_profit: Floats | None = None


def check_prices(
    network: Network, structure: Structure | None, flow: Floats, cost: Floats, stated: Floats
) -> dict[str, float]:
    """The largest relative distance of a link's price from its `cost`.

    A link may show the price of its good, which a parallel link or an arbitrageur can undercut.
    """
    price = numbers(stated, network.link_count, "price", "link")
    if structure is None:
        _, pair = np.unique(network.tail * len(network.nodes) + network.head, return_inverse=True)
        cheapest = least_by_group(pair, cost, network.link_count)[pair]
    else:
        cheapest = good_costs(structure, cost)[structure.link_good]
    right = np.clip(price, cheapest, cost)
    scale = np.maximum(right, _LEAST_PRICE_SHARE * (share(flow @ cost, flow.sum()) or cost.mean()))
    errors = np.where(price == right, 0.0, np.abs(price - right) / scale)
    return {"the error in a link's price": float(errors.max())}


def check_accounts(stated: Statement, least: float, paid: float, cost: float) -> dict[str, float]:
    """Errors as shares of what is `paid`. Within the gap, shippers may pay as little as `least`."""
    low, high = sorted((least, paid))
    claims = {
        "expense": (stated.expense, low, high),
        "profit": (stated.profit, low - cost, high - cost),
        "resource balance": (stated.resource_balance, 0.0, 0.0),
    }
    return {
        f"the error in the {name}": share(abs(value - min(max(value, lower), upper)), high)
        for name, (value, lower, upper) in claims.items()
        if value is not None
    }


def check_goods(
    structure: Structure,
    stated: Statement,
    flow: Floats,
    moved: Floats,
    cost: Floats,
    wanted: float,
) -> dict[str, float]:
    """Goods are priced at the cost of their inputs, and the levels make what is bought.

    `wanted` is the cargo against which a surplus or a lack of goods is measured.
    """
    goods, arbitrageurs = structure.good_count, structure.arbitrageur_count
    price = numbers(stated.good_price, goods, "good_price", "good")
    levels = numbers(stated.levels, arbitrageurs, "levels", "arbitrageur")
    least = good_costs(structure, cost)

    def by_good(*parts: tuple[Ints, Floats]) -> Floats:
        return np.sum([np.bincount(good, amount, goods) for good, amount in parts], 0, float)

    made = by_good((structure.link_good, flow), (structure.output, levels))
    left = made - by_good((structure.first, levels), (structure.second, levels))
    bought = np.maximum(left, 0.0)
    if structure.reach == 1:
        direct = structure.shipment_good >= 0
        bought = by_good((structure.shipment_good[direct], moved[direct]))
    # Errors are weighed by what is traded, since many prices can leave an idle good idle.
    value = float(np.where(made > 0, made * least, 0.0).sum())
    mispriced = np.where(bought > 0, bought * np.abs(price - least), 0.0).sum()
    margin = price[structure.output] - price[structure.first] - price[structure.second]
    profit = np.where(levels > 0, levels * margin, 0.0)
    errors = {
        "the error in the prices of the shippers' goods": share(mispriced, value),
        "the arbitrageurs' profit or loss": share(np.abs(profit).sum(), value),
        "the share of a good that is not both made and bought": share(
            np.append(abs(left - bought), -levels).max(initial=0.0), wanted
        ),
    }
    if stated.arbitrageur_profit is not None:
        claimed = numbers(stated.arbitrageur_profit, arbitrageurs, "profit", "arbitrageur")
        errors["the error in the arbitrageurs' profits"] = share(abs(claimed - profit).sum(), value)
    return errors


def numbers(values: object, count: int, name: str, per: str) -> Floats:
    """`values` as an array of this length, or an `InputError`."""
    try:
        array = np.asarray(values, dtype=float)
        if array.shape == (count,):
            return array
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be {count} numbers, one per {per}")
