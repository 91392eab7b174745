"""The commands. Each takes its options by name, and returns its text and exit status."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from json import dumps
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

import reports
from instances.errors import InputError
from instances.files.output import check_takes_files, together
from instances.loading import load
from reports.cli import progress, text
from reports.cli.tables import fitted
from reports.run.plain import FORMAT, plain
from reports.watch.summary import notices
from walras.settings import NETWORK_GAP

if TYPE_CHECKING:
    from reports.study.runner import RunCount
    from reports.watch.watcher import Watcher

Reply = tuple[str, int]

_MOST_FAULTS = 5


def solve(instance: str, json: bool = False, out: str | None = None, **options: Any) -> Reply:
    from reports.run.solving import run_market

    folder = None if out is None else _writable(out)
    for name in options.keys() & {"log", "replay"}:
        _check_not_printed_to(options[name])
    with progress.showing(progress.market_line) as news:
        result, watcher = run_market(instance, folder, progress=news, **options)
    return _present(result, json, folder, watcher)


def oracle(instance: str, json: bool = False, out: str | None = None, **options: Any) -> Reply:
    from reports.run.solving import run_oracle

    folder = None if out is None else _writable(out)
    with progress.showing(progress.oracle_line):
        result = run_oracle(instance, folder, **options)
    return _present(result, json, folder)


def compare(
    instances: list[str], json: bool = False, out: str = "walras-results", **options: Any
) -> Reply:
    show = text.study if instances else text.tour
    return _study(reports.compare, json, show, instances, out=_writable(out), **options)


def sweep(experiment: str, json: bool = False, out: str | None = None, **options: Any) -> Reply:
    if out is None:
        raise InputError("sweep needs --out DIR, where it stores its runs and resumes from them")
    options["instances"] = options.pop("instance", ())
    return _study(reports.sweep, json, text.study, experiment, _writable(out), **options)


def report(dir: str, figures: str | None = None) -> Reply:
    return f"wrote {reports.rebuild(Path(dir).expanduser(), figures)}", 0


def inspect(instance: str, json: bool = False, **options: Any) -> Reply:
    from reports.inspection import inspect_instance

    problem = load(instance, **{**options, "drop_unreachable": True})
    _warn(_notes(problem))
    found = inspect_instance(problem)
    return _json(found.to_dict()) if json else fitted(found.to_text()), 0


def verify(
    instance: str,
    flows: str | None,
    json: bool = False,
    equilibrium: str = "auto",
    gap: float = NETWORK_GAP,
    **options: Any,
) -> Reply:
    from reports.verification import verify_flows

    problem = load(instance, **options)
    verdict = verify_flows(problem, flows, equilibrium, gap, **options)
    _warn((*_notes(problem), *verdict.warnings))
    shown = _json(verdict.to_dict()) if json else fitted(verdict.to_text())
    return shown, int(not verdict.verified)


def smallest(instance: str, **options: Any) -> Reply:
    from reports.cli import smallest

    return smallest.smallest(instance, **options)


def parameters(instance: str, **options: Any) -> Reply:
    from reports.cli import parameters

    return parameters.parameters(instance, **options)


def compile(**options: Any) -> Reply:
    from oracle.network import distances
    from walras import compile_ahead

    with progress.showing(progress.compiling_line):
        ready = compile_ahead(**options)
        distances.load()
    return "\n".join(f"ready: {name}" for name in ready), 0


def _present(
    result: reports.Result, json: bool, folder: Path | None, watcher: Watcher | None = None
) -> Reply:
    facts = result.to_dict()
    for notice in notices(facts):
        progress.tell(notice)
    # The result is printed even if it cannot be written, so that the run is not lost.
    status = int(not result.verified) if _write(result, folder, watcher) else 2
    return dumps(facts, allow_nan=False) if json else text.result(facts), status


def _write(result: reports.Result, folder: Path | None, watcher: Watcher | None) -> bool:
    """Whether all of the run's files were written. Otherwise none was."""
    batch = None
    try:
        with together() as batch:
            if watcher:
                watcher.write(result)
            if folder:
                result.write(folder)
    except InputError as error:
        progress.tell(f"error: {error}")
        return False
    except KeyboardInterrupt:
        if not (batch and batch.is_written):
            progress.tell("error: interrupted while writing; no file was changed")
            return False
    if folder:
        progress.tell(f"wrote {folder / 'result.json'} and its tables")
    return True


def _study(
    run: Callable[..., reports.Results],
    json: bool,
    show: Callable[..., str],
    *args: Any,
    **options: Any,
) -> Reply:
    started = monotonic()
    last: list[RunCount] = []
    with progress.showing(progress.study_line) as news:

        def follow(now: RunCount) -> None:
            last[:] = [now]
            news(now)

        results = run(*args, progress=follow, **options)
    for now in last:
        reused = f"; {now.reused} were stored already" if now.reused else ""
        progress.tell(progress.study_line(now._replace(current=""), monotonic() - started) + reused)
    if earlier := results.about["earlier"]:
        progress.tell(f"the study that was here is kept in {results.folder / earlier}")
    rows, planned = results.records(), results.about["planned"]
    faults = [f"{r['instance']}: {r['oracle_fault']}" for r in rows if r["oracle_fault"]]
    faults = list(dict.fromkeys(faults))
    for fault in faults[:_MOST_FAULTS]:
        progress.tell(fault)
    verified = len(rows) == planned and all(row["verified"] for row in rows)
    status = int(not verified or bool(faults))
    if json:
        facts = {"verified": verified, "planned": planned, "out": str(results.folder)}
        return _json({"format": FORMAT, **facts, "oracle_faults": faults, "rows": rows}), status
    return show(rows, planned, results.folder), status


def _check_not_printed_to(file: str) -> None:
    """With `--log FILE > FILE`, the log would take the place of the printed result."""
    with suppress(OSError, AttributeError):
        path = os.path.expanduser(file)
        printed = os.fstat(sys.__stdout__.fileno())  # type: ignore[union-attr]
        if os.path.isfile(path) and os.path.samestat(os.stat(path), printed):
            raise InputError("standard output goes here too; outputs need a file each", file)


def _writable(out: str) -> Path:
    """Refuse a folder that cannot be written before the work is done, not after."""
    if not out.strip():
        raise InputError("--out needs the name of a folder")
    folder = Path(os.path.expanduser(out))
    nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
    if not nearest.is_dir():
        raise InputError(f"--out needs a folder, but {nearest} is not one", out)
    check_takes_files(folder)
    return folder


def _notes(instance: object) -> tuple[str, ...]:
    return instance.notes.warnings if hasattr(instance, "notes") else ()


def _warn(warnings: tuple[str, ...]) -> None:
    for warning in warnings:
        progress.tell(f"warning: {warning}")


def _json(facts: dict[str, Any]) -> str:
    return dumps(plain(facts), allow_nan=False)
