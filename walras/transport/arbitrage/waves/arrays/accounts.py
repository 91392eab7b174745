"""The outstanding bids for the resource G0, as arrays."""

from __future__ import annotations

import numpy as np

from instances.model.arrays import Floats
from instances.model.network import Network
from walras.transport.links.formulas import is_stale


class ResourceBids:
    """Only agents whose statements are stale send new ones. Each method returns those bids.

    `payments` counts the carriers whose last restatement changed their profit.
    """

    def __init__(self, network: Network, tolerance: float) -> None:
        self._costs, self._tolerance = network.costs, tolerance
        self.payments = 0
        self._shipper_bids = np.zeros(network.shipment_count)
        self._carrier_bids, self._profits = np.zeros((2, network.link_count))

    @property
    def excess_demand(self) -> float:
        return float(self._shipper_bids.sum() + self._carrier_bids.sum())

    @property
    def carriers_profit(self) -> float:
        return float(self._profits.sum())

    def restate_carriers(self, flow: Floats, price: Floats) -> int:
        """Carriers bid for the G0 that they use up, and state their profit."""
        cost, revenue = flow * self._costs.unit_cost(flow), flow * price
        stale = is_stale(self._carrier_bids, cost, revenue, self._tolerance)
        stale |= is_stale(self._profits, revenue - cost, revenue, self._tolerance)
        self.payments = int(np.count_nonzero(stale & (self._profits != revenue - cost)))
        np.copyto(self._carrier_bids, cost, where=stale)
        np.copyto(self._profits, revenue - cost, where=stale)
        return int(np.count_nonzero(stale))

    def restate_shippers(self, expense: Floats, profit: float) -> int:
        """Shippers offer the G0 that they spend, less their equal shares of all `profit`."""
        dividend = profit / len(expense)
        due = dividend - expense
        stale = is_stale(self._shipper_bids, due, expense + dividend, self._tolerance)
        np.copyto(self._shipper_bids, due, where=stale)
        return int(np.count_nonzero(stale))
