"""The planner's answer for a network: an equilibrium, or the best that a partial market allows."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from instances.errors import InputError, unknown
from instances.model.arrays import Floats
from instances.model.costs import CostTable
from instances.model.network import Network
from instances.model.routes import Routes
from instances.model.structure import Structure
from oracle.network.certificate import Certificate, certify, price_curves
from oracle.network.chains import Chains, route_finder
from oracle.network.direct import direct_routes
from oracle.network.generation import first_routes, improve, in_use
from oracle.network.paths import Paths
from oracle.network.recipes import count_recipes

METHODS = ("auto", "direct", "routes")
# Up to this many variables, one direct program is quicker than several Newton steps.
AUTO_DIRECT = 250
# Rounds without a smaller gap before giving up.
PATIENCE = 30


@dataclass(frozen=True, eq=False)
class NetworkSolution:
    """Flows and prices per link, `shipped` per shipment, and the routes that add up to both.

    A price is the link's marginal cost at a system equilibrium and its unit cost at a user
    equilibrium. `status` is `converged`, `time_limit`, `interrupted` or `stalled`, and `message`
    says why when it is not the first. `verified` is the certificate's word at the gap asked for.
    `rounds` counts Newton steps.
    """

    equilibrium: str
    status: str
    message: str
    verified: bool
    method: str
    rounds: int
    seconds: float
    certificate: Certificate
    flow: Floats = field(repr=False)
    price: Floats = field(repr=False)
    shipped: Floats = field(repr=False)
    routes: Routes = field(repr=False)

    @property
    def total_cost(self) -> float:
        return self.certificate.total_cost


@dataclass
class _Search:
    """The best routes so far, held where an interrupt cannot lose them."""

    network: Network
    prices: CostTable
    deadline: float
    method: str
    routes: Routes = field(default_factory=lambda: Routes.of([]))
    gap: float = math.inf
    rounds: int = 0

    def run(self, finder: Paths | Chains, target: float) -> str:
        best_round = 0
        for rounds, (routes, gap) in enumerate(self._rounds(finder, target)):
            self.rounds = rounds
            if gap < self.gap:
                self.routes, self.gap, best_round = routes, gap, self.rounds
            if gap <= target:
                return "converged"
            if time.perf_counter() >= self.deadline:
                return "time_limit"
            if self.rounds - best_round >= PATIENCE:
                break
        return "stalled"

    def _rounds(self, finder: Paths | Chains, target: float) -> Iterator[tuple[Routes, float]]:
        network = self.network
        self.routes = start = first_routes(network, self.prices, finder)
        if isinstance(finder, Paths):
            _check_served(network, start)
        if self.method == "auto":
            # Where the first routes already are the answer, they are exact and a solver's is not.
            tiny = count_recipes(finder) <= AUTO_DIRECT
            rounds = improve(network, self.prices, finder, start, self.deadline)
            self.method = "direct" if tiny and next(rounds)[1] > target else "routes"
        if self.method == "direct":
            guess = start.link_flow(network.link_count)
            if found := direct_routes(self.prices, finder, guess, self.deadline):
                start = in_use(network, found, found.flow)
            else:
                self.method = "routes"
        return improve(network, self.prices, finder, start, self.deadline)


def solve_network(
    network: Network,
    equilibrium: str = "system",
    *,
    gap: float = 1e-10,
    method: str = "auto",
    structure: Structure | None = None,
    max_seconds: float | None = None,
) -> NetworkSolution:
    """Solve for the `system` or `user` equilibrium, to a relative gap of `gap`.

    `method` is `routes` for route generation, or `direct` for one program over all links, whose
    answer route generation then refines if it must. With a `structure` the answer is the restricted
    optimum: only routes that it allows are used, and demand without one is left unserved.
    Ctrl-C or `max_seconds` returns the best state so far.
    """
    began = time.perf_counter()
    _check_options(gap, method, max_seconds)
    prices, finder = price_curves(network, equilibrium), route_finder(network, structure)
    search = _Search(network, prices, began + (max_seconds or math.inf), method.lower())
    with np.errstate(all="ignore"):
        try:
            status = search.run(finder, gap)
        except KeyboardInterrupt:
            status = "interrupted"
        routes, seconds = search.routes, time.perf_counter() - began
        flow = routes.link_flow(network.link_count)
        price = prices.unit_cost(flow)
    shipped = np.zeros(network.shipment_count)
    shipped[routes.shipment] = network.amount[routes.shipment]
    certificate = certify(network, flow, equilibrium, shipped=shipped, structure=structure)
    faults = certificate.faults(gap)
    if status == "converged" and faults:
        status = "stalled"
    return NetworkSolution(
        equilibrium=certificate.equilibrium,
        status=status,
        message="" if status == "converged" else "; ".join([_ENDINGS[status], *faults]),
        verified=not faults,
        method=search.method,
        rounds=search.rounds,
        seconds=seconds,
        certificate=certificate,
        flow=flow,
        price=price,
        shipped=shipped,
        routes=routes,
    )


_ENDINGS = {
    "time_limit": "the time limit was reached",
    "interrupted": "the run was interrupted",
    "stalled": "the gap stopped falling",
}


def _check_options(gap: float, method: str, max_seconds: float | None) -> None:
    if not isinstance(method, str) or method.lower() not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    if not isinstance(gap, Real) or not 0 < float(gap) < 1:
        raise InputError(f"gap must be a number between 0 and 1, not {gap!r}")
    if max_seconds is not None and not (isinstance(max_seconds, Real) and float(max_seconds) > 0):
        raise InputError(f"max_seconds must be a positive number, not {max_seconds!r}")


def _check_served(network: Network, routes: Routes) -> None:
    lost = np.setdiff1d(np.arange(network.shipment_count), routes.shipment)
    if len(lost):
        start, end = (network.nodes[n[lost[0]]] for n in (network.origin, network.destination))
        raise InputError(
            f"demand of {network.amount[lost].sum():g} in {len(lost):,} of the shipments has no "
            f"route, as from {start} to {end}"
        )
