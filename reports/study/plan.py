"""From grids of instances × markets × options × seeds to a list of keyed runs."""

from __future__ import annotations

import hashlib
import json
import math
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from instances.errors import InputError, unknown
from instances.families.specs import is_family, parse
from instances.loading import load
from instances.model.network import Network
from reports.run import options as sorting
from reports.run.options import MARKETS, PROTOCOLS, Options
from reports.run.plain import Record, plain
from reports.run.provenance import code_version
from reports.run.scoring import described
from reports.run.solving import input_files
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


class Run(NamedTuple):
    """A planned run. `labels` are its entry in the stored plan."""

    key: str
    subject: Subject
    settings: Settings
    labels: Record


class Plan:
    """The runs of some grids, in order. Each instance is read once.

    If `tolerant`, an instance that exists but cannot be used gives refused runs and a warning.
    """

    def __init__(self, grids: Sequence[Grid], tolerant: bool = False) -> None:
        if (size := sum(grid.size() for grid in grids)) > MOST_RUNS:
            raise InputError(f"{size:,} runs are over the limit of {MOST_RUNS:,}")
        self.inputs: list[str] = []
        self._tolerant = tolerant
        self._read: dict[tuple[object, str], Subject] = {}
        self._names: dict[str, str] = {}
        runs = (run for grid in grids for run in self._expand(grid, _unvaried(grid, grids)))
        self.runs = list({(r.key, r.subject.name, r.labels["study"]): r for r in runs}.values())

    def _expand(self, grid: Grid, same: list[str]) -> Iterator[Run]:
        values = product(*grid.options.values())
        choices = [sorting.split(dict(zip(grid.options, v, strict=True))) for v in values]
        markets: set[str] = set()
        for source, (reading, given), seed in product(grid.instances, choices, grid.seeds):
            spec = parse(str(source)) if is_family(source) and not _exists(source) else None
            seeded = spec.seeded(seed) if spec and grid.reseed else spec
            subject = self._subject(str(seeded) if seeded else source, reading)
            case = subject.name.replace(str(seeded), str(spec), 1)
            labels = {"study": grid.name, "case": case, "family": spec.family if spec else ""}
            for market in _markets(grid, subject, given):
                markets.add(market)
                taken = {name: v for name, v in given.items() if sorting.takes(market, name)}
                taken |= {"market" if market in MARKETS else "protocol": market, "seed": seed}
                yield _run(subject, market, Settings(**taken), labels, same)
        for name in {name: None for _, given in choices for name in sorting.changed(given)}:
            if not any(sorting.takes(market, name) for market in markets):
                raise sorting.misplaced(name, " or ".join(sorted(markets)))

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
        try:
            instance = load(source, **reading)
        except InputError as error:
            if not (self._tolerant and (is_family(source) or _exists(source))):
                raise
            warnings.warn(f"{error}; its runs are refused", stacklevel=1)
            return Subject(Path(str(source)).name, digest(str(error)), None, str(error))
        self.inputs += input_files(source, instance)
        for warning in instance.notes.warnings if isinstance(instance, Network) else ():
            warnings.warn(f"{instance.name}: {warning}", stacklevel=1)
        return Subject(instance.name, digest(instance.fingerprint() + code_version()), instance)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:24]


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


def _run(subject: Subject, market: str, settings: Settings, labels: Record, same: list[str]) -> Run:
    if callable(settings.arbitrageurs) and isinstance(subject.instance, Network):
        settings = _listing(subject.instance, settings)
    given = plain(described(settings))
    text = json.dumps(given, ensure_ascii=False)
    key = digest(subject.content + json.dumps(_canonical(given), sort_keys=True))
    hidden = ("market", "protocol", "seed", *same)
    words = [f"{name}={_short(value)}" for name, value in given.items() if name not in hidden]
    name = _short(given.get("arbitrageurs", "all")) if market == "arbitrageurs" else ""
    labels = {
        **labels,
        "key": key,
        "content": subject.content,
        "instance": subject.name,
        "market": market,
        "variant": " ".join([market, *words]),
        "seed": settings.seed,
        "arbitrageurs": name,
        "strategy": re.sub(r":.*?(?=\+\s*[a-z]|$)", "", name.lower()),
        "settings": text,
    }
    return Run(key, subject, settings, labels)


def _listing(network: Network, settings: Settings) -> Settings:
    """A predicate can be neither hashed nor sent to a worker, but the set that it picks can."""
    from instances.arbitrageurs import build_structure, list_arbitrageurs

    structure = build_structure(network, settings.arbitrageurs, goods=settings.goods)
    return replace(settings, arbitrageurs=list_arbitrageurs(network, structure))


def _canonical(given: Options) -> Options:
    """So that `delay = 5` and `delay = 5.0` are one run."""
    return {k: int(v) if isinstance(v, float) and v.is_integer() else v for k, v in given.items()}


def _short(value: Any) -> str:
    if isinstance(value, list | dict):
        return f"list:{len(value)}#{digest(json.dumps(value))[:4]}"
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "unlimited" if value is None else str(value)
