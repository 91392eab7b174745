"""The oracle's score for a set that was chosen for one problem, on a changed one.

A set may strand some demand. Its loss is then measured on the rest, against the optimum for that.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

import oracle
from instances.arbitrageurs.assembly import reassemble, triples_of
from instances.model.arrays import Bools
from instances.model.network import Network
from instances.model.routes import Routes
from instances.model.structure import Structure
from oracle.network.chains import route_finder
from reports.run.scoring import excess
from walras.transport.arbitrage.warm import find_pairs

_GAP = 1e-7


class Problem:
    """A network as a cache's key: equal to any other with the same content."""

    def __init__(self, network: Network) -> None:
        self.network, self._content = network, network.fingerprint()

    def __hash__(self) -> int:
        return hash(self._content)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._content == other._content


def score(
    network: Network, structure: Structure, given: Network | None = None
) -> tuple[float | None, float]:
    """The loss and the unserved share of a structure's arbitrageurs on another network's problem.

    The two networks must have the same nodes. If only the demand differs from that of the `given`
    one, the oracle starts from its answers there. There is no loss to give if nothing is served,
    or if the oracle is not verified.
    """
    kept = carried_over(network, structure, False)
    is_served = served(network, kept)
    if not is_served.any():
        return None, 1.0
    unserved = float(network.amount[~is_served].sum() / network.total_demand)
    before, start = None, None
    if given is not None:
        before, start = Problem(given), _moved(_restricted(given, structure).routes, given, network)
    answer, best = _solve(network, kept, start), optimum(Problem(_only(network, is_served)), before)
    if not (answer.verified and best.verified):
        return None, unserved
    least = best.total_cost
    return excess(max(answer.total_cost, least), least, least), unserved


def carried_over(network: Network, structure: Structure, complete: bool) -> Structure:
    """The same arbitrageurs on another network with the same nodes."""
    return reassemble(network, structure, triples_of(structure), complete)


def served(network: Network, structure: Structure | None = None) -> Bools:
    """Which shipments have a route."""
    return np.isfinite(route_finder(network, structure).search(np.ones(network.link_count))[0])


@lru_cache(maxsize=64)
def optimum(problem: Problem, before: Problem | None) -> oracle.NetworkSolution:
    """It is kept, since every set meets the same changes."""
    if before is None:
        return _solve(problem.network, None, None)
    start = _moved(optimum(before, None).routes, before.network, problem.network)
    return _solve(problem.network, None, start)


@lru_cache(maxsize=1)
def _restricted(network: Network, structure: Structure) -> oracle.NetworkSolution:
    return _solve(network, carried_over(network, structure, False), None)


def _solve(
    network: Network, structure: Structure | None, start: Routes | None
) -> oracle.NetworkSolution:
    answer = oracle.solve_network(network, gap=_GAP, structure=structure, start=start)
    if answer.status == "interrupted":
        raise KeyboardInterrupt
    return answer


def _moved(routes: Routes, before: Network, after: Network) -> Routes:
    """The routes of those pairs that still ship, under their new numbers."""
    ends = before.origin, before.destination
    shipment = find_pairs(after.origin, after.destination, *ends)[routes.shipment]
    return replace(routes, shipment=shipment).chosen(shipment >= 0)


def _only(network: Network, shipments: Bools) -> Network:
    kept = {name: getattr(network, name)[shipments] for name in ("origin", "destination", "amount")}
    return replace(network, **kept)
