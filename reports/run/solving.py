"""One market, or the oracle, on one instance."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import oracle as planner
from instances.errors import InputError
from instances.files.text import FilePath
from instances.loading import load
from instances.model.network import Network
from reports.run import scoring
from reports.run.options import settings_for, split
from reports.run.outcomes import EconomyResult, NetworkResult
from walras.settings import Settings
from walras.transport.solve import solve_network

if TYPE_CHECKING:
    from instances.economies import Economy
    from walras.runtime.observer import Progress

    Source = FilePath | Network | Economy

ORACLE_GAP = 1e-10
_SET = ("arbitrageurs", "goods", "reach")
ORACLE_SETTINGS = ("gap", "max_seconds", *_SET, "seed", "numeraire", "start_prices")


def solve(
    instance: Source, *, progress: Progress | None = None, **options: Any
) -> NetworkResult | EconomyResult:
    """Run a market and score its answer. `options` are the fields of `Settings` and `ReadOptions`.

    `progress` is called with a snapshot after each round. Ctrl-C or a limit returns the state so
    far, unverified.
    """
    reading, given = split(options)
    problem = load(instance, **reading)
    settings = settings_for(problem, given)
    if not isinstance(problem, Network):
        from walras.exchange import solve_economy

        result = scoring.economy_market(
            problem, settings, solve_economy(problem, settings, progress)
        )
        return replace(result, _inputs=input_files(instance, problem))
    run = solve_network(problem, settings, progress)
    scored = scoring.network_market(problem, settings, run)
    if not is_partial(settings) or scored.status == "interrupted":
        return scored
    best = planner.solve_network(problem, structure=run.structure, max_seconds=settings.max_seconds)
    if best.verified:
        return replace(scored, restricted_optimum=best.total_cost)
    warning = f"the restricted optimum was not found: {best.message}"
    return replace(scored, warnings=(*scored.warnings, warning))


def oracle(
    instance: Source, equilibrium: str | None = None, *, method: str = "auto", **options: Any
) -> NetworkResult | EconomyResult:
    """Solve centrally: a network's `system` (the default) or `user` equilibrium, or an economy's.

    `options` are the fields of `ReadOptions`, and the settings `gap`, `max_seconds`, `numeraire`
    and `start_prices`. With `arbitrageurs`, `goods`, `reach` and `seed` the answer is the
    restricted optimum of that set.
    """
    reading, given = split(options)
    for name in given.keys() - ORACLE_SETTINGS:
        raise InputError(f"{name} is a setting of the market; the oracle does not take it")
    problem = load(instance, **reading)
    settings = settings_for(problem, given)
    if isinstance(problem, Network):
        return _network_oracle(problem, equilibrium or "system", method, settings)
    if equilibrium is not None or method != "auto":
        raise InputError("--equilibrium and --method are for networks, not for an economy")
    gap = settings.gap or ORACLE_GAP
    answer = planner.solve_economy(
        problem,
        gap=gap,
        numeraire=settings.numeraire,
        start_prices=settings.start_prices,
        max_seconds=settings.max_seconds,
    )
    result = scoring.economy_oracle(problem, answer, gap)
    return replace(result, _inputs=input_files(instance, problem))


def is_partial(settings: Settings) -> bool:
    """Whether the market may lack some of its arbitrageurs."""
    return settings.arbitrageurs != "all" or settings.leave > 0


def input_files(source: Source, instance: Network | Economy) -> tuple[str, ...]:
    """The files that an instance came from, which no output may replace."""
    if isinstance(instance, Network):
        return instance.notes.files
    return (os.path.expanduser(source),) if isinstance(source, str | os.PathLike) else ()


def _network_oracle(
    network: Network, equilibrium: str, method: str, settings: Settings
) -> NetworkResult:
    gap, structure = settings.gap or ORACLE_GAP, None
    if is_partial(settings):
        from instances.arbitrageurs import build_structure

        if equilibrium.lower() != "system":
            raise InputError("a set of arbitrageurs restricts the system equilibrium only")
        chosen = {name: getattr(settings, name) for name in (*_SET, "seed")}
        structure = build_structure(network, **chosen)
    answer = planner.solve_network(
        network,
        equilibrium,
        gap=gap,
        method=method,
        structure=structure,
        max_seconds=settings.max_seconds,
    )
    restricted = structure is not None and not structure.complete
    result = scoring.network_oracle(network, answer, gap, restricted)
    best = result.total_cost if structure and result.verified else None
    return replace(result, restricted_optimum=best, settings=scoring.described(settings))
