"""Experiment files: TOML grids of instances × markets × options × seeds (docs/experiments.md)."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.errors import InputError, unknown
from instances.families.classics import NETWORKS
from instances.families.specs import is_family, parse
from instances.files.documents import read_document
from instances.files.text import FilePath, read_text
from reports.run import options as sorting
from reports.study.columns import PARAMETER
from reports.study.grids import (
    MOST_RUNS,
    Grid,
    check_markets,
    check_seeds,
    check_solvers,
    check_unseen,
    family_members,
)
from reports.study.plan import Plan

if TYPE_CHECKING:
    from reports.run.solving import Source

SHIPPED = Path(__file__).parent / "experiments"

_MEASURES = ("robustness", "smallest", "unseen")
_GRID_KEYS = (
    *("name", "instances", "family", "markets", "solvers", "seeds"),
    *("extend", "hold", "measures", "unseen", "options"),
)
# The keys whose values are tables of axes, each with an example.
_TABLES = {"family": "congestion = [0.5, 1, 2]", "unseen": "spread = [0.25, 0.5]"}
_SINGULARS = ("market", "solver", "seed")
_KEYS = ("title", "timeout", "grid", *_GRID_KEYS)


@dataclass(frozen=True)
class Experiment:
    """`text` and `file` are those it was read from, if any."""

    title: str
    grids: tuple[Grid, ...]
    timeout: float | None
    text: str
    file: Path | None

    def plan(self) -> Plan:
        try:
            plan = Plan(self.grids, tolerant=True, seconds=self.timeout)
        except InputError as error:
            raise error if error.file else InputError(error.cause, self.file) from None
        plan.inputs += [str(self.file)] if self.file else []
        return plan


def read_experiment(
    source: FilePath | Mapping[str, Any], extra: Sequence[Source] = (), encoding: str | None = None
) -> Experiment:
    """From a file, a shipped experiment's name, or a table.

    Every grid gains `extra` instances, unless it says `extend = false`.
    `encoding` is that of the file, and of the instances' files unless an option says otherwise.
    """
    sorting.split({"encoding": encoding})
    if isinstance(source, Mapping):
        return _experiment(dict(source), extra, None, encoding)
    path = _locate(source)
    try:
        return _experiment(read_document(path, encoding), extra, path, encoding)
    except InputError as error:
        raise error if error.file else InputError(error.cause, path) from None


def _locate(source: FilePath) -> Path:
    path = Path(os.path.expanduser(source))
    shipped = {file.stem: file for file in sorted(SHIPPED.glob("*.toml"))}
    if os.path.exists(path) and not path.is_dir():
        return path
    if str(source).lower() in shipped:
        return shipped[str(source).lower()]
    if path.suffix or path.is_dir() or len(path.parts) > 1:
        return path
    raise InputError(f"{unknown('experiment', str(source), shipped)} (it is no file either)")


def _experiment(
    table: dict[str, Any], extra: Sequence[Source], file: Path | None, encoding: str | None
) -> Experiment:
    _check_keys(table, _KEYS)
    timeout = table.get("timeout")
    if timeout is not None and (type(timeout) not in (int, float) or not timeout > 0):
        raise InputError(f"timeout must be a positive number of seconds, not {timeout!r}")
    parts = _listed(table.get("grid", {}))
    if not parts or not all(isinstance(part, Mapping) for part in parts):
        raise InputError("grid must be tables, each under a line [[grid]]")
    grids = []
    for number, part in enumerate(parts, 1):
        try:
            _check_keys(part, _GRID_KEYS)
            options = {"encoding": [encoding], **_options(table), **_options(part)}
            whole = {**table, **part, **{k: _axes(table, k) | _axes(part, k) for k in _TABLES}}
            grids.append(_grid(whole, options, extra, file.parent if file else Path()))
        except InputError as error:
            raise InputError(f"grid {number}: {error}") if "grid" in table else error from None
    drawn = any(part.get("unseen") for part in (table, *parts))
    if drawn and not any("unseen" in grid.measures for grid in grids):
        raise InputError('unseen sets the draws of a measure; add measures = ["unseen"]')
    return Experiment(
        title=str(table.get("title", file.stem if file else "Sweep")),
        grids=tuple(grids),
        timeout=timeout and min(timeout, threading.TIMEOUT_MAX),
        text=read_text(file, encoding) if file else "",
        file=file,
    )


def _grid(
    table: dict[str, Any], options: dict[str, list[Any]], extra: Sequence[Source], folder: Path
) -> Grid:
    extra = extra if _switch(table, "extend") else ()
    instances = [_source(name, folder) for name in _listed(table.get("instances", []))]
    if not instances and not extra:
        raise InputError('there are no instances; list some, as in instances = ["harker"]')
    grid = Grid(
        instances=[*family_members(instances, table["family"]), *extra],
        markets=check_markets(table.get("markets", ())),
        seeds=check_seeds(table.get("seeds", 1)),
        options=options,
        name=str(table.get("name", "")),
        reseed="seeds" in table,
        measures=_measures(table.get("measures", ())),
        hold=_switch(table, "hold"),
        solvers=check_solvers(table.get("solvers", ())),
        unseen=check_unseen(table["unseen"]),
    )
    if grid.size() > MOST_RUNS:
        raise InputError(f"{grid.size():,} runs are over the limit of {MOST_RUNS:,}")
    options = _with_params(options)
    for values in product(*options.values()):
        sorting.split(dict(zip(options, values, strict=True)))
    return replace(grid, options=options)


def _switch(table: Mapping[str, Any], key: str) -> bool:
    if not isinstance(value := table.get(key, True), bool):
        raise InputError(f"{key} must be true or false, not {value!r}")
    return value


def _with_params(options: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """The options, with the axes of single parameters multiplied into that of `params`."""
    single = {k.removeprefix(PARAMETER): v for k, v in options.items() if k.startswith(PARAMETER)}
    others = {k: v for k, v in options.items() if not k.startswith(PARAMETER)}
    if not single:
        return others
    tables = options.get("params", [{}])
    for name in (name for table in tables for name in table if name in single):
        raise InputError(f"the parameter {name} is given twice")
    values = [dict(zip(single, v, strict=True)) for v in product(*single.values())]
    return {**others, "params": [table | more for table in tables for more in values]}


def _measures(names: Any) -> tuple[str, ...]:
    words = sorted({str(name).lower() for name in _listed(names)})
    for word in words:
        if word not in _MEASURES:
            raise InputError(unknown("measure", word, _MEASURES))
    return tuple(words)


def _axes(table: Mapping[str, Any], key: str) -> dict[str, list[Any]]:
    if not isinstance(given := table.get(key, {}), Mapping):
        raise InputError(f"{key} must be a table, as in {key}.{_TABLES[key]}")
    axes = {str(name): _listed(values) for name, values in given.items()}
    for name in (name for name, values in axes.items() if not values):
        raise InputError(f"{key}.{name} has no values")
    return axes


def _source(name: Any, folder: Path) -> Source:
    """A path is looked for beside the experiment's file first."""
    if not isinstance(name, str):
        if isinstance(name, os.PathLike) or hasattr(name, "fingerprint"):
            return name
        raise InputError(f"an instance is a name or a path in quotes, not {name!r}")
    if is_family(name):
        parse(name)
    elif name.strip() and name.lower() not in NETWORKS and os.path.exists(folder / name):
        return str(folder / name)
    return name


def _options(table: Mapping[str, Any]) -> dict[str, list[Any]]:
    options = table.get("options", {})
    if not isinstance(options, Mapping):
        raise InputError("options must be a table, under a line [options]")
    axes = {}
    for key, value in _spread(options):
        _refuse_code(key)
        name = key if key.startswith(PARAMETER) else key.replace("-", "_")
        if name in (*_SINGULARS, *_KEYS):
            wanted = f"{name}s" if name in _SINGULARS else name
            raise InputError(f"{key} is no option; write {wanted} = … above the line [options]")
        if name == "scheduler":
            raise InputError("an experiment names no cluster; give sweep --scheduler ADDRESS")
        if name in axes:
            raise InputError(f"the option {name} is given twice")
        axes[name] = [value] if _is_one_set(name, value) else _listed(value)
        if not axes[name]:
            raise InputError(f"the option {key} has no values")
    return axes


def _spread(options: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The options, with each parameter as `param.NAME`. A list of tables stays one axis."""
    for key, value in options.items():
        head, dot, name = str(key).partition(".")
        if head not in ("param", "params"):
            yield str(key), value
        elif dot or isinstance(value, Mapping):
            yield from _dotted({name: value} if dot else value, PARAMETER)
        elif all(isinstance(table, Mapping) for table in _listed(value)):
            yield "params", [dict(_dotted(table)) for table in value]
        else:
            raise InputError(f"{key} needs a name, as in param.step = [0.02, 0.05]")


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `shipper.step_growth` without quotes as a table within a table."""
    for key, value in table.items():
        name = prefix + str(key).strip()
        yield from _dotted(value, f"{name}.") if isinstance(value, Mapping) else [(name, value)]


def _is_one_set(name: str, value: Any) -> bool:
    """Whether a list is one explicit set of arbitrageurs, rather than several sets."""
    if name != "arbitrageurs" or not isinstance(value, list) or not value:
        return False
    return all(
        isinstance(triple, list | tuple) and triple and not isinstance(triple[0], list | tuple)
        for triple in value
    )


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | range) else [value]


def _check_keys(table: Mapping[str, Any], keys: Sequence[str]) -> None:
    for key in table:
        if key in keys:
            continue
        _refuse_code(key)
        is_option = str(key).replace("-", "_") in (*sorting.DEFAULTS, *sorting.READING, "param")
        if is_option and key not in _SINGULARS:
            raise InputError(f"{key} is an option; write it below a line [options]")
        raise InputError(unknown("key", key, keys))


def _refuse_code(key: object) -> None:
    if str(key).lower() in ("plugin", "plugins"):
        raise InputError("an experiment file never loads code; give --plugin FILE.py instead")
