"""Taking a folder for a study: one study at a time, and nothing of the user's is lost."""

from __future__ import annotations

import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from instances.errors import InputError
from instances.files.batch import uninterrupted, writing_to
from instances.files.forms import begins
from instances.files.manifest import MANIFEST, Manifest
from instances.files.output import check_output, check_takes_files, check_writable, guarding, remove
from reports.run.folder import next_earlier
from reports.run.plain import Record
from reports.study.plan import Plan
from reports.study.store import Store

_LOCK, _UNDO = ".walras-lock", ".walras-undo"
_PUBLISHED = ("results.csv", "report.html", "summary.md")
# Those that a report may have. Which it does have is known only after the runs.
TABLES = (
    *("verdict", "failures", "notes", "oracle-faults", "results", "costs", "surplus"),
    *("coordination", "global-knowledge", "contenders", "groups", "economy-prices"),
    *("program-prices", "solvers", "counts", "rest"),
    *("paper-equilibria", "paper-sizes", "paper-cycles"),
    *("partial", "partial-instances", "partial-free", "partial-pairs", "partial-equal-size"),
    *("partial-unseen", "partial-unseen-pairs"),
)
FIGURES = (
    *("convergence", "messages", "prices", "accounts", "anarchy", "split", "flows"),
    *("user-system", "agents", "growth", "partial", "partial-networks", "partial-density"),
    *("partial-unserved", "partial-robustness", "rivals", "keys", "partial-keys", "partial-unseen"),
)
# How the first release, which kept no list of its files, began each.
_OPENINGS = {
    "results.csv": rb"run,instance,market,variant,seed,status,.*,version,libraries,hardware[,\n]",
    "report.html": rb'(?s)\s*<!doctype html>.*<a class="brand" href="#top">walras</a>',
    "summary.md": "# .*\n\n.* runs? on .* · walras ".encode(),
    ".tex": rb"% The table '.*', which walras replaces with the report",
    ".svg": rb"(?s)(?!.*<dc:date>).*<dc:title>Matplotlib",
}


@contextmanager
def publishing(folder: Path, new_study: bool) -> Iterator[None]:
    """The block writes a study's table and report, which take their places together.

    With the rows of a `new_study`, the old figures go, unless the user has changed them.
    """
    with guarding(manifest := _manifest(folder)) as batch:
        yield
        if new_study and batch.alters(folder / "results.csv"):
            for path in folder.glob("figures/*"):
                if manifest.lists(path) and not batch.holds(path):
                    with suppress(InputError):
                        remove(path)


def _manifest(folder: Path) -> Manifest:
    def from_first_release(path: Path) -> bool:
        if not (folder / "study.json").is_file():
            return False
        if path.suffix == ".pdf":
            return b"(Matplotlib" in (pdf := path.read_bytes()) and b"/CreationDate" not in pdf
        opening = _OPENINGS.get(path.name) or _OPENINGS.get(path.suffix)
        return opening is not None and begins(path, opening)

    return Manifest(folder, from_first_release)


def _check_report(folder: Path, plan: Plan, figures: str | None) -> None:
    """Refuse, before the runs, a folder where they could not be stored, or their report written."""
    paths = [folder / name for name in _PUBLISHED]
    paths += [folder / "tables" / f"{name}.tex" for name in TABLES]
    with guarding(manifest := _manifest(folder)):
        if figures:
            views = {"", *(run.labels[key] for run in plan.runs for key in ("instance", "case"))}
            stems = {_stem(f"{name} {view}") for name in FIGURES for view in views}
            drawn = folder.glob(f"figures/*.{figures}")
            paths += [path for path in drawn if path.stem in stems or manifest.lists(path)]
        for path in paths:
            check_output(path, plan.inputs)
        check_writable(folder / "study.json")
    for name in ("runs", "oracle", "instances", "tables", *["figures"] * bool(figures)):
        check_takes_files(folder / name)


def _stem(name: str) -> str:
    return "-".join(re.findall("[a-z0-9]+", name.lower()))[:100]


@contextmanager
def claimed(folder: Path, plan: Plan, figures: str | None) -> Iterator[None]:
    """Hold `folder` for one study. The lock ends with its process, even by `kill -9`."""
    from filelock import FileLock, Timeout

    check_output(folder / "study.json", plan.inputs)
    if _is_anothers(folder / "study.json"):
        cause = "this file was not written by walras, so it is never replaced"
        raise InputError(f"{cause}; move it, or write to another folder", folder / "study.json")
    _check_report(folder, plan, figures)
    lock = FileLock(folder / _LOCK)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Some network file systems have no locks.
        with suppress(NotImplementedError):
            lock.acquire(timeout=0)
    except Timeout:
        advice = "wait for it to end, or write to another folder"
        raise InputError(f"another study is running in this folder; {advice}", folder) from None
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", folder) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def restoring(store: Store, resume: bool) -> Iterator[None]:
    """If the block stores a study but cannot write its report, put back the old report's study.

    The new study's runs stay in the store, so a sweep resumes from them.
    """
    folder, undo = store.folder, store.folder / _UNDO
    table, earlier = folder / "results.csv", next_earlier(folder)
    try:
        plan, reported = store.read_study()["plan"], table.stat()
        # Only a comparison does its runs again.
        files = [*([] if resume else store.files(plan)), folder / "study.json"]
    except (InputError, OSError):
        files = []
    shutil.rmtree(undo, ignore_errors=True)
    try:
        with writing_to(folder):
            for file in files:
                _link(file, undo / file.relative_to(folder))
        try:
            yield
        except (InputError, KeyboardInterrupt):
            with uninterrupted(), suppress(OSError):
                if files and os.path.samestat(reported, table.stat()):
                    for file in files:
                        os.replace(undo / file.relative_to(folder), file)
                    _drop(earlier)
            raise
    finally:
        shutil.rmtree(undo, ignore_errors=True)


def keep_earlier(store: Store, study: Record, resume: bool) -> Path | None:
    """Copy the stored study to earlier/N, unless `study` repeats or extends it. Returns where."""
    files = [store.folder / "study.json"]
    if not files[0].is_file():
        return None
    try:
        stored = store.read_study()
    except InputError as error:
        if "later release" in error.cause:
            raise
    else:
        entries = {_identity(entry) for entry in study["plan"]}
        contained = all(_identity(entry) in entries for entry in stored["plan"])
        # A comparison does its runs again, and would replace those of a sweep.
        if contained and (resume or stored["command"].startswith("walras compare")):
            return None
        files += store.files(stored["plan"])
    place = next_earlier(store.folder)
    try:
        for file in files:
            _link(file, place / file.relative_to(store.folder))
        # In a folder of the first release, nothing shows whether the user has added to these.
        for name in (MANIFEST, "results.csv", "summary.md"):
            if (store.folder / name).is_file():
                shutil.copy2(store.folder / name, place / name)
    except OSError as error:
        _drop(place)
        raise InputError(f"the earlier study cannot be kept: {error.strerror}", place) from None
    return place


def _drop(place: Path) -> None:
    """Remove a copy in earlier/N that this command made, of a study that is still in place."""
    shutil.rmtree(place, ignore_errors=True)
    with suppress(OSError):
        place.parent.rmdir()


def _identity(entry: Record) -> tuple[object, ...]:
    return entry["key"], entry["instance"], entry.get("study")


def _link(file: Path, copy: Path) -> None:
    """Stored files are replaced and never edited, so a link is a copy that takes no space."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(file, copy)
    except OSError:
        shutil.copy2(file, copy)


def _is_anothers(path: Path) -> bool:
    """Beside stored runs, a study.json that is no JSON is taken as damaged, and is kept aside."""
    if not path.is_file() or begins(path, rb'\{\s*"format": ?\d+,\s*"title":'):
        return False
    try:
        json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return not any(path.parent.glob(f"runs/{'[0-9a-f]' * 24}.json"))
    return True
