"""The planner's answer for a network: an equilibrium, or the best that a partial market allows."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Real

import numpy as np

from instances import deadline
from instances.errors import InputError, unknown
from instances.model.arrays import Floats
from instances.model.costs import CostTable
from instances.model.network import Network
from instances.model.routes import Routes
from instances.model.structure import Structure
from oracle.network.certificate import (
    Certificate,
    certify,
    check_equilibrium,
    check_limits,
    price_curves,
)
from oracle.network.chains import Chains, route_finder
from oracle.network.direct import direct_routes
from oracle.network.fit import check_fit
from oracle.network.generation import first_routes, improve, in_use, resumed, travelled, with_rest
from oracle.network.limits import certify_in_time
from oracle.network.multipliers import Multipliers, Prices
from oracle.network.paths import Paths
from oracle.network.recipes import count_recipes

METHODS = ("auto", "direct", "routes")
# Up to this many variables, one direct program is quicker than several Newton steps.
MOST_AUTO_DIRECT_VARIABLES = 250
# Rounds in which the gap must fall by a tenth; and with limits, whose rents take some to grow.
PATIENCE, PATIENCE_WITH_LIMITS = 30, 150


@dataclass(frozen=True, eq=False)
class NetworkSolution:
    """Flows and prices per link, `shipped` per shipment, and the routes that add up to both.

    A price is the link's marginal cost at a system equilibrium and its unit cost at the
    others. `status` is `converged`, `time_limit`, `interrupted` or `stalled`, and `message`
    says why when it is not the first. `verified` is the certificate's word at the gap asked for.
    `rounds` counts Newton steps. If the network has limits, `rent` is the part of each price that
    is scarcity rent.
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
    rent: Floats | None = field(default=None, repr=False)

    @property
    def total_cost(self) -> float:
        return self.certificate.total_cost


@dataclass
class _FlowSearch:
    """The best routes so far, held where an interrupt cannot lose them."""

    network: Network
    prices: CostTable
    split: int | None
    method: str
    start: Routes | None
    routes: Routes = field(default_factory=lambda: Routes.of([]))
    gap: float = math.inf
    rounds: int = 0
    rent: Floats | None = None
    limits: Multipliers | None = None

    def run(self, finder: Paths | Chains, target: float) -> str:
        network, cheapest = self.network, math.inf
        mark, marked = math.inf, 0
        for rounds, (routes, gap) in enumerate(self._rounds(finder, target)):
            self.rounds = rounds
            if gap < self.gap:
                limits, links = self.limits, network.link_count
                rent = limits.rent(routes.link_flow(links)) if limits else None
                self.routes, self.gap, self.rent = routes, gap, rent
            if gap < 0.9 * mark:
                mark, marked = gap, rounds
            elif gap > 0.1:
                # Cargo that should be priced out holds the gap near 1, however fast it is leaving.
                cost = network.total_cost(routes.link_flow(network.link_count))
                if cost < 0.9 * cheapest:
                    cheapest, marked = cost, rounds
            if gap <= target:
                return "converged"
            deadline.check()
            if rounds - marked >= (PATIENCE_WITH_LIMITS if self.limits else PATIENCE):
                break
        return "stalled"

    def _rounds(self, finder: Paths | Chains, target: float) -> Iterator[tuple[Routes, float]]:
        network, direct = self.network, self.method == "direct"
        automatic, self.method = self.method == "auto", "direct" if direct else "routes"
        start = first_routes(network, self.prices, finder)
        self.routes = travelled(start)
        if isinstance(finder, Paths):
            _check_served(network, start)
        if self.start is not None:
            start, automatic = resumed(network, self.start, start), False
        prices: Prices = self.prices
        if network.limit is not None:
            check_fit(network)
            prices = self.limits = Multipliers(
                network, self.prices, start.link_flow(network.link_count)
            )
        plain = self.split is None and network.demand_curves is None and network.limit is None
        if automatic and plain and count_recipes(finder) <= MOST_AUTO_DIRECT_VARIABLES:
            # Where the first routes already are the answer, they are exact and a solver's is not.
            direct = next(improve(network, self.prices, finder, start))[1] > target
        if direct:
            found = direct_routes(prices, finder, start.link_flow(network.link_count))
            self.method = "direct" if found else "routes"
            if found:
                # A shipment that the program prices out has no route there, but has one at first.
                found = with_rest(network, found.joined(replace(start, flow=0 * start.flow)))
                start = in_use(network, found, found.flow)
        return improve(network, prices, finder, start, self.split)


def solve_network(
    network: Network,
    equilibrium: str = "system",
    *,
    gap: float = 1e-10,
    method: str = "auto",
    structure: Structure | None = None,
    max_seconds: float | None = None,
    split: int = 1,
    start: Routes | None = None,
) -> NetworkSolution:
    """Solve a network centrally, and certify the answer by its routes.

    Demand that cannot fit within the links' limits raises an `InputError` that names them.

    Parameters
    ----------
    network : the problem.
    equilibrium : `system`, `user` or `nash`.
    gap : the relative gap at which to stop, and the certificate's tolerance.
    method : `routes` for route generation, or `direct` for one program over all links, whose
        answer route generation then refines if it must. `auto` chooses by size.
    structure : find its restricted optimum. Only routes that it allows are used, and demand
        without one is left unserved.
    max_seconds : a limit at which, as at Ctrl-C, the best state so far is returned.
    split : for `nash`, the number of equal shippers that share each shipment.
    start : routes to begin from, such as those for a like demand. Each shipment's are scaled to it.
    """
    began, name = time.perf_counter(), check_equilibrium(equilibrium, split, structure)
    _check_options(name, gap, method, max_seconds)
    check_limits(network, name)
    if start is not None:
        _check_start(network, start)
    prices, finder = price_curves(network, name), route_finder(network, structure)
    search = _FlowSearch(network, prices, split if name == "nash" else None, method.lower(), start)
    with np.errstate(all="ignore"):
        try:
            with deadline.within(max_seconds):
                # The margin is for the certificate, which adds up in another order.
                status = search.run(finder, gap * (1 - 1e-3))
        except deadline.OutOfTime:
            status = "time_limit"
        except KeyboardInterrupt:
            status = "interrupted"
        routes, seconds = search.routes, time.perf_counter() - began
        flow = routes.link_flow(network.link_count)
        rent = 0 * flow if search.rent is None and network.limit is not None else search.rent
        price = prices.unit_cost(flow) + (0.0 if rent is None else rent)
    shipped = routes.shipped(network.shipment_count)
    # A fixed shipment's routes add up to its amount, but for rounding.
    whole = np.isclose(shipped, network.amount, rtol=1e-14, atol=0.0)
    shipped = np.where(whole, network.amount, shipped)
    certificate, status = certify_in_time(
        partial(
            certify,
            network,
            flow,
            name,
            shipped=shipped,
            routes=routes,
            structure=structure,
            split=split,
            rent=rent,
        ),
        status,
        None if max_seconds is None else max_seconds - seconds,
    )
    faults = certificate.faults(gap)
    if status == "converged" and faults:
        status = "stalled"
    return NetworkSolution(
        equilibrium=name,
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
        rent=rent,
    )


_ENDINGS = {
    "time_limit": "the time limit was reached",
    "interrupted": "the run was interrupted",
    "stalled": "the gap stopped falling",
}


def _check_options(name: str, gap: float, method: str, max_seconds: float | None) -> None:
    if not isinstance(method, str) or method.lower() not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    if name == "nash" and method.lower() == "direct":
        raise InputError("no one program states a Nash equilibrium; use the method 'routes'")
    if not isinstance(gap, Real) or not 0 < float(gap) < 1:
        raise InputError(f"gap must be a number between 0 and 1, not {gap!r}")
    check_seconds(max_seconds)


def check_seconds(max_seconds: float | None) -> None:
    if max_seconds is not None and not (isinstance(max_seconds, Real) and float(max_seconds) > 0):
        raise InputError(f"max_seconds must be a positive number, not {max_seconds!r}")


def _check_start(network: Network, start: Routes) -> None:
    if not isinstance(start, Routes):
        raise InputError(f"start must be the routes of an answer, not {type(start).__name__}")
    counts = (start.shipment, network.shipment_count), (start.links, network.link_count)
    if any(((numbers < 0) | (numbers >= count)).any() for numbers, count in counts):
        raise InputError(f"start has shipments or links that {network.name} lacks")


def _check_served(network: Network, routes: Routes) -> None:
    lost = np.setdiff1d(np.arange(network.shipment_count), routes.shipment)
    if len(lost):
        start, end = (network.nodes[n[lost[0]]] for n in (network.origin, network.destination))
        raise InputError(
            f"demand of {network.amount[lost].sum():g} in {len(lost):,} of the shipments has no "
            f"route, as from {start} to {end}"
        )
