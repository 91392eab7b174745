"""Solving an economy centrally: Negishi's iteration to come near, then Newton's method."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from instances import deadline
from instances.economies import Allocation, Economy
from instances.economies.allocation import unit_of_account
from instances.errors import InputError
from instances.model.arrays import Floats
from oracle.economy.accounts import Accounts
from oracle.economy.barrier import follow_barrier
from oracle.economy.certificate import EconomyCertificate, certify_allocation, score
from oracle.economy.newton import refine
from oracle.economy.tables import Tables

Planner = Callable[[Tables, Accounts], tuple[Floats, Floats] | None]

_MOST_PROGRAMS, _SETTLED_MOVE, _NEWTON_PASSES, _RESTARTS = 20, 1e-3, 3, 12
# Past this many pairs of an agent and a good, one welfare program outlasts all of Newton's steps.
_NEWTON_FIRST_PAIRS = 2_000
# An output this many orders of magnitude from its inputs leaves no room in a float.
_MOST_DIGITS = 250
_ENDINGS = {
    "stalled": "the economy may have none",
    "time_limit": "the time limit was reached",
    "interrupted": "the run was interrupted",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class EconomySolution(Allocation):
    """The oracle's answer, with its certificate.

    `status` is `converged`, `stalled`, `time_limit` or `interrupted`, and `message` explains the
    last three. `method` is `negishi` if Newton's method finished Negishi's iteration, `newton` if
    it began from a guess, and `barrier` if it followed the barrier's path. `programs` counts
    the welfare programs solved.
    """

    status: str
    message: str
    method: str
    programs: int
    seconds: float
    certificate: EconomyCertificate


@np.errstate(all="ignore")
def solve_economy(
    economy: Economy,
    *,
    gap: float = 1e-10,
    numeraire: str | None = None,
    start_prices: Mapping[str, float] | None = None,
    max_seconds: float | None = None,
) -> EconomySolution:
    """An equilibrium whose certificate holds at `gap`, or the best point found.

    Parameters
    ----------
    economy : the problem.
    gap : the certificate's tolerance.
    numeraire : the good whose price is 1. Without one, prices sum to 1.
    start_prices : where the search begins. Among several equilibria it often ends at a nearby one.
    max_seconds : a limit at which, as at Ctrl-C, the best point so far is returned.
    """
    from oracle.economy.welfare import plan

    if not 0 < gap < 1:
        raise InputError(f"gap must be a number between 0 and 1, not {gap!r}")
    if max_seconds is not None and not max_seconds > 0:
        raise InputError(f"max_seconds must be a positive number, not {max_seconds!r}")
    economy.check_numeraire(numeraire)
    economy.check_sizes(_MOST_DIGITS)
    started, status = perf_counter(), "stalled"
    given = None if start_prices is None else economy.opening_prices(start_prices)
    search = _PriceSearch(Tables(economy), plan)
    try:
        with deadline.within(max_seconds):
            search.run(None if given is None else np.array(list(given.values())), gap)
    except deadline.OutOfTime:
        status = "time_limit"
    except KeyboardInterrupt:
        status = "interrupted"
    claim = _allocation(economy, search.best, numeraire)
    certificate = certify_allocation(economy, claim)
    message = (
        f"no equilibrium was found ({_ENDINGS[status]}); the best gap is {certificate.gap:.1e}"
    )
    return EconomySolution(
        **vars(claim),
        status="converged" if certificate.holds(gap) else status,
        message="" if certificate.holds(gap) else message,
        method=search.method,
        programs=search.programs,
        seconds=perf_counter() - started,
        certificate=certificate,
    )


def _allocation(economy: Economy, best: Accounts, numeraire: str | None) -> Allocation:
    unit = unit_of_account(_named(economy.goods, best.prices), numeraire)
    consumers = [consumer.name for consumer in economy.consumers]
    return Allocation(
        prices=_named(economy.goods, best.prices / unit.worth),
        numeraire=unit.numeraire,
        activity=_named([producer.name for producer in economy.producers], best.levels),
        consumption={
            consumer.name: _named(economy.goods, row, consumer.wants)
            for consumer, row in zip(economy.consumers, best.demand, strict=True)
        },
        production={
            p.name: _named(economy.goods, row, [*p.technology.outputs, *p.technology.inputs])
            for p, row in zip(economy.producers, best.made - best.used, strict=True)
        },
        income=_named(consumers, best.income / unit.worth),
        warnings=unit.warnings,
    )


class _PriceSearch:
    """Tries one start after another, and keeps the point with the best certificate."""

    def __init__(self, tables: Tables, plan: Planner) -> None:
        self.tables, self.plan = tables, plan
        self.idle = np.zeros(len(tables.scale))
        self.guess = self._guess_prices()
        self.best = Accounts(tables, self.guess, self.idle)
        self.gap, self.method = math.inf, "newton"
        self.programs = 0

    def run(self, start: Floats | None, gap: float) -> None:
        for method, point in self._candidates(start):
            if not point.prices.max() > 0:
                continue
            # A good that nobody would buy fits many prices. It is called free.
            prices = point.prices / point.prices.max() * self.tables.has_buyer()
            point = Accounts(self.tables, prices, point.levels)
            if (reached := score(self.tables, point).gap) < self.gap:
                self.best, self.gap, self.method = point, reached, method
            # The margin is for the rounding of prices into their unit.
            if self.gap <= gap / 2:
                return

    def _candidates(self, start: Floats | None) -> Iterator[tuple[str, Accounts]]:
        never_free = self.tables.never_free()
        for method, first in self._starts(start):
            if method == "barrier":
                yield from ((method, point) for point in follow_barrier(self.tables, first))
                continue
            point = first
            # Later passes measure in units taken from a better point.
            for _ in range(_NEWTON_PASSES):
                point = refine(self.tables, point, never_free)
                yield method, point

    def _starts(self, start: Floats | None) -> Iterator[tuple[str, Accounts]]:
        tables, random = self.tables, np.random.default_rng(0)
        prices = self.guess if start is None else start / start.max()
        if (
            np.count_nonzero(tables.weights) + np.count_nonzero(tables.input_weights)
            > _NEWTON_FIRST_PAIRS
        ):
            yield "newton", Accounts(tables, prices, self.idle)
        for attempt in range(_RESTARTS):
            path = self._negishi(prices, 2 if attempt > 1 else _MOST_PROGRAMS)
            # The last point is nearest if the iteration settled, and the first if it was repelled.
            for point in path[-1:] + path[:-1][:1]:
                yield "negishi", point
            yield "barrier", Accounts(tables, np.where(prices > 0, prices, self.guess), self.idle)
            yield "newton", Accounts(tables, prices, path[0].levels if path else self.idle)
            spread = attempt / 4 if start is not None else (attempt + 1) / 4
            prices = self.guess * random.lognormal(0.0, spread, len(prices))

    def _negishi(self, prices: Floats, most: int) -> list[Accounts]:
        """Weights are incomes at the last prices; the next prices are the program's duals."""
        tables, path = self.tables, list[Accounts]()
        point = Accounts(tables, np.where(prices > 0, prices, 1e-6 * self.guess), self.idle)
        pull, last_move = 1.0, math.inf
        while len(path) < most:
            deadline.check()
            self.programs += 1
            found = self.plan(tables, point)
            if found is None:
                break
            # The next program is scaled by these prices, so they must stay positive.
            ratio = np.clip(found[0] / point.prices, 1e-3, 1e3)
            values = point.prices * (tables.endowment.sum(axis=0) + found[1] @ tables.outputs)
            values /= values.sum()
            ratio = np.where(values < 1e-5, np.maximum(ratio, 1.0), ratio)
            ratio /= values @ ratio
            move = values @ np.abs(ratio - 1)
            pull, last_move = pull if move < last_move else max(pull / 2, 0.25), move
            point = Accounts(tables, point.prices * ratio**pull, found[1])
            path.append(point)
            if move < _SETTLED_MOVE:
                break
        return path

    def _guess_prices(self) -> Floats:
        """Prices of the right size in any units: endowments of equal worth, the rest at cost."""
        tables, owned = self.tables, self.tables.endowment.sum(axis=0)
        prices = owned.max() / np.where(owned > 0, owned, owned.max())
        for _ in range(min(len(prices), 20) if len(self.idle) else 0):
            cost = Accounts(tables, prices, self.idle).cost / tables.scale
            with np.errstate(divide="ignore"):
                cheapest = (cost[:, None] / tables.outputs).min(axis=0)
            prices = np.where((owned == 0) & np.isfinite(cheapest), cheapest, prices)
        return prices / prices.max()


def _named(
    names: Sequence[str], values: Floats, only: Sequence[str] | None = None
) -> dict[str, float]:
    table = dict(zip(names, values.tolist(), strict=True))
    return table if only is None else {name: table[name] for name in only}
