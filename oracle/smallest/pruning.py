"""A small set by pruning: start from those that the optimum uses, and drop the least missed.

If arbitrageur a, at level y, goes, the next cheapest supply of its good takes over, at about

    y × (the other's price − a's price) + y² × (the two supplies' slopes) ÷ 2.

The estimate only orders the attempts. Each removal is judged by the restricted optimum.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from instances import deadline
from instances.arbitrageurs.assembly import assemble, reduce_structure, triples_of
from instances.arbitrageurs.numbering import Numbering
from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from instances.model.structure import Structure
from oracle.network.chains import good_costs, suppliers
from oracle.network.solve import NetworkSolution, solve_network

# A trial's cost is that of real flows at any gap; a smaller one would only find a little slack.
_TRIAL_GAP = 1e-6
# Pruning ends when so many single removals have failed.
_FAILURES = 6


class Trial(NamedTuple):
    """A set that serves all demand, and its restricted optimum."""

    structure: Structure
    solution: NetworkSolution


def attempt(network: Network, structure: Structure, gap: float = _TRIAL_GAP) -> Trial | None:
    """The set's restricted optimum, unless it strands demand or the oracle fails on it."""
    if (structure.shipment_good < 0).any():
        return None
    solution = solve_network(network, structure=structure, gap=gap)
    if solution.status == "interrupted":
        raise KeyboardInterrupt
    deadline.check()
    return Trial(structure, solution) if solution.verified else None


def least_cost(solution: NetworkSolution) -> float:
    """What no flows of the same set can beat: by convexity, the cost less what is overpaid."""
    gap = max(solution.certificate.relative_gap, 0.0)
    return solution.total_cost - gap * float(solution.price @ solution.flow)


def used_by(network: Network, routes: Routes) -> Structure:
    """The arbitrageurs along these routes."""
    return assemble(network, np.unique(_along(network, routes)[0], axis=0), 1, complete=False)


def prune(network: Network, best: Trial, budget: float) -> Iterator[Trial]:
    """Ever smaller subsets of `best` that cost no more than `budget`."""
    indispensable: set[tuple[int, ...]] = set()
    budget_share = 1.0
    while len(indispensable) < _FAILURES:
        structure, triples = best.structure, triples_of(best.structure)
        harm = _harm(network, best)
        order = np.argsort(harm, kind="stable")[: np.isfinite(harm).sum()]
        order = order[[tuple(row) not in indispensable for row in triples[order].tolist()]]
        order = order[np.sort(np.unique(structure.output[order], return_index=True)[1])]
        if not len(order):
            return
        room = budget_share * (budget - best.solution.total_cost)
        batch = order[: max(1, np.searchsorted(harm[order].cumsum(), room, side="right"))]
        while True:
            trial = attempt(network, _without(network, structure, batch))
            if trial and trial.solution.total_cost <= budget:
                best = trial
                yield best
                break
            if len(batch) == 1:
                indispensable.add(tuple(triples[batch[0]].tolist()))
                break
            batch, budget_share = batch[: len(batch) // 2], budget_share / 2


def _without(network: Network, structure: Structure, leaving: Ints) -> Structure:
    """The set without these, and without those whose output nobody is then left to buy."""
    staying = np.ones(structure.arbitrageur_count, dtype=bool)
    staying[leaving] = False
    rest = reduce_structure(network, structure, staying)
    # The last item stands for good -1, which a shipment without a good has.
    goods = rest.good_count + 1, rest.shipment_good
    useful = suppliers(*goods, rest.output, rest.first, rest.second)
    return reduce_structure(network, rest, useful)


def _harm(network: Network, trial: Trial) -> Floats:
    """The estimated cost of losing each arbitrageur; inf for a good's only supplier."""
    s, solution = trial
    hops, flow = _along(network, solution.routes)
    shape = (len(network.nodes),) * 3
    numbers = Numbering(
        np.append(np.ravel_multi_index(tuple(triples_of(s).T), shape), shape[0] ** 3)
    )
    found = numbers.find(np.ravel_multi_index(tuple(hops.T), shape))
    level = np.bincount(found[found >= 0], flow[found >= 0], s.arbitrageur_count)

    def supplies(per_link: Floats) -> Floats:
        """A sum over links, for each arbitrageur's cheapest inputs and then for each link."""
        least = good_costs(s, per_link)
        return np.append(least[s.first] + least[s.second], per_link)

    price, slope = supplies(solution.price), supplies(network.costs.marginal().slope(solution.flow))
    good = np.append(s.output, s.link_good)
    order = np.lexsort((price, good))
    cheapest = np.searchsorted(good[order], s.output)
    own = np.arange(s.arbitrageur_count)
    other = np.append(order, -1)[cheapest + (order[cheapest] == own)]
    harm = level * np.maximum(price[other] - price[own], 0.0)
    harm += level**2 * (slope[own] + slope[other]) / 2
    return np.where((other >= 0) & (good[other] == s.output), harm, np.inf)


def _along(network: Network, routes: Routes) -> tuple[Ints, Floats]:
    """A(i,j,k) for each link i → j of a route to k but its last, with the route's flow."""
    route = np.repeat(np.arange(len(routes)), np.diff(routes.start))
    i, j = network.tail[routes.links], network.head[routes.links]
    k = network.destination[routes.shipment[route]]
    onward = (j != k) & (i != k) & (i != j)
    return np.column_stack([i, j, k])[onward], routes.flow[route[onward]]
