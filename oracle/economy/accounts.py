"""The books of an economy, at given prices and levels of activity."""

from __future__ import annotations

import numpy as np

from instances.model.arrays import Floats
from oracle.economy.choices import best_levels, bundles, composite_inputs
from oracle.economy.tables import Tables


class Accounts:
    """What every agent buys, sells and earns when each does its best at these prices.

    `revenue` is per unit level and `cost` per batch. With `optimize`, producers with decreasing
    returns take their best levels instead of the given ones. Constant returns earn nothing in
    equilibrium, so only the others pay out profits.
    """

    @np.errstate(all="ignore")
    def __init__(
        self, tables: Tables, prices: Floats, levels: Floats, optimize: bool = False
    ) -> None:
        self.prices = prices
        self.recipes, self.cost = composite_inputs(tables, prices)
        self.revenue = tables.outputs @ prices
        self.best_levels = best_levels(tables, self.revenue, self.cost)
        self.levels = np.where(optimize & tables.decreasing, self.best_levels, levels)

        size, exponent = self.levels / tables.scale, 1 / tables.returns
        batches = size**exponent
        self.marginal_cost = self.cost * size ** (exponent - 1) * exponent / tables.scale
        self.made = tables.outputs * self.levels[:, None]
        # An idle producer uses nothing, even where its recipe has no end to a free input.
        self.used = np.where(batches[:, None] != 0, self.recipes * batches[:, None], 0.0)

        profits = tables.decreasing * (self.revenue * self.levels - self.cost * batches)
        taxes = tables.tax_rate * (self.used * prices)[tables.taxed]
        dividends = profits @ tables.owners + taxes @ tables.recipients
        self.means = tables.endowment @ prices + dividends
        self.income = np.maximum(self.means, 0.0)
        self.demand = bundles(tables, prices, self.income)
        self.sold = tables.endowment.sum(axis=0) + self.made.sum(axis=0)
        self.bought = self.demand.sum(axis=0) + self.used.sum(axis=0)
        self.volume = np.maximum(self.sold, self.bought)
