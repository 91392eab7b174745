"""The smallest set within a loss: found by pruning, and bounded or bettered by a program."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import chain
from numbers import Real
from time import perf_counter

import numpy as np

from instances import deadline
from instances.arbitrageurs import build_structure, list_arbitrageurs, reduce_structure
from instances.errors import InputError, unknown
from instances.model.network import Label, Network
from instances.model.structure import Structure
from oracle.network.solve import NetworkSolution, check_seconds, solve_network
from oracle.smallest.merging import merge
from oracle.smallest.program import Program, Verdict
from oracle.smallest.pruning import Trial, attempt, least_cost, prune, used_by

METHODS = ("integer", "relaxed", "prune")
SECONDS = 60.0
# The program has about shipments × links variables. Past this many, only pruning is tried.
MOST_SHARES = 12_000
# The optimum is known this well, so a loss of 0 means no more than this.
_NO_LOSS = 1e-9


class NoOptimum(InputError):
    """The system optimum, from which the search starts, was not found. So there is no set.

    It is no fault of the input, but programs written for earlier releases catch it as one.
    """

    status = "stalled"


class NoOptimumInTime(NoOptimum, TimeoutError):
    status = "time_limit"


@dataclass(frozen=True, eq=False)
class SmallestSet:
    """The smallest set that was found within a loss, and how far from the least it can be.

    `arbitrageurs` are its triples, which `Settings` takes, and `loss` its structural loss, from
    flows that the certificate has checked. `bound` is proven: no subset of the paper's full set,
    with shippers of reach 1, serves all demand within the loss `within` with fewer. It says
    nothing of hierarchies, other triples or a longer reach.

    `method` is the strongest that ran. `status` is `optimal` when the size meets the bound, and
    otherwise `bounded`, `time_limit` or `interrupted`.
    """

    within: float
    size: int
    bound: int
    loss: float
    status: str
    method: str
    seconds: float
    arbitrageurs: list[tuple[Label, Label, Label]] = field(repr=False)
    structure: Structure = field(repr=False)


def smallest_set(
    network: Network,
    within: float = 0.01,
    *,
    goods: str = "destinations",
    method: str = "integer",
    max_seconds: float | None = SECONDS,
) -> SmallestSet:
    """The fewest arbitrageurs of the full set whose structural loss is at most `within`.

    `goods` says which full set, as in `build_structure`. `method` is how far to go: `prune` only
    prunes, and counts the shipments that need an arbitrageur of their own; `relaxed` adds the
    program's linear relaxation; `integer` then solves the program itself. Networks with over
    12,000 shipments × links are only pruned. `max_seconds` or Ctrl-C returns the best so far.
    Until the system optimum is found there is none, and the limit raises `TimeoutError`.
    """
    _check(network, within, method, max_seconds)
    began, nobody = perf_counter(), build_structure(network, "none", goods=goods)
    optimum = _optimum(network, max_seconds)
    search = _Search(network, optimum, within, int((nobody.shipment_good < 0).sum()))
    with deadline.within(max_seconds and max_seconds - (perf_counter() - began)):
        try:
            search.run(goods, method.lower())
            status = "time_limit" if search.cut_short or deadline.remaining() <= 0 else "bounded"
        except deadline.OutOfTime:
            status = "time_limit"
        except KeyboardInterrupt:
            status = "interrupted"
    structure, solution = search.best
    return SmallestSet(
        within=within,
        size=search.size,
        bound=search.bound,
        loss=max(solution.total_cost - optimum.total_cost, 0.0) / (optimum.total_cost or 1.0),
        status="optimal" if search.finished else status,
        method=search.method,
        seconds=perf_counter() - began,
        arbitrageurs=list_arbitrageurs(network, structure),
        structure=structure,
    )


def _optimum(network: Network, max_seconds: float | None) -> NetworkSolution:
    optimum = solve_network(network, max_seconds=max_seconds)
    if optimum.status == "interrupted":
        raise KeyboardInterrupt
    if not optimum.verified:
        error = NoOptimumInTime if optimum.status == "time_limit" else NoOptimum
        raise error(f"the system optimum was not found: {optimum.message}")
    return optimum


class _Search:
    """The best set and bound so far, held where an interrupt cannot lose them."""

    def __init__(
        self, network: Network, optimum: NetworkSolution, within: float, bound: int
    ) -> None:
        self.network, self.optimum, self.bound, self.method = network, optimum, bound, "prune"
        self.budget = optimum.total_cost * (1 + max(within, _NO_LOSS))
        self.best, self.cut_short = Trial(used_by(network, optimum.routes), optimum), False

    @property
    def size(self) -> int:
        return self.best.structure.arbitrageur_count

    @property
    def finished(self) -> bool:
        return self.size <= self.bound

    def run(self, goods: str, method: str) -> None:
        network = self.network
        self._prune(self.best)
        if not self.finished:
            merged = used_by(network, merge(network, self.optimum.routes, self.budget))
            if (trial := attempt(network, merged)) and trial.solution.total_cost <= self.budget:
                self._prune(trial)
        small = network.shipment_count * network.link_count <= MOST_SHARES
        if self.finished or method == "prune" or not small:
            return
        full = build_structure(network, goods=goods)
        program, self.method = Program(network, full, self.optimum, self.budget), "relaxed"
        self._follow(program, program.relax())
        while method == "integer" and not self.finished:
            self.method = "integer"
            if not self._follow(program, program.solve(self.size)):
                return

    def _follow(self, program: Program, verdict: Verdict) -> bool:
        """Take up the program's bound and set. Says whether another solve could find more."""
        if verdict.bound <= self.size:
            self.bound = max(self.bound, verdict.bound)
        self.cut_short = verdict.cut_short
        if verdict.chosen is None:
            return False
        chosen = reduce_structure(self.network, program.full, verdict.chosen)
        trial = attempt(self.network, chosen, gap=_NO_LOSS / 10)
        if trial and trial.solution.total_cost <= self.budget:
            self._prune(trial)
            return False
        # The gap bounds how far a trial's cost is from its set's least, so only this is proof.
        if not trial or least_cost(trial.solution) <= self.budget:
            return False
        program.exclude(verdict.chosen, trial.solution.flow)
        return not verdict.cut_short

    def _prune(self, start: Trial) -> None:
        for trial in chain([start], prune(self.network, start, self.budget)):
            if trial.structure.arbitrageur_count < self.size:
                self.best = trial


def _check(network: Network, within: float, method: str, max_seconds: float | None) -> None:
    if isinstance(within, bool) or not isinstance(within, Real) or not 0 <= within < np.inf:
        raise InputError(f"the loss must be a number ≥ 0, such as 0.01 for 1%, not {within!r}")
    if not isinstance(method, str) or method.lower() not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    check_seconds(max_seconds)
    if network.demand_curves is not None:
        raise InputError(f"{network.name} has variable demand; the smallest set needs it fixed")
    if network.limit is not None:
        raise InputError(f"{network.name} has limits on its links, which arbitrageurs do not take")
