"""The flags for reading files, one for each field of `ReadOptions`."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

from instances.loading import ReadOptions
from reports.cli.values import Flag, number, whole

_READERS: dict[type, Callable[[str], Any]] = {str: str, float: number, int: whole}

READING = {
    field.name: Flag(
        field.metadata["value"],
        field.metadata["help"],
        _READERS[field.metadata["kind"]],
        repeats=field.metadata["repeats"],
    )
    for field in fields(ReadOptions)
}
