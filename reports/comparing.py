"""`compare` and `sweep`, which run and store a study, and `rebuild`, which reports a stored one."""

from __future__ import annotations

import os
import shlex
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.errors import InputError
from instances.files.output import check_output, write_csv
from instances.files.text import FilePath
from reports.report import check_figures, write_report
from reports.run import provenance
from reports.run.options import MARKETS, READING, split
from reports.study.cluster import Cluster
from reports.study.columns import COLUMNS
from reports.study.experiment import SHIPPED, read_experiment
from reports.study.plan import Grid, Plan, check_markets, check_seeds
from reports.study.results import Results
from reports.study.runner import Runner, Standing
from reports.study.store import Store
from reports.study.workers import Inline, Pool, Staff

if TYPE_CHECKING:
    from reports.run.solving import Source

Progress = Callable[[Standing], None]

# `compare` gives each market this long unless told otherwise, so that it always ends.
COMPARE_SECONDS = 60
MOST_JOBS = 1024


def compare(
    instances: Source | Iterable[Source] = (),
    *,
    markets: str | Iterable[str] = (),
    seeds: int | Iterable[int] | None = None,
    out: FilePath | None = None,
    jobs: int = 1,
    figures: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Results:
    """Run markets beside the oracle: by default all three on a network, and WALRAS on an economy.

    Without instances it runs a tour of the product. `seeds` is a count or a list, and `options`
    are those of `solve`. With `out`, the results are stored there with results.csv and the report.
    Ctrl-C returns the runs so far.
    """
    one = isinstance(instances, str) or not isinstance(instances, Iterable)
    sources: list[Any] = [instances] if one else list(instances)  # type: ignore[arg-type]
    reading, given = split(options)
    named = check_markets(markets)
    listed = None if seeds is None else check_seeds(seeds)
    flags = {"markets": ",".join(named) or None, **_seed_flag(listed), **reading, **given}
    if sources:
        title, grids = "", [_comparison(sources, named, listed, reading | given)]
    elif named or listed or options:
        raise InputError("markets, seeds and options need an instance, such as harker")
    else:
        tour = read_experiment(SHIPPED / "tour.toml")
        title, grids = tour.title, list(tour.grids)
    check_figures(figures)
    count = _check_jobs(jobs)
    command = _command(["compare", *sources], {**flags, "out": out, "figures": figures})
    with closing(Inline() if count == 1 else _pool(count, grids)) as staff:
        plan = Plan(grids)
        title = title or ", ".join(dict.fromkeys(run.subject.name for run in plan.runs))
        folder = Path(tempfile.mkdtemp(prefix="walras-") if out is None else out).expanduser()
        about = {"title": title, "command": command, "experiment": ""}
        _conduct(plan, staff, folder, about, resume=False, progress=progress)
    results = Results(folder)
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
    """Run an experiment: a file, a shipped one's name, or a table with a file's keys.

    `instances` join the experiment's own. The runs use `jobs` local processes, by default one a
    core, or the Dask cluster at `scheduler`. Those already stored in `out` are not run again.
    """
    extra = [instances] if isinstance(instances, str | os.PathLike) else list(instances)
    if scheduler is not None and jobs is not None:
        raise InputError("--jobs is for local runs; with --scheduler the cluster's workers decide")
    count = provenance.core_count() if jobs is None else _check_jobs(jobs)
    check_figures(figures)
    read, folder = read_experiment(experiment, extra, encoding), Path(out).expanduser()
    words = ["sweep", experiment, *(word for name in extra for word in ("--instance", name))]
    flags = {"out": out, "jobs": jobs, "scheduler": scheduler}
    flags |= {"encoding": encoding, "figures": figures}
    about = {"title": read.title, "command": _command(words, flags), "experiment": read.text}
    with closing(_pool(count, read.grids) if scheduler is None else Cluster(scheduler)) as staff:
        plan = read.plan()
        _conduct(plan, staff, folder, about, resume=True, timeout=read.timeout, progress=progress)
    results = Results(folder)
    _publish(results, figures)
    return results


def rebuild(folder: FilePath, figures: str | None = None) -> Path:
    """Write results.csv and the report from what `folder` stores, and return the page's path."""
    return _publish(Results(folder), figures)


def _publish(results: Results, figures: str | None) -> Path:
    rows = (list(row.values()) for row in results.records())
    write_csv(results.folder / "results.csv", list(COLUMNS), rows)
    return write_report(results, figures)


def _pool(count: int, grids: Sequence[Grid]) -> Staff:
    return Pool(min(count, sum(grid.size() for grid in grids)))


def _comparison(
    sources: list[Any], markets: Sequence[str], seeds: Sequence[int] | None, options: dict[str, Any]
) -> Grid:
    chosen = [options.pop(name) for name in ("market", "protocol") if name in options]
    if "seed" in options and seeds is not None:
        raise InputError("give one of --seed and --seeds")
    markets = list(dict.fromkeys([*markets, *chosen]))
    grid = Grid(sources, seeds=seeds or [options.pop("seed", 0)])
    return replace(
        grid,
        markets=markets if set(markets) & set(MARKETS) else [*MARKETS, *markets],
        options={name: [v] for name, v in {"max_seconds": COMPARE_SECONDS, **options}.items()},
    )


def _conduct(plan: Plan, staff: Staff, folder: Path, about: dict[str, Any], **manner: Any) -> None:
    for name in ("study.json", "results.csv", "report.html", "summary.md"):
        check_output(folder / name, plan.inputs)
    store = Store(folder)
    runner = Runner(plan, store, **manner)
    store.write_study({**about, **_circumstances(plan), "plan": [r.labels for r in plan.runs]})
    try:
        runner.run(staff)
    except KeyboardInterrupt:
        warnings.warn("interrupted; the runs that had ended are kept", stacklevel=1)


def _circumstances(plan: Plan) -> dict[str, Any]:
    return {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "seeds": sorted({run.settings.seed for run in plan.runs}),
        "versions": {"walras": provenance.code_version(), **provenance.libraries()},
        "hardware": provenance.hardware(),
    }


def _command(words: list[Any], flags: dict[str, Any]) -> str:
    """The command line that does the same, or "" if Python objects were given."""
    for name, value in flags.items():
        flag = f"--{name.replace('_', '-')}"
        if name == "reach" and value is None:
            value = "unlimited"
        if name == "start_prices" and value:
            value = ",".join(f"{good}={price}" for good, price in value.items())
        for one in value if name in READING and isinstance(value, list | tuple) else [value]:
            if one is not None and one is not False:
                words += [flag] if one is True else [flag, one]
    if not all(isinstance(word, str | int | float | os.PathLike) for word in words):
        return ""
    return shlex.join(["walras", *map(str, words)])


def _seed_flag(seeds: Sequence[int] | None) -> dict[str, Any]:
    if not seeds or isinstance(seeds, range):
        return {"seeds": seeds and len(seeds)}
    return {"seeds" if len(seeds) > 1 else "seed": ",".join(map(str, seeds))}


def _check_jobs(jobs: Any) -> int:
    if type(jobs) is not int or not 1 <= jobs <= MOST_JOBS:
        raise InputError(f"jobs must be a whole number from 1 to {MOST_JOBS}, not {jobs!r}")
    return jobs
