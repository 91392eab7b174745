"""What the shippers own: endowments of G0, and shares in the producers' profits (§4.2)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

import numpy as np

from instances.errors import InputError
from instances.model.arrays import Floats
from instances.model.network import Network
from instances.model.routes import Routes
from walras.protocol.funds import Fund
from walras.settings import Pair, Settings


class Budget(NamedTuple):
    """One shipper's `endowment` of G0, and its `share` of the fund of `profits`."""

    endowment: float
    share: float
    profits: Fund


class Means:
    """All shippers' endowments and shares. Each is handed its own, and the observer sees all."""

    def __init__(self, network: Network, settings: Settings) -> None:
        self._network = network
        self._endowment, self.share = endowments(network, settings), shares(network, settings)

    def budgets(self, profits: Fund) -> list[Budget]:
        owned = zip(self._endowment.tolist(), self.share.tolist(), strict=True)
        return [Budget(endowment, share, profits) for endowment, share in owned]

    def accounts(self, cargo: Routes, price: Floats, profit: float) -> tuple[Floats, Floats]:
        """Each shipper's bill, and the G0 that it overspends or leaves idle while cargo waits."""
        network, count = self._network, self._network.shipment_count
        paid = cargo.flow * np.nan_to_num(cargo.cost(price), posinf=0.0)
        bills, shipped = (
            np.bincount(cargo.shipment, paid, count).astype(float),
            cargo.shipped(count),
        )
        spare = np.maximum(self._endowment + self.share * profit, 0.0) - bills
        waiting = np.maximum(network.amount - shipped, 0.0)
        if network.demand_curves is not None:
            waiting[network.demand_curves.varies] = 0.0
        # Only the unit cost of its other cargo says what a shipper's waiting cargo is worth.
        unit_cost = np.divide(bills, shipped, out=np.full(count, 1e100), where=shipped > 0)
        return bills, np.where(spare > 0, np.minimum(spare, waiting * unit_cost), -spare)


def endowments(network: Network, settings: Settings) -> Floats:
    """Each shipper's G0. It is unlimited by default, since how much is enough depends on others."""
    ample = np.broadcast_to(math.inf, network.shipment_count)
    if settings.endowment is None:
        return ample
    if isinstance(settings.endowment, Mapping):
        return _by_shipment(network, "endowment", settings.endowment, ample)
    return np.full(network.shipment_count, _checked("endowment", settings.endowment))


def shares(network: Network, settings: Settings) -> Floats:
    """Each shipper's share of all profits, summing to 1. By default they are equal."""
    weights: Floats = np.ones(network.shipment_count)
    if settings.shares is not None:
        weights = _by_shipment(network, "share", settings.shares, 0 * weights)
        if not weights.any():
            raise InputError("some shipper must hold a share of the profits")
    return weights / weights.sum()


def _by_shipment(
    network: Network, name: str, given: Mapping[Pair, float], default: Floats
) -> Floats:
    ends = zip(network.origin.tolist(), network.destination.tolist(), strict=True)
    number = {(network.nodes[o], network.nodes[d]): m for m, (o, d) in enumerate(ends)}
    values = default.copy()
    for pair, value in given.items():
        if pair not in number:
            raise InputError(f"{name} given for {pair!r}, which is not a shipment")
        values[number[pair]] = _checked(name, value)
    return values


def _checked(name: str, value: object) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{name} must be a finite number ≥ 0, not {value!r}")
    return float(value)
