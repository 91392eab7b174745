"""Taking a folder for a study: one study at a time, and nothing of the user's is lost."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import count
from pathlib import Path

from instances.errors import InputError
from instances.files.manifest import MANIFEST
from instances.files.output import check_output, guarding
from reports.run.folder import begins
from reports.run.plain import Record
from reports.study.store import Store

_LOCK = ".walras-lock"
_PUBLISHED = ("results.csv", "report.html", "summary.md")
# How the first release, which kept no list of its files, began each.
_OPENINGS = {
    "results.csv": rb"run,instance,market,variant,seed,status,.*,version,libraries,hardware[,\n]",
    "report.html": rb'(?s)\s*<!doctype html>.*<a class="brand" href="#top">walras</a>',
    "summary.md": "# .*\n\n.* runs? on .* · walras ".encode(),
    ".tex": rb"% The table '.*', which walras replaces with the report",
    ".svg": rb"(?s)(?!.*<dc:date>).*<dc:title>Matplotlib",
}


def publishing(folder: Path) -> AbstractContextManager[None]:
    """Guard a study's folder while its table and report are written."""

    def from_first_release(path: Path) -> bool:
        if not (folder / "study.json").is_file():
            return False
        if path.suffix == ".pdf":
            return b"(Matplotlib" in (pdf := path.read_bytes()) and b"/CreationDate" not in pdf
        opening = _OPENINGS.get(path.name) or _OPENINGS.get(path.suffix)
        return opening is not None and begins(path, opening)

    return guarding(folder, from_first_release)


def check_published(folder: Path, inputs: Iterable[str] = ()) -> None:
    """Refuse, before any of them is written, if the table or the report may not be."""
    with publishing(folder):
        for name in _PUBLISHED:
            check_output(folder / name, inputs)


@contextmanager
def claimed(folder: Path, inputs: Iterable[str]) -> Iterator[None]:
    """Hold `folder` for one study. The lock ends with its process, even by `kill -9`."""
    from filelock import FileLock, Timeout

    check_output(folder / "study.json", inputs)
    if _is_anothers(folder / "study.json"):
        cause = "this file was not written by walras, so it is never replaced"
        raise InputError(f"{cause}; move it, or write to another folder", folder / "study.json")
    check_published(folder, inputs)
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
    places = (store.folder / "earlier" / str(number) for number in count(1))
    place = next(place for place in places if not os.path.lexists(place))
    try:
        for file in files:
            _link(file, place / file.relative_to(store.folder))
        # In a folder of the first release, nothing shows whether the user has added to these.
        for name in (MANIFEST, "results.csv", "summary.md"):
            if (store.folder / name).is_file():
                shutil.copy2(store.folder / name, place / name)
    except OSError as error:
        raise InputError(f"the earlier study cannot be kept: {error.strerror}", place) from None
    return place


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
