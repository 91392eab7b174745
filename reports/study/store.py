"""The folder in which a study keeps its results (format 1).

    study.json                  the command, seeds, versions, hardware, and the planned runs
    runs/KEY.json               one finished run: its row, trace and last state
    instances/CONTENT.json      an instance's outline, for labels and drawings
    oracle/CONTENT/NAME.json    one answer of the oracle

CONTENT hashes an instance and the code, and KEY the settings as well. Each file is strict JSON,
written whole or not at all. Runs that are not in the plan are kept for reuse, but not shown.
"""

from __future__ import annotations

import json
import re
from pathlib import Path

from instances.errors import InputError
from instances.files.output import write_text
from reports.run.plain import FORMAT, Record, plain  # noqa: F401

_NAME = re.compile(r"[\w-]+")


def encode(record: Record) -> str:
    """A record of plain values as the text of a stored file."""
    return json.dumps({"format": FORMAT, **record}, allow_nan=False, separators=(",", ":")) + "\n"


class Store:
    """Reads and writes one folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def read_study(self) -> Record:
        path = self.folder / "study.json"
        if not path.is_file():
            raise InputError("no results are stored here; `compare` and `sweep` store them", path)
        study = _read(path)
        if study is None or not isinstance(study.get("plan"), list):
            raise InputError("this file is damaged; rerun the command to write it again", path)
        return study

    def write_study(self, study: Record) -> None:
        write_text(self.folder / "study.json", encode(study))

    def read_run(self, key: str) -> Record | None:
        record = _read(self._path("runs", key))
        return record if record and "row" in record else None

    def write_run(self, key: str, record: Record) -> None:
        write_text(self._path("runs", key), encode(record))

    def read_outline(self, content: str) -> Record | None:
        return _read(self._path("instances", content))

    def write_outline(self, content: str, outline: Record) -> None:
        write_text(self._path("instances", content), encode(outline))

    def read_answer(self, content: str, name: str) -> Record | None:
        return _read(self._path("oracle", content, name))

    def read_answers(self, content: str) -> dict[str, Record]:
        files = sorted(self._path("oracle", content).with_suffix("").glob("*.json"))
        return {file.stem: answer for file in files if (answer := _read(file))}

    def write_answer(self, content: str, name: str, answer: Record) -> None:
        write_text(self._path("oracle", content, name), encode(answer))

    def _path(self, *names: str) -> Path:
        if not all(map(_NAME.fullmatch, names)):
            raise InputError(f"the stored name {'/'.join(names)!r} is damaged", self.folder)
        return self.folder.joinpath(*names[:-1], f"{names[-1]}.json")


def _read(path: Path) -> Record | None:
    """A stored record, or None if it is absent or damaged: then it is computed again."""
    try:
        record = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        return None
    if record["format"] > FORMAT:
        raise InputError(f"format {record['format']} needs a later release of walras", path)
    return record
