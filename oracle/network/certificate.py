"""The certificate: how far link flows are from an equilibrium, whoever computed them.

Let c be the links' unit costs (user equilibrium) or marginal costs (system equilibrium) at the
flows. Flows that carry the shipments pay at least Σ amount × cheapest route under c, and exactly
that only at the equilibrium. The excess also bounds how far the convex objective, Beckmann's or
total cost, lies above its minimum.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from instances.errors import InputError, unknown
from instances.model.arrays import Floats
from instances.model.costs import CostTable
from instances.model.network import Network
from instances.model.structure import Structure
from oracle.network.chains import Chains, route_finder

EQUILIBRIA = ("system", "user")


@dataclass(frozen=True, eq=False)
class Certificate:
    """The score of link flows against one equilibrium.

    `relative_gap` is Σ flow × c ÷ Σ shipped × `least_cost` − 1, where `least_cost` is the cheapest
    allowed route of each shipment under c, or inf. `imbalance` is the largest violation of flow
    conservation at a node ÷ total demand. `unserved` is the demand not moved, and `unservable` the
    part of all demand for which a partial set of arbitrageurs allows no route. `violations` holds
    the other ways in which flows can be infeasible, each as a share of total demand.
    """

    equilibrium: str
    relative_gap: float
    imbalance: float
    total_cost: float
    beckmann: float
    unserved: float
    unservable: float
    violations: dict[str, float] = field(repr=False)
    least_cost: Floats = field(repr=False)

    def faults(self, tolerance: float) -> list[str]:
        """In words, each condition that is not met within `tolerance`."""
        if not math.isfinite(self.total_cost):
            return ["some flows or their costs are not finite numbers"]
        # A negative gap is no better than a positive one: such flows cannot carry the shipments.
        measures = {"relative gap": self.relative_gap, "imbalance": self.imbalance}
        return [
            f"{name} is {value:.3g}, beyond the tolerance of {tolerance:g}"
            for name, value in (measures | self.violations).items()
            if not (math.isfinite(value) and abs(value) <= tolerance)
        ]

    def holds(self, tolerance: float) -> bool:
        """Whether the flows are the equilibrium of all servable demand, within `tolerance`."""
        return not self.faults(tolerance)


def certify(
    network: Network,
    flow: ArrayLike,
    equilibrium: str,
    *,
    shipped: ArrayLike | None = None,
    structure: Structure | None = None,
) -> Certificate:
    """Score link flows against the `system` or `user` equilibrium.

    `shipped` is how much of each shipment the flows claim to move; by default, all that can be.
    With a `structure`, only the routes that its arbitrageurs and reach allow are compared.
    """
    prices = price_curves(network, equilibrium)
    flows = _numbers(flow, network.link_count, "flow", "link")
    finder = route_finder(network, structure)
    with np.errstate(all="ignore"):
        price = prices.unit_cost(flows)
        sound = np.isfinite(flows).all() and np.isfinite(price).all()
        least, _ = finder.search(price if sound else np.zeros(network.link_count))
        routed = np.isfinite(least)
        due = network.amount * routed if isinstance(finder, Chains) else network.amount
        moved = due if shipped is None else _numbers(shipped, len(due), "shipped", "shipment")
        paid = float(np.maximum(flows, 0.0) @ price)
        gap = relative_gap(paid, float(moved[routed] @ least[routed]))
        imbalance, violations = _infeasibility(network, flows, moved)
        violations["demand left unserved"] = _total(due - moved)
        violations["cargo beyond the demand that has a route"] = _total(
            moved - network.amount * routed
        )
        scale = network.total_demand
        return Certificate(
            equilibrium=equilibrium.lower(),
            relative_gap=gap if sound else math.nan,
            imbalance=imbalance / scale,
            total_cost=network.total_cost(flows) if sound else math.nan,
            beckmann=float(network.costs.integral(flows).sum()),
            unserved=_total(network.amount - moved),
            unservable=_total(network.amount - due),
            violations={f"the share of {name}": size / scale for name, size in violations.items()},
            least_cost=least if sound else np.full(len(least), np.nan),
        )


def price_curves(network: Network, equilibrium: str) -> CostTable:
    """The link prices that support an equilibrium: marginal cost, or unit cost for `user`."""
    if not isinstance(equilibrium, str) or equilibrium.lower() not in EQUILIBRIA:
        raise InputError(unknown("equilibrium", equilibrium, EQUILIBRIA))
    return network.costs.marginal() if equilibrium.lower() == "system" else network.costs


def relative_gap(paid: float, least: float) -> float:
    """Where all can travel free, paying nothing is exact and paying anything infinitely far off."""
    if least == 0:
        return 0.0 if paid == 0 else math.inf
    return (paid - least) / least


def _infeasibility(network: Network, flow: Floats, moved: Floats) -> tuple[float, dict[str, float]]:
    count = len(network.nodes)
    real = flow * (network.tail != network.head)
    # What enters a node without ending there, and what leaves it without starting there.
    passing_in = np.bincount(network.head, real, count)
    passing_in = passing_in - np.bincount(network.destination, moved, count)
    passing_out = np.bincount(network.tail, real, count) - np.bincount(network.origin, moved, count)
    passing = np.concatenate([passing_in, passing_out], dtype=float)
    return float(np.abs(passing_in - passing_out).max()), {
        "negative flow": _largest(-np.concatenate([flow, moved])),
        "flow through a zone": _largest(passing[np.tile(~network.through, 2)]),
        # Opposite shipments cancel in a node's balance, so that no flow at all would conserve it.
        "cargo that never leaves or arrives": _largest(-passing),
    }


def _largest(values: Floats) -> float:
    return float(values.max(initial=0.0))


def _total(values: Floats) -> float:
    return float(np.maximum(values, 0.0).sum())


def _numbers(values: ArrayLike, count: int, name: str, per: str) -> Floats:
    try:
        array = np.asarray(values, dtype=float)
        if array.shape == (count,):
            return array
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be {count} numbers, one per {per}")
