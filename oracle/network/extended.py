"""Every equilibrium as one of fixed demand, on a network with extra links.

- Cargo that a demand curve leaves behind takes a route of one extra link, which costs the inverse
  demand (Gartner's excess-demand formulation; Sheffi, 1985, §6.3). Among routes it has no links.
- A Nash shipment's markup on a link is an extra link that it alone crosses.

Nash costs have no potential, since a markup also depends on the others' flow. The slopes here are
a symmetric stand-in for their Jacobian, which is exact for linear costs and for a lone shipment.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from oracle.network.multipliers import Prices
from oracle.network.nash import OwnFlows

# An overflow must stay a number that can be added up.
LARGEST_COST = 1e290


class Extended:
    """The links that some routes cross, real and extra, with their costs.

    A vector over them holds the real links, then the markups, then for each shipment with a demand
    curve what it leaves behind, and what it ships. The last cost nothing, and only keep a count.
    `split` is None unless the shippers are Nash's. `least` is each shipment's cheapest route.
    """

    def __init__(
        self, network: Network, prices: Prices, routes: Routes, split: int | None, least: Floats
    ) -> None:
        self.network, self.prices, self.least = network, prices, least
        self.own = None if split is None else OwnFlows(network, routes, split)
        self.stays = np.diff(routes.start) == 0
        markups = 0 if self.own is None else len(self.own.flow)
        curves = 0 if network.demand_curves is None else network.shipment_count
        *self.bounds, size = np.cumsum([network.link_count, markups, curves, curves]).tolist()
        self.routes = self._extend(routes) if markups or curves else routes
        self.flow = self.routes.link_flow(size)

    def unit_cost(self, flow: Floats) -> Floats:
        links, own, behind, shipped = np.split(flow, self.bounds)
        markup = own if self.own is None else self.own.markup(links, own)
        worth = self._worth(behind, shipped)
        return np.concatenate([self.prices.unit_cost(links), markup, worth, np.zeros(len(worth))])

    def slope(self) -> Floats:
        links, own, behind, shipped = np.split(self.flow, self.bounds)
        slope = self.prices.slope(links)
        if self.own is not None:
            link, split = self.own.link, self.own.split
            part = np.nan_to_num(own / links[link])
            # c'' x, weighted by the share of the link that its average unit's shipper holds.
            bend = self.network.costs.marginal().slope(links) - 2 * slope
            own = slope[link] / split
            slope = slope + bend * np.bincount(link, part**2, len(links)) / split
        return np.concatenate([slope, own, self._fall(behind, shipped), np.zeros(len(shipped))])

    def _worth(self, behind: Floats, shipped: Floats) -> Floats:
        """The inverse demand, from whichever of the two amounts gives it without cancellation."""
        curves, amount = self.network.demand_curves, self.network.amount
        if curves is None:
            return behind
        linear = curves.max_price * behind / amount
        worth = np.where(curves.is_linear, linear, curves.inverse(shipped, amount))
        return np.minimum(worth, LARGEST_COST) * curves.varies

    def _fall(self, behind: Floats, shipped: Floats) -> Floats:
        """The slope of the inverse demand: far from what is wanted, that of the chord to there."""
        curves, amount = self.network.demand_curves, self.network.amount
        if curves is None:
            return behind
        worth, wanted = self._worth(behind, shipped), self.network.demand_at(self.least)
        chord = (worth - np.maximum(self.least, curves.base_price)) / (wanted - shipped)
        near = np.abs(wanted - shipped) <= 1e-3 * shipped
        power = np.where(near, worth / curves.elasticity / shipped, chord)
        fall = np.where(curves.is_linear, curves.max_price / amount, power)
        return np.fmin(np.abs(fall), LARGEST_COST) * curves.varies

    def _extend(self, routes: Routes) -> Routes:
        number = np.arange(len(routes))
        step = np.repeat(number, np.diff(routes.start))
        parts: list[tuple[Ints, Ints]] = [(step, routes.links)]
        if self.own is not None:
            parts.append((step, self.bounds[0] + self.own.entry))
        if self.network.demand_curves is not None:
            parts.append((number, np.where(self.stays, *self.bounds[1:]) + routes.shipment))
        route, links = map(np.concatenate, zip(*parts, strict=True))
        start = np.append(0, np.bincount(route).cumsum())
        return replace(routes, start=start, links=links[np.argsort(route, kind="stable")])
