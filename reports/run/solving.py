"""One market, or the oracle, on one instance."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import oracle as planner
from instances import deadline
from instances.errors import InputError
from instances.files.output import check_apart
from instances.files.text import FilePath
from instances.kinds import Instance, a_kind
from instances.loading import load
from instances.model.network import Network
from instances.model.structure import Structure
from instances.programs.program import Program
from oracle.network.limits import GRACE
from reports.rivals import run_solver
from reports.run import scoring
from reports.run.designer import designed, structure_of
from reports.run.earlier import earlier_files, earlier_prices, earlier_run
from reports.run.folder import ECONOMY_FILES, FILES, PROGRAM_FILES, check_folder, network_tables
from reports.run.limits import TimeLimit, time_limit
from reports.run.options import settings_for, split
from reports.run.outcomes import EconomyResult, NetworkResult, ProgramResult, Result
from reports.run.parameters import checked, offered
from reports.run.plugins import used_by
from reports.run.source import loaded_files
from reports.watch.watcher import Watcher, overheard
from walras.programs.run import solve_program
from walras.settings import Settings
from walras.transport.solve import solve_network
from walras.transport.support import parameters_of_set

if TYPE_CHECKING:
    from instances.economies import Economy
    from walras.runtime.observer import Progress
    from walras.runtime.records import Listener

    Source = FilePath | Network | Economy | Program

AnyResult = NetworkResult | EconomyResult | ProgramResult
# Scoring is put off until the timer that guards a run has stopped, since it keeps its own time.
Scoring = Callable[[], AnyResult]

_SET = ("arbitrageurs", "goods", "reach", "params")
ORACLE_SETTINGS = ("gap", "max_seconds", *_SET, "seed", "split", "numeraire", "start_prices")


def solve(
    instance: Source,
    *,
    progress: Progress | None = None,
    start: Result | FilePath | None = None,
    log: FilePath | bool | None = None,
    replay: FilePath | None = None,
    **options: Any,
) -> AnyResult:
    """Run a market, or a `solver` in its place, and score its answer with the certificate.

    Ctrl-C or a limit returns the state so far, unverified. If `max_seconds` passes before there is
    any state, as while a file is read, a `TimeoutError` is raised.

    Parameters
    ----------
    instance : a built-in name, a family spec, a path, a `Network`, `Economy` or `Program`.
    progress : called with a `Snapshot` after each round.
    start : an earlier market's result on a like instance, or where it was written. The agents
        begin from their parts in it, and the effort reported is that of settling again.
    log : a file for every event, as lines of JSON. True keeps them only as the frame `events`.
    replay : a file for a page that steps through a small market's run.
    options : the fields of `walras.Settings` and `instances.loading.ReadOptions`.
    """
    result, watcher = run_market(instance, None, progress, start, log, replay, **options)
    watcher.write(result)
    return result


def run_market(
    instance: Source,
    out: Path | None,
    /,
    progress: Progress | None = None,
    start: Result | FilePath | None = None,
    log: FilePath | bool | None = None,
    replay: FilePath | None = None,
    **options: Any,
) -> tuple[AnyResult, Watcher]:
    """`solve`, up to the writing. It does not run unless it could write the result to `out`."""
    with ExitStack() as stack:
        warned = stack.enter_context(overheard()) if replay else []
        reading, given = split(options)
        with time_limit(given.get("max_seconds"), used_by(given, instance)) as clock:
            problem = load(instance, **reading)
            settings, inputs = settings_for(problem, given), input_files(instance, problem)
            if settings.solver and (start is not None or log or replay):
                raise InputError("--start, --log and --replay are for markets, not for a solver")
            if settings.params:
                checked(settings.params, offered(problem, settings))
            earlier = earlier_files(start)
            code = loaded_files() if log or replay else []
            watcher = Watcher(problem, log, replay, (*inputs, *earlier, *code), warned)
            _check_out(out, problem, settings.market, inputs, earlier, watcher.files)
            listener = stack.enter_context(watcher.listening())
            clock.doing = f"running the {'solver' if settings.solver else 'market'}"
            if isinstance(problem, Network):
                score = _network_market(problem, settings, clock, progress, listener, start)
            elif isinstance(problem, Program):
                score = _program_market(problem, settings, clock, progress, listener, start)
            else:
                score = _economy_market(problem, settings, clock, progress, listener, start)
        result = replace(score(), _inputs=inputs, _start_files=earlier)
    if start is not None:
        result = replace(result, settings={**result.settings, "start": "(an earlier result)"})
    return replace(result, **watcher.additions(result)), watcher


def oracle(
    instance: Source, equilibrium: str | None = None, *, method: str = "auto", **options: Any
) -> AnyResult:
    """Solve centrally, and score the answer with the certificate. Limits are as for `solve`.

    Parameters
    ----------
    instance : as for `solve`.
    equilibrium : for a network, `system` (the default), `user` or `nash`.
    method : for a network, `routes`, `direct` or `auto`; see `oracle.solve_network`.
    options : the fields of `ReadOptions`, and the settings `gap`, `max_seconds`, `split`,
        `numeraire` and `start_prices`. With `arbitrageurs`, `goods`, `reach`, `seed` and the
        set's `params`, the answer is the restricted optimum of that set.
    """
    return run_oracle(instance, None, equilibrium, method, **options)


def run_oracle(
    instance: Source,
    out: Path | None,
    /,
    equilibrium: str | None = None,
    method: str = "auto",
    **options: Any,
) -> AnyResult:
    """`oracle`, which does not run unless it could write the result to `out`."""
    nash = str(equilibrium).lower() == "nash"
    if options.get("split", 1) != 1 and not nash:
        raise InputError("--split is for --equilibrium nash")
    reading, given = split({"market": "nash", **options} if nash else options)
    for name in options.keys() - reading.keys() - set(ORACLE_SETTINGS):
        raise InputError(f"{name} is a setting of the market; the oracle does not take it")
    with time_limit(given.get("max_seconds"), used_by(given, instance)) as clock:
        problem = load(instance, **reading)
        if not isinstance(problem, Network) and (equilibrium is not None or method != "auto"):
            raise InputError(
                f"--equilibrium and --method are for networks, not for {a_kind(problem)}"
            )
        if isinstance(problem, Network) and given.get("numeraire") is not None:
            raise InputError("the oracle's --numeraire is for economies, not for a network")
        settings, inputs = settings_for(problem, given), input_files(instance, problem)
        _check_out(out, problem, None, inputs)
        clock.doing = "building the set of arbitrageurs"
        with deadline.within(clock.left()):
            structure = _structure(problem, equilibrium or "system", settings)
    if isinstance(problem, Program):
        solution = planner.solve_program(problem, gap=settings.gap, max_seconds=clock.left())
        return scoring.program_oracle(problem, solution)
    gap = settings.gap or scoring.ORACLE_GAP
    if not isinstance(problem, Network):
        found = planner.solve_economy(
            problem,
            gap=gap,
            numeraire=settings.numeraire,
            start_prices=settings.start_prices,
            max_seconds=clock.left(),
        )
        return replace(scoring.economy_oracle(problem, found, gap), _inputs=inputs)
    answer = planner.solve_network(
        problem,
        equilibrium or "system",
        gap=gap,
        method=method,
        structure=structure,
        max_seconds=clock.left(),
        split=settings.split,
    )
    restricted = structure is not None and not structure.complete
    result = scoring.network_oracle(problem, answer, gap, restricted)
    result = replace(
        result, settings=scoring.described(settings), ordering=scoring.ordering(settings)
    )
    return _beside(result, answer) if structure and result.verified else result


def is_partial(settings: Settings) -> bool:
    """Whether the market may lack some of its arbitrageurs."""
    return settings.arbitrageurs != "all" or settings.leave > 0


def input_files(source: Source, instance: Instance) -> tuple[str, ...]:
    """The files that an instance came from, which no output may replace."""
    if isinstance(instance, Network):
        return instance.notes.files
    if isinstance(source, str | os.PathLike) and not isinstance(instance, Program):
        return (os.path.abspath(os.path.expanduser(source)),)
    return ()


def _check_out(
    out: Path | None,
    problem: Instance,
    market: str | None,
    inputs: tuple[str, ...],
    start: Sequence[str] = (),
    other_outputs: Sequence[str] = (),
) -> None:
    if out is not None:
        check_apart([*other_outputs, *(out / name for name in FILES)])
        others = PROGRAM_FILES if isinstance(problem, Program) else ECONOMY_FILES
        tables = network_tables(problem, market) if isinstance(problem, Network) else others
        check_folder(out, tables, inputs, start)


def _network_market(
    network: Network,
    settings: Settings,
    clock: TimeLimit,
    progress: Progress | None,
    listener: Listener | None,
    start: Result | FilePath | None,
) -> Scoring:
    earlier = None if start is None else earlier_run(start)
    scoring.check_fit(network, clock.left())
    structure = designed(network, settings, clock)
    timed = replace(settings, max_seconds=clock.left())
    if settings.solver:
        run = run_solver(network, timed, progress)
    else:
        run = solve_network(
            network, timed, progress, listener=listener, start=earlier, structure=structure
        )

    def score() -> NetworkResult:
        # Reading has used some of the limit too.
        with deadline.within((clock.left() or math.inf) + GRACE):
            result = scoring.network_market(network, settings, run)
        if is_partial(settings) and run.structure is not None and result.status != "interrupted":
            result = _with_restricted_optimum(result, network, run.structure, clock.left())
        if result.status == "settled_elsewhere" and not settings.solver:
            result = _with_welfare_loss(result, network, clock.left())
        return result

    return score


def _economy_market(
    economy: Economy,
    settings: Settings,
    clock: TimeLimit,
    progress: Progress | None,
    listener: Listener | None,
    start: Result | FilePath | None,
) -> Scoring:
    from walras.exchange import solve_economy

    prices = settings.start_prices if start is None else earlier_prices(start, economy, settings)
    timed = replace(settings, max_seconds=clock.left(), start_prices=prices)
    run = solve_economy(economy, timed, progress, listener=listener)
    return partial(scoring.economy_market, economy, settings, run)


def _program_market(
    program: Program,
    settings: Settings,
    clock: TimeLimit,
    progress: Progress | None,
    listener: Listener | None,
    start: Result | FilePath | None,
) -> Scoring:
    if start is not None:
        raise InputError("--start is for networks and economies, not for a program")
    scoring.check_solvable(program, clock.left())
    timed = replace(settings, max_seconds=clock.left())
    run = solve_program(program, timed, progress, listener=listener)
    return partial(scoring.program_market, program, settings, run)


def _structure(problem: Instance, equilibrium: str, settings: Settings) -> Structure | None:
    if str(equilibrium).lower() != "system" and scoring.described(settings).keys() & set(_SET):
        raise InputError("a set of arbitrageurs restricts the system equilibrium only")
    if not isinstance(problem, Network) or not is_partial(settings):
        if settings.params:
            raise InputError("the oracle takes only the parameters of a set of arbitrageurs")
        return None
    params = checked(settings.params or {}, parameters_of_set(settings))
    return structure_of(problem, settings.arbitrageurs, settings, params)


def _with_restricted_optimum(
    result: NetworkResult, network: Network, structure: Structure, seconds: float | None
) -> NetworkResult:
    cause = "the time limit was reached"
    if result.status != "time_limit":
        best = planner.solve_network(network, structure=structure, max_seconds=seconds)
        if best.verified:
            figures = best.total_cost, best.certificate.surplus, float(best.flow @ best.price)
            return _beside(scoring.checked_against(result, *figures), best)
        cause = best.message
    warning = f"the restricted optimum was not found: {cause}"
    return replace(result, warnings=(*result.warnings, warning))


def _with_welfare_loss(
    result: NetworkResult, network: Network, seconds: float | None
) -> NetworkResult:
    cause = "not all cargo was delivered"
    if scoring.is_complete(network, result) and scoring.is_delivered(result):
        best = planner.solve_network(network, max_seconds=seconds)
        if best.verified:
            own = {"total_cost": result.total_cost, "surplus": result.surplus}
            theirs = {"total_cost": best.total_cost, "surplus": best.certificate.surplus}
            lost = scoring.loss(network, own, theirs)
            return replace(result, system_optimum=best.total_cost, welfare_loss=lost)
        cause = best.message
    warning = f"the loss of welfare was not found: {cause}"
    return replace(result, warnings=(*result.warnings, warning))


def _beside(result: NetworkResult, best: planner.NetworkSolution) -> NetworkResult:
    surplus = best.certificate.surplus
    return replace(result, restricted_optimum=best.total_cost, restricted_surplus=surplus)
