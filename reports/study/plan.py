"""From grids of instances × markets × options × seeds to a list of keyed runs."""

from __future__ import annotations

import json
import math
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from instances.errors import InputError, unknown
from instances.families.specs import is_family, parse
from instances.loading import load
from instances.model.network import Network
from reports.run import options as sorting
from reports.run.endings import ending
from reports.run.limits import Overrun, time_limit
from reports.run.options import MARKETS, PROTOCOLS, Options
from reports.run.plain import Record, plain
from reports.run.plugins import Plugin, describe, named_in
from reports.run.provenance import code_version
from reports.run.scoring import described
from reports.run.solving import input_files
from reports.study.labels import digest, label
from walras.settings import Settings

if TYPE_CHECKING:
    from instances.economies import Economy
    from reports.run.solving import Source

MOST_RUNS = 1_000_000
# Settings that name a variant only where a study varies them.
_INCIDENTAL = ("gap", "engine", "max_cycles", "max_seconds")


@dataclass(frozen=True)
class Grid:
    """Every combination of its instances, markets, values of `options`, and seeds.

    A market is run only on the kind of instance that it fits, and with the options that it takes.
    With `reseed`, a family that names no seed gets each run's.
    """

    instances: Sequence[Source]
    markets: Sequence[str] = ()
    seeds: Sequence[int] = (0,)
    options: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    name: str = ""
    reseed: bool = False
    measures: tuple[str, ...] = ()

    def size(self) -> int:
        """The most runs that it can hold."""
        axes = (self.instances, self.markets or "-", self.seeds, *self.options.values())
        return math.prod(map(len, axes))


class Subject(NamedTuple):
    """An instance under its name in a study, or else the `fault` that kept it from being read."""

    name: str
    content: str
    instance: Network | Economy | None
    fault: str = ""
    status: str = "refused"


class Run(NamedTuple):
    """A planned run. `labels` are its entry in the stored plan."""

    key: str
    subject: Subject
    settings: Settings
    labels: Record
    plugins: tuple[Plugin, ...]
    measures: tuple[str, ...]


class Plan:
    """The runs of some grids, in order. Each instance is read once.

    If `tolerant`, an instance that exists but cannot be used gives refused runs and a warning.
    One that takes over `seconds` to read, or whose plug-in fails, gives runs that say so.
    """

    def __init__(
        self, grids: Sequence[Grid], tolerant: bool = False, seconds: float | None = None
    ) -> None:
        if (size := sum(grid.size() for grid in grids)) > MOST_RUNS:
            raise InputError(f"{size:,} runs are over the limit of {MOST_RUNS:,}")
        self.inputs: list[str] = []
        self._tolerant, self._seconds = tolerant, seconds
        self._describe = cache(describe)
        self._read: dict[tuple[object, str], Subject] = {}
        self._names: dict[str, str] = {}
        runs = (run for grid in grids for run in self._expand(grid, _unvaried(grid, grids)))
        distinct = {
            (r.key, r.subject.name, r.labels["study"], r.labels["variant"]): r for r in runs
        }
        self.runs = list(distinct.values())
        self.plugins = list(dict.fromkeys(plugin for run in self.runs for plugin in run.plugins))

    def _expand(self, grid: Grid, same: list[str]) -> Iterator[Run]:
        values = product(*grid.options.values())
        choices = [sorting.split(dict(zip(grid.options, v, strict=True))) for v in values]
        markets: set[str] = set()
        used: set[str] = set()
        for source, (reading, given), seed in product(grid.instances, choices, grid.seeds):
            spec = parse(str(source)) if is_family(source) and not _exists(source) else None
            seeded = spec.seeded(seed) if spec and grid.reseed else spec
            subject = self._subject(str(seeded) if seeded else source, reading)
            case = subject.name.replace(str(seeded), str(spec), 1)
            labels = {"study": grid.name, "case": case, "family": spec.family if spec else ""}
            for market in _markets(grid, subject, given):
                markets.add(market)
                taken = sorting.taken(market, {**given, "seed": seed})
                used.update(sorting.changed(taken))
                plugins = tuple(self._describe(*named) for named in named_in(taken, source))
                measures = grid.measures if market == "arbitrageurs" else ()
                yield _run(subject, market, Settings(**taken), labels, same, plugins, measures)
        if grid.measures and "arbitrageurs" not in markets:
            raise InputError(
                "measures are for the arbitrageur market, which this grid does not run"
            )
        for _, given in choices:
            for name in sorting.changed(given).keys() - used:
                raise sorting.misplaced(name, markets)

    def _subject(self, source: Source, reading: Options) -> Subject:
        known = str(source) if isinstance(source, str | os.PathLike) else id(source), repr(reading)
        if known not in self._read:
            subject = self._load(source, reading)
            name, number = subject.name, 1
            while self._names.setdefault(name, subject.content) != subject.content:
                number += 1
                name = f"{subject.name} ({number})"
            self._read[known] = subject._replace(name=name)
        return self._read[known]

    def _load(self, source: Source, reading: Options) -> Subject:
        plugins = [self._describe(*named) for named in named_in({}, source)]
        try:
            with time_limit(self._seconds, plugins):
                instance = load(source, **reading)
        except (Exception, SystemExit) as error:
            status, reason = ending(error, plugins).values()
            if status == "refused" and self._tolerant and (is_family(source) or _exists(source)):
                warnings.warn(f"{error}; its runs are refused", stacklevel=1)
            elif status == "refused" or not (plugins or isinstance(error, Overrun)):
                raise
            name = str(source) if is_family(source) else Path(str(source)).name
            return Subject(name, digest(f"{source} {reason}"), None, reason, status)
        self.inputs += input_files(source, instance)
        for warning in instance.notes.warnings if isinstance(instance, Network) else ():
            warnings.warn(f"{instance.name}: {warning}", stacklevel=1)
        return Subject(instance.name, digest(instance.fingerprint() + code_version()), instance)


def check_markets(markets: object) -> tuple[str, ...]:
    """Names of markets and of economies' protocols, from a list or from `basic,carriers`."""
    names = markets.split(",") if isinstance(markets, str) else markets
    if not isinstance(names, Iterable):
        raise InputError(f"markets must be a list of names, not {markets!r}")
    words = tuple(dict.fromkeys(str(name).strip().lower() for name in names))
    for word in words:
        if word not in (*MARKETS, *PROTOCOLS):
            raise InputError(unknown("market", word, (*MARKETS, *PROTOCOLS)))
    return words


def check_seeds(seeds: Any) -> Sequence[int]:
    """The seeds in a list, or the first so many from 0."""
    if isinstance(seeds, Integral) and not isinstance(seeds, bool):
        if not 1 <= int(seeds) <= MOST_RUNS:
            raise InputError(f"seeds must be a count from 1 to {MOST_RUNS:,}, or a list")
        return range(int(seeds))
    if isinstance(seeds, str) or not isinstance(seeds, Iterable) or not (listed := list(seeds)):
        raise InputError(f"seeds must be a count or a list of whole numbers, not {seeds!r}")
    return [int(Settings(seed=seed).seed) for seed in listed]


def _unvaried(grid: Grid, grids: Sequence[Grid]) -> list[str]:
    """Engines reach the same answers, so they are named only where they meet on an instance."""
    own = set(map(str, grid.instances))
    rivals = [other for other in grids if not own.isdisjoint(map(str, other.instances))]

    def values(name: str) -> set[str]:
        among = rivals if name == "engine" else grids
        return {repr(value) for other in among for value in other.options.get(name, [None])}

    return [name for name in _INCIDENTAL if len(values(name)) == 1]


def _exists(source: Source) -> bool:
    return isinstance(source, str | os.PathLike) and os.path.exists(os.path.expanduser(source))


def _markets(grid: Grid, subject: Subject, given: Options) -> Sequence[str]:
    if subject.instance is None:
        return grid.markets or [sorting.implied_market(True, given)]
    is_network = isinstance(subject.instance, Network)
    fitting = [market for market in grid.markets if (market in MARKETS) == is_network]
    return fitting or [sorting.implied_market(is_network, given)]


def _run(
    subject: Subject,
    market: str,
    settings: Settings,
    labels: Record,
    same: list[str],
    plugins: tuple[Plugin, ...],
    measures: tuple[str, ...],
) -> Run:
    labels = {**labels, **label(market, settings, same), "instance": subject.name}
    if callable(settings.arbitrageurs) and isinstance(subject.instance, Network):
        settings = _listing(subject.instance, settings)
    given = plain(described(settings))
    inputs = [subject.content, _canonical(given), [plugin.digest for plugin in plugins], measures]
    key = digest(json.dumps(inputs, sort_keys=True))
    labels |= {
        "key": key,
        "content": subject.content,
        "settings": json.dumps(given, ensure_ascii=False),
        "plugins": "; ".join(f"{p.kind} {p.name}#{p.digest[:8]}" for p in plugins),
    }
    return Run(key, subject, settings, labels, plugins, measures)


def _listing(network: Network, settings: Settings) -> Settings:
    """A predicate cannot always be sent to a worker, but the set that it picks can."""
    from instances.arbitrageurs import build_structure, list_arbitrageurs

    structure = build_structure(network, settings.arbitrageurs, goods=settings.goods)
    return replace(settings, arbitrageurs=list_arbitrageurs(network, structure))


def _canonical(given: Options) -> Options:
    """So that `delay = 5` and `delay = 5.0` are one run."""
    return {k: int(v) if isinstance(v, float) and v.is_integer() else v for k, v in given.items()}
