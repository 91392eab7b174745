"""Whether flows can carry the shipments, as far as link flows show, and then by their routes.

An error is a share of the cargo wanted, and again, `by cost`, a share of what is paid. The first
alone would overlook a few very costly units, and the second any free ones.
"""

from __future__ import annotations

import math
from typing import SupportsFloat

import numpy as np

from instances.errors import InputError
from instances.model.arrays import Bools, Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from oracle.network.chains import Chains
from oracle.network.measures import cargo_wanted, share
from oracle.network.parsing import allowed
from oracle.network.paths import Paths


class Feasibility:
    """Collects `violations`, given each link's `price` and each shipment's `least` cost.

    Both include any rents. Errors by cost are then shares of a `scale` that no rent can inflate.
    """

    def __init__(
        self,
        network: Network,
        flow: Floats,
        moved: Floats,
        price: Floats,
        least: Floats,
        scale: float = math.inf,
    ) -> None:
        self.network, self.flow, self.moved, self.price = network, flow, moved, price
        self.least = np.where(np.isfinite(least), least, 0.0)
        self.paid = float(np.maximum(flow, 0.0) @ price)
        self.scale = scale
        self.wanted = cargo_wanted(network, moved, least)
        self.violations: dict[str, float] = {}

    def check_links(self) -> float:
        """Returns the imbalance."""
        network, flow, moved = self.network, self.flow, self.moved
        count, real = len(network.nodes), flow * (network.tail != network.head)
        # What enters a node without ending there, and what leaves it without starting there.
        passing_in, passing_out = (
            np.bincount(link_end, real, count) - np.bincount(shipment_end, moved, count)
            for link_end, shipment_end in (
                (network.head, network.destination),
                (network.tail, network.origin),
            )
        )
        passing = np.concatenate([passing_in, passing_out], dtype=float)
        negative = np.maximum(-np.concatenate([flow, moved]), 0.0)
        self._note("negative flow", negative.max(), negative @ np.append(self.price, self.least))
        self._note("flow through a zone", passing[np.tile(~network.through, 2)].max(initial=0.0))
        # Opposite shipments cancel in a node's balance, so that no flow at all would conserve it.
        self._note("cargo that never leaves or arrives", (-passing).max(initial=0.0))
        return share(np.abs(passing_in - passing_out).max(), self.wanted)

    def check_amounts(self, due: Floats, most: Floats) -> None:
        """Each shipment must move at least what is `due`, and no more than `most`."""
        worth = float(np.maximum(due, self.moved) @ self.least)
        for name, cargo in (
            ("demand left unserved", np.maximum(due - self.moved, 0.0)),
            ("cargo beyond the demand that has a route", np.maximum(self.moved - most, 0.0)),
        ):
            self._note(name, cargo.sum(), cargo @ self.least, worth)

    def check_routes(self, routes: Routes, finder: Paths | Chains) -> None:
        """Routes join their own ends, are allowed, carry what is moved and add up to the flows."""
        network = self.network
        joins, crosses = (
            np.concatenate([test(network, part) for part in routes.parts()])
            for test in (_joins_ends, _crosses_zone)
        )
        faulty = {
            "cargo on routes that do not join its ends": ~joins,
            "cargo on routes through a zone": crosses,
            "negative route flow": routes.flow < 0,
        }
        if isinstance(finder, Chains):
            permitted = allowed(routes, finder.structure)
            faulty["cargo on routes that the set does not allow"] = joins & ~permitted
        for name, which in faulty.items():
            cargo, worth = np.abs(routes.flow) * which, 0.0
            if which.any():
                worth = cargo @ np.maximum(routes.cost(self.price), self.least[routes.shipment])
            self._note(name, cargo.sum(), worth)
        stray = np.abs(routes.shipped(network.shipment_count) - self.moved)
        self._note("shipped cargo that differs from its routes", stray.sum(), stray @ self.least)
        stray = np.abs(routes.link_flow(network.link_count) - self.flow)
        self._note("link flow that differs from the routes", stray.max(), stray @ self.price)

    def _note(
        self,
        name: str,
        amount: float,
        cost: SupportsFloat | None = None,
        whole: float | None = None,
    ) -> None:
        self.violations[f"the share of {name}"] = share(amount, self.wanted)
        if cost is not None:
            by_cost = share(cost, min(self.paid if whole is None else whole, self.scale))
            self.violations[f"the share, by cost, of {name}"] = by_cost


def check_form(network: Network, routes: Routes) -> None:
    """Refuse routes whose arrays do not describe routes of this network."""

    def within(numbers: Ints, count: int) -> bool:
        return not len(numbers) or bool(numbers.min() >= 0 and numbers.max() < count)

    if not (
        isinstance(routes, Routes)
        and len(routes.shipment) == len(routes.flow) == len(routes.start) - 1
        and (routes.start[0], routes.start[-1]) == (0, len(routes.links))
        and (np.diff(routes.start) >= 0).all()
        and within(routes.shipment, network.shipment_count)
        and within(routes.links, network.link_count)
    ):
        raise InputError(f"routes must be Routes over the shipments and links of {network.name}")


def _joins_ends(network: Network, routes: Routes) -> Bools:
    """Which routes are walks from their shipment's origin to its destination."""
    joins = np.diff(routes.start) > 0
    first, last = routes.start[:-1][joins], routes.start[1:][joins] - 1
    reached = network.head[routes.links]
    departs = np.roll(reached, 1)
    departs[first] = network.origin[routes.shipment[joins]]
    joins[joins] = reached[last] == network.destination[routes.shipment[joins]]
    return joins & ~_having(routes, network.tail[routes.links] != departs)


def _crosses_zone(network: Network, routes: Routes) -> Bools:
    leaves_zone = np.append(~network.through[network.tail][routes.links], False)
    leaves_zone[routes.start] = False
    return _having(routes, leaves_zone)


def _having(routes: Routes, marked: Bools) -> Bools:
    """Which routes have a marked step."""
    having = np.zeros(len(routes), dtype=bool)
    having[np.searchsorted(routes.start, np.flatnonzero(marked), side="right") - 1] = True
    return having
