"""The command line that would run a study again."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from reports.run.options import READING
from reports.run.plugins import Plugin


def command_line(words: Sequence[Any], flags: Mapping[str, Any], plugins: Iterable[Plugin]) -> str:
    """The command, or "" if it needs Python objects, or plug-ins that a script registered."""
    words = list(words)
    files: dict[str, None] = {}
    for plugin in plugins:
        if plugin.script:
            files[plugin.script.given] = None
        elif not plugin.installed:
            return ""
    for name, value in {"plugin": list(files), **flags}.items():
        flag = f"--{name.replace('_', '-')}"
        if name == "reach" and value is None:
            value = "unlimited"
        if name == "start_prices" and value:
            value = ",".join(f"{good}={price}" for good, price in value.items())
        if name == "params":
            flag, value = "--param", [f"{key}={x}" for key, x in (value or {}).items()]
        repeats = name in ("plugin", "instance", "params", *READING)
        for one in value if repeats and isinstance(value, list | tuple) else [value]:
            if one is not None and one is not False:
                words += [flag] if one is True else [flag, one]
    if not all(isinstance(word, str | int | float | os.PathLike) for word in words):
        return ""
    return shlex.join(["walras", *map(str, words)])


def seed_flag(seeds: Sequence[int] | None) -> dict[str, Any]:
    if not seeds or isinstance(seeds, range):
        return {"seeds": seeds and len(seeds)}
    return {"seeds" if len(seeds) > 1 else "seed": ",".join(map(str, seeds))}
