"""The folder in which a study keeps its results (format 1).

    study.json                  the command, seeds, versions, hardware, and the planned runs
    runs/KEY.json               one finished run: its row, trace and last state
    instances/CONTENT.json      an instance's outline, for labels and drawings
    oracle/CONTENT/NAME.json    one answer of the oracle
    earlier/N/                  a study whose place a later one took, laid out in the same way

CONTENT hashes an instance and the code, and KEY the settings as well. Each file is strict JSON,
written whole or not at all. Runs that are not in the plan are kept for reuse, but not shown.
"""

from __future__ import annotations

import json
import re
import zlib
from collections.abc import Mapping
from pathlib import Path

from instances.errors import InputError
from instances.files.output import write_text
from reports.run.plain import FORMAT, Record

_NAME = re.compile(r"[\w-]+")

# What a record must hold, lest it be damaged.
_STUDY = {"title": str, "command": str, "created": str, "versions": dict, "plan": list}
_ENTRY = {"key": str, "content": str, "instance": str}
_ANSWER = {"status": str, "verified": bool}
_OUTLINES: dict[str, dict[str, type]] = {
    "network": {"nodes": list, "through": list, "tail": list, "head": list, "shipments": dict},
    "economy": {"goods": list},
    "program": {"goods": list},
}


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
        if not (study and _has(study, _STUDY) and all(_has(e, _ENTRY) for e in study["plan"])):
            raise InputError("this file is damaged; rerun the command to write it again", path)
        return study

    def write_study(self, study: Record) -> None:
        write_text(self.folder / "study.json", encode(study))

    def read_run(self, key: str) -> Record | None:
        record = _read(self._path("runs", key))
        return record if record and _has(record.get("row"), _ANSWER) else None

    def write_run(self, key: str, record: Record) -> None:
        write_text(self._path("runs", key), encode(record))

    def read_outline(self, content: str) -> Record | None:
        outline = _read(self._path("instances", content))
        shape = _OUTLINES.get(str(outline.get("kind"))) if outline else None
        return outline if shape and _has(outline, shape) else None

    def write_outline(self, content: str, outline: Record) -> None:
        if self.read_outline(content) != {"format": FORMAT, **outline}:
            write_text(self._path("instances", content), encode(outline))

    def read_answer(self, content: str, name: str) -> Record | None:
        answer = _read(self._path("oracle", content, name))
        return answer if _has(answer, _ANSWER) else None

    def read_answers(self, content: str) -> dict[str, Record]:
        """The answers that runs may be scored against: verified, and just as they were stored."""
        files = sorted(self._path("oracle", content).with_suffix("").glob("*.json"))
        return {
            file.stem: answer
            for file in files
            if (answer := _read(file))
            and answer.pop("crc32", None) == _checksum(answer)
            and answer["verified"]
        }

    def write_answer(self, content: str, name: str, answer: Record) -> None:
        write_text(
            self._path("oracle", content, name), encode({**answer, "crc32": _checksum(answer)})
        )

    def files(self, plan: list[Record]) -> list[Path]:
        """The files that hold the runs of a stored plan."""
        files = [self._path("runs", entry["key"]) for entry in plan]
        for content in {entry["content"] for entry in plan}:
            files.append(self._path("instances", content))
            files += self._path("oracle", content).with_suffix("").glob("*.json")
        return [file for file in dict.fromkeys(files) if file.is_file()]

    def _path(self, *names: str) -> Path:
        if not all(map(_NAME.fullmatch, names)):
            raise InputError(f"the stored name {'/'.join(names)!r} is damaged", self.folder)
        return self.folder.joinpath(*names[:-1], f"{names[-1]}.json")


def _has(record: object, shape: Mapping[str, type]) -> bool:
    return isinstance(record, dict) and all(isinstance(record.get(k), t) for k, t in shape.items())


def _checksum(record: Record) -> int:
    return zlib.crc32(json.dumps({"format": FORMAT, **record}).encode())


def _read(path: Path) -> Record | None:
    """A stored record, or None if it is absent or damaged: then it is computed again."""
    try:
        record = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError, RecursionError):
        return None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        return None
    if record["format"] > FORMAT:
        raise InputError(f"format {record['format']} needs a later release of walras", path)
    return record
