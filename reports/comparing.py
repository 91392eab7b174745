"""`compare` and `sweep`, which run and store a study, and `rebuild`, which reports a stored one."""

from __future__ import annotations

import os
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.deadline import can_interrupt
from instances.errors import InputError
from instances.files.output import write_csv
from instances.files.text import FilePath
from instances.kinds import PLURALS
from reports.report import check_figures, write_report
from reports.results import Results
from reports.run import provenance
from reports.run.options import MARKETS, kind_for, split
from reports.study.cluster import Cluster
from reports.study.command import command_line, seed_flag
from reports.study.experiment import SHIPPED, read_experiment
from reports.study.folder import claimed, keep_earlier, publishing, restoring
from reports.study.grids import Grid, check_markets, check_seeds, check_solvers
from reports.study.plan import Plan
from reports.study.runner import RunCount, Runner
from reports.study.store import Store
from reports.study.workers import Executor, ExecutorLost, Inline, Pool

if TYPE_CHECKING:
    from reports.run.solving import Source

Progress = Callable[[RunCount], None]

# `compare` gives each market this long unless told otherwise, so that it always ends.
COMPARE_SECONDS = 60
COMPARED = ("basic", "carriers", "arbitrageurs")
MOST_JOBS = 1024


def compare(
    instances: Source | Iterable[Source] = (),
    *,
    markets: str | Iterable[str] = (),
    solvers: str | Iterable[str] = (),
    seeds: int | Iterable[int] | None = None,
    out: FilePath | None = None,
    jobs: int = 1,
    figures: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Results:
    """Run markets beside the oracle: basic, carriers and arbitrageurs, or the instance's own.

    An economy runs under WALRAS, and a program has its traders. Ctrl-C returns the runs so far.

    Parameters
    ----------
    instances : one or several, each as for `solve`. Without any, it runs a tour.
    markets : names of markets, and of economies' protocols.
    solvers : names of solvers, or `all`. Each runs for every equilibrium that the markets seek,
        or for the one that `equilibrium` names.
    seeds : the markets' seeds, as a count from 0 or a list.
    out : a folder for the stored results, results.csv and the report.
    jobs : how many runs at a time.
    figures : "pdf" or "svg", to write the report's figures too.
    progress : called with the count of runs as each starts and ends.
    options : those of `solve`. Each goes to the markets that take it. `max_seconds` is 60 for
        each market unless given; if given, it also limits reading and the oracle.
    """
    one = isinstance(instances, str) or not isinstance(instances, Iterable)
    sources: list[Any] = [instances] if one else list(instances)  # type: ignore[arg-type]
    reading, given = split(options)
    named, rivals = check_markets(markets), check_solvers(solvers)
    listed = None if seeds is None else check_seeds(seeds)
    flags: dict[str, Any] = {
        "markets": ",".join(named) or None,
        "solvers": ",".join(rivals) or None,
    }
    flags |= {**seed_flag(listed), **reading, **given}
    if sources:
        title, grids = "", [_comparison(sources, named, rivals, listed, reading | given)]
    elif named or rivals or listed or options:
        raise InputError("markets, solvers, seeds and options need an instance, such as harker")
    else:
        tour = read_experiment(SHIPPED / "tour.toml")
        title, grids = tour.title, list(tour.grids)
    suffix = check_figures(figures)
    count = _check_jobs(jobs)
    flags |= {"out": out, "figures": figures}
    limit = given.get("max_seconds")
    with ExitStack() as stack:
        pool = stack.enter_context(closing(_pool(count, grids))) if count > 1 else None
        plan = Plan(grids, seconds=limit)
        _check_all_run(plan, [*named, *(given[k] for k in ("market", "protocol") if k in given)])
        executor = pool or stack.enter_context(closing(_one_at_a_time(plan)))
        about = {
            "title": title or ", ".join(dict.fromkeys(run.subject.name for run in plan.runs)),
            "command": command_line(["compare", *sources], flags, plan.plugins),
            "experiment": "",
        }
        folder = Path(tempfile.mkdtemp(prefix="walras-") if out is None else out).expanduser()
        stack.enter_context(claimed(folder, plan, suffix))
        stack.enter_context(restoring(Store(folder), resume=False))
        results = _conduct(
            plan, executor, folder, about, resume=False, oracle_seconds=limit, progress=progress
        )
        if out is None:
            weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
        else:
            _publish(results, figures)
    return results


def sweep(
    experiment: FilePath | Mapping[str, Any],
    out: FilePath,
    *,
    instances: Iterable[Source] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    encoding: str | None = None,
    figures: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run an experiment, and write results.csv and the report. Ctrl-C returns the runs so far.

    Parameters
    ----------
    experiment : a TOML file, a shipped experiment's name, or a dict with a file's keys.
    out : the folder for the results. Runs that it already holds are not run again.
    instances : more instances, which join the experiment's own.
    jobs : how many local processes; by default one a core.
    scheduler : the address of a Dask cluster, to use in their place.
    encoding : the code page of the experiment's file, and of its instances' files.
    figures : "pdf" or "svg", to write the report's figures too.
    progress : called with the count of runs as each starts and ends.
    """
    extra = [instances] if isinstance(instances, str | os.PathLike) else list(instances)
    if scheduler is not None and jobs is not None:
        raise InputError("--jobs is for local runs; with --scheduler the cluster's workers decide")
    count = provenance.core_count() if jobs is None else _check_jobs(jobs)
    suffix = check_figures(figures)
    read, folder = read_experiment(experiment, extra, encoding), Path(out).expanduser()
    flags = {"instance": extra, "out": out, "jobs": jobs, "scheduler": scheduler}
    flags |= {"encoding": encoding, "figures": figures}
    with closing(_pool(count, read.grids) if scheduler is None else Cluster(scheduler)) as executor:
        plan = read.plan()
        command = command_line(["sweep", experiment], flags, plan.plugins)
        about = {"title": read.title, "command": command, "experiment": read.text}
        with claimed(folder, plan, suffix), restoring(Store(folder), resume=True):
            results = _conduct(
                plan, executor, folder, about, resume=True, timeout=read.timeout, progress=progress
            )
            _publish(results, figures)
    return results


def rebuild(folder: FilePath, figures: str | None = None) -> Path:
    """Write results.csv and the report from what `folder` stores, and return the page's path.

    No market is run, and no plug-in is needed. `figures` is as for `compare`.
    """
    check_figures(figures)
    return _publish(Results(folder), figures, new_study=False)


def _publish(results: Results, figures: str | None, new_study: bool = True) -> Path:
    rows = (list(row.values()) for row in results.records())
    with publishing(results.folder, new_study):
        write_csv(results.folder / "results.csv", results.columns, rows)
        return write_report(results, figures)


def _pool(count: int, grids: Sequence[Grid]) -> Executor:
    return Pool(min(count, sum(grid.size() for grid in grids)))


def _one_at_a_time(plan: Plan) -> Executor:
    """This process, unless a plug-in calls for a worker, which can be killed and may crash.

    One that the caller registered stays here, within a debugger's reach, if a hang can be ended.
    """
    isolate = any(plugin.script or not can_interrupt() for plugin in plan.plugins)
    return Pool(1) if isolate else Inline()


def _comparison(
    sources: list[Any],
    markets: Sequence[str],
    solvers: Sequence[str],
    seeds: Sequence[int] | None,
    options: dict[str, Any],
) -> Grid:
    chosen = [options.pop(name) for name in ("market", "protocol") if name in options]
    if "seed" in options and seeds is not None:
        raise InputError("give one of --seed and --seeds")
    markets = list(dict.fromkeys([*markets, *chosen]))
    usual = [*COMPARED, *["nash"] * ("split" in options)]
    solvers = list(dict.fromkeys([*solvers, *filter(None, [options.pop("solver", None)])]))
    grid = Grid(sources, seeds=seeds or [options.pop("seed", 0)], solvers=solvers)
    return replace(
        grid,
        markets=markets if set(markets) & set(MARKETS) else [*usual, *markets],
        unnamed=not set(markets) & set(MARKETS),
        options={name: [v] for name, v in {"max_seconds": COMPARE_SECONDS, **options}.items()},
    )


def _check_all_run(plan: Plan, markets: Sequence[str]) -> None:
    for market in set(markets) - {run.labels["market"] for run in plan.runs}:
        kind = PLURALS[kind_for(market)]
        raise InputError(f"{market} is for {kind}, and none of the instances is one")


def _conduct(
    plan: Plan,
    executor: Executor,
    folder: Path,
    about: dict[str, Any],
    resume: bool,
    **manner: Any,
) -> Results:
    store = Store(folder)
    for sentence in (*plan.unheld, *plan.engines):
        warnings.warn(sentence, stacklevel=1)
    about = {**about, "ways": [*plan.unheld, *plan.held, *plan.engines]}
    study = {**about, **_circumstances(plan), "plan": [run.labels for run in plan.runs]}
    runner = Runner(plan, store, executor, resume=resume, **manner)
    earlier = keep_earlier(store, study, resume)
    store.write_study({**study, "earlier": earlier and earlier.relative_to(folder).as_posix()})
    try:
        runner.run()
    except KeyboardInterrupt:
        warnings.warn("interrupted; the runs that had ended are kept", stacklevel=1)
    except ExecutorLost as error:
        warnings.warn(f"{error}; the same command resumes from the runs so far", stacklevel=1)
    executor.close()
    return Results(folder)


def _circumstances(plan: Plan) -> dict[str, Any]:
    return {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "seeds": sorted({run.settings.seed for run in plan.runs}),
        "versions": {"walras": provenance.code_version(), **provenance.libraries()},
        "hardware": provenance.hardware(),
    }


def _check_jobs(jobs: Any) -> int:
    if type(jobs) is not int or not 1 <= jobs <= MOST_JOBS:
        raise InputError(f"jobs must be a whole number from 1 to {MOST_JOBS}, not {jobs!r}")
    return jobs
