"""Sets that a designer chooses from the routes of equilibria, before the market opens.

This package may not import the oracle, so the caller passes in a solver. The market then gets only
the list of arbitrageurs, and no flow or price.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from instances import deadline
from instances.arbitrageurs.layout import Layout
from instances.arbitrageurs.numbering import sorted_by
from instances.arbitrageurs.rankings import detours
from instances.arbitrageurs.sizes import check_full
from instances.errors import InputError, unknown
from instances.model.arrays import Bools, Floats, Ints
from instances.model.draws import CHOOSING, SPREAD, draw_demands
from instances.model.network import Network
from instances.model.routes import Routes

# Such as `oracle.solve_network`.
Solver = Callable[..., Any]

_GAP = 1e-9
# Below this, a route's share of its shipment, or a detour, is the solver's rounding error.
_NEGLIGIBLE = 1e-6
_NAMES = {"user": "user equilibrium", "system": "system optimum"}


class Equilibrium(NamedTuple):
    """Each link's `flow` and `price`, and the `routes` that add up to the flows."""

    flow: Floats
    price: Floats
    routes: Routes


class Equilibria:
    """Finds equilibria for the set `name`, and records each for the result's `coordination`."""

    def __init__(self, name: str, network: Network, solve: Solver | None) -> None:
        self._name, self._network, self._solve = name, network, solve
        self._given: dict[str, None] = {}
        self._others: dict[str, int] = {}

    def __call__(self, kind: str = "user", network: Network | None = None) -> Equilibrium:
        """The `user` or `system` equilibrium of the set's own network, or of another."""
        if (words := _NAMES.get(kind := str(kind).lower())) is None:
            raise InputError(unknown("equilibrium", kind, _NAMES))
        if self._solve is None:
            raise InputError(
                f"the set {self._name} needs an equilibrium, which no market may compute; run it "
                "with reports.solve, or give build_structure solve=oracle.solve_network"
            )
        found = self._solve(self._network if network is None else network, kind, gap=_GAP)
        if found.status == "interrupted":
            raise KeyboardInterrupt
        if found.status == "time_limit":
            raise deadline.OutOfTime
        if not found.verified:
            raise InputError(f"no {words} was found for the set {self._name}: {found.message}")
        if network is None or network.fingerprint() == self._network.fingerprint():
            self._given[words] = None
        else:
            self._others[words] = self._others.get(words, 0) + 1
        return Equilibrium(found.flow, found.price, found.routes)

    @property
    def coordination(self) -> tuple[str, ...]:
        asked = [f"the {words}" for words in self._given]
        for words, count in self._others.items():
            asked.append(f"the {words} of {count:,} other {'problems' if count > 1 else 'problem'}")
        return tuple(f"is chosen by {what}, solved centrally" for what in asked)


def selfish(layout: Layout, share: float | None, seed: int, equilibrium: Equilibria) -> Ints:
    """The arbitrageurs on the routes of the user equilibrium.

    With a `share`, it takes that share of the full set: those arbitrageurs first, and then the
    others by least detour, at the equilibrium's link prices.
    """
    found = equilibrium("user")
    used = _on_routes(layout, layout.network, found.routes)
    if share is None:
        return layout.triples(used)
    check_full(layout)
    detour, nearer = detours(layout, layout.hop_cost(found.price))
    order = sorted_by(np.where(used[layout.full], -1.0, np.round(detour / _NEGLIGIBLE)), nearer)
    return layout.triples(layout.full)[order[: round(share * len(order))]]


def sampled(
    layout: Layout,
    draws: float | None,
    seed: int,
    equilibrium: Equilibria,
    spread: float = SPREAD,
    moved: float = 0.0,
) -> Ints:
    """The arbitrageurs on the system optimum's routes, for any of `draws` random demands.

    A seed fixes the sequence of demands, so more draws only add to the set.
    """
    used = np.zeros(layout.shape, dtype=bool)
    demands = draw_demands(layout.network, seed, CHOOSING, spread, moved)
    for drawn in islice(demands, int(draws or 0)):
        used |= _on_routes(layout, drawn, equilibrium("system", drawn).routes)
    return layout.triples(used)


def _on_routes(layout: Layout, network: Network, routes: Routes) -> Bools:
    """The table with A(i,j,d) for each link i → j, but the last, of each route to a node d.

    `network` has the layout's links, and the demand that the routes serve.
    """
    shipped = routes.shipped(network.shipment_count)
    routes = routes.chosen(routes.flow > _NEGLIGIBLE * shipped[routes.shipment])
    goal = np.repeat(network.destination[routes.shipment], np.diff(routes.start))
    i, j = network.tail[routes.links], network.head[routes.links]
    # A link's own good covers the hop into the goal.
    made = (i != j) & (i != goal) & (j != goal)
    row = np.searchsorted(layout.targets, layout.arrival[goal[made]])
    table = np.zeros(layout.shape, dtype=bool)
    table[row, layout.hop(layout.departure[i[made]], layout.arrival[j[made]])] = True
    return table
