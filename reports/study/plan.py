"""From grids to a list of keyed runs."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from instances.errors import InputError, unknown
from instances.families.specs import is_family, parse
from instances.kinds import Instance, kind_of
from instances.loading import load
from instances.model.network import Network
from instances.programs.program import Program
from reports.run import options as sorting
from reports.run.endings import ending
from reports.run.limits import Overrun, time_limit
from reports.run.options import MARKETS, SOLVER, Options
from reports.run.parameters import LISTING, checked, offered, way_of
from reports.run.plain import Record, plain
from reports.run.plugins import Plugin, describe, named_in
from reports.run.provenance import code_version
from reports.run.scoring import check_fit, check_solvable, described
from reports.run.solving import input_files
from reports.study.engines import hold_engine
from reports.study.grids import MOST_RUNS, Grid, Measures, Unseen, unvaried
from reports.study.holding import Candidate, hold
from reports.study.labels import digest, family_keys, label, reading_label
from walras.settings import Settings
from walras.transport.following import EQUILIBRIA
from walras.tuning import Params, matching

if TYPE_CHECKING:
    from reports.run.solving import Source


class Subject(NamedTuple):
    """An instance under its name in a study, or else the `fault` that kept it from being read."""

    name: str
    content: str
    instance: Instance | None
    fault: str = ""
    status: str = "refused"


class Run(NamedTuple):
    """A planned run. `labels` are its entry in the stored plan."""

    key: str
    subject: Subject
    settings: Settings
    labels: Record
    plugins: tuple[Plugin, ...]
    measures: Measures


class _Draft(NamedTuple):
    """A run before its way is settled, and so before it is known which parameters it has."""

    grid: int
    subject: Subject
    market: str
    settings: Settings
    labels: Record
    same: list[str]
    plugins: tuple[Plugin, ...]
    measures: Measures


class Plan:
    """The runs of some grids, in order. Each instance is read once.

    If `tolerant`, an instance that exists but cannot be used gives refused runs and a warning.
    One that takes over `seconds` to read, or whose plug-in fails, gives runs that say so.
    The sentences `held` and `unheld` say where runs were given one way, and where none would do.
    Those in `engines` say where they were given the reference engine.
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
        self._named: dict[tuple[object, ...], dict[str, Subject]] = {}
        self._names: dict[str, str] = {}
        self._offered: dict[tuple[str, str], set[str]] = {}
        self._taken: set[tuple[str, str]] = set()
        drafts = [d for n, g in enumerate(grids) for d in self._expand(n, g, unvaried(g, grids))]
        for option, markets in self._offered.items():
            if option not in self._taken:
                raise sorting.misplaced(option[0], markets)
        runs = _with_own_params(self._hold(drafts, grids), bool(self.held))
        distinct = {
            (r.key, r.subject.name, r.labels["study"], r.labels["variant"]): r for r in runs
        }
        self.runs = list(distinct.values())
        if any(grid.measures for grid in grids) and not any(run.measures for run in self.runs):
            raise InputError("measures are for the arbitrageur market, which is not run")
        if any(grid.solvers for grid in grids) and not any(r.settings.solver for r in self.runs):
            raise InputError("solvers are for networks, and none of the instances is one")
        self.plugins = list(dict.fromkeys(plugin for run in self.runs for plugin in run.plugins))

    def _hold(self, drafts: list[_Draft], grids: Sequence[Grid]) -> list[_Draft]:
        runs = {
            n: Candidate(d.grid, d.labels["case"], d.subject.instance, d.settings)
            for n, d in enumerate(drafts)
            if grids[d.grid].hold and isinstance(d.subject.instance, Network)
        }
        free = [n for n, run in runs.items() if not (run.settings.mechanism or run.settings.search)]
        settings, self.held, self.unheld = hold([runs[n] for n in free])
        runs |= {n: runs[n]._replace(settings=own) for n, own in zip(free, settings, strict=True)}
        settings, self.engines, _ = hold_engine(list(runs.values()))
        chosen = dict(zip(runs, settings, strict=True))
        return [d._replace(settings=chosen.get(n, d.settings)) for n, d in enumerate(drafts)]

    def _expand(self, number: int, grid: Grid, same: list[str]) -> Iterator[_Draft]:
        values = product(*grid.options.values())
        choices = [sorting.split(dict(zip(grid.options, v, strict=True))) for v in values]
        readings = {repr(reading): reading for reading, _ in choices}
        for source, (reading, given), seed in product(grid.instances, choices, grid.seeds):
            spec = parse(str(source)) if is_family(source) and not _exists(source) else None
            seeded = spec.seeded(seed) if spec and grid.reseed else spec
            subject = self._subjects(str(seeded) if seeded else source, readings)[repr(reading)]
            case = subject.name.replace(str(seeded), str(spec), 1)
            labels = {"study": grid.name, "case": case, "family": spec.family if spec else ""}
            labels |= family_keys(seeded) if seeded else {}
            for market, own in _methods(grid, subject, given):
                taken = sorting.taken(market, {**given, **own, "seed": seed})
                for name in sorting.asked(market, {**given, "params": None}):
                    # Grids that inherit an option share its values, and one that takes it will do.
                    option = name, repr((grid.options[name], given[name]))
                    self._offered.setdefault(option, set()).add(market)
                    if name in taken or subject.instance is None:
                        self._taken.add(option)
                plugins = tuple(self._describe(*named) for named in named_in(taken, source))
                settings = sorting.settings_of(subject.instance, taken)
                for measures in grid.measured(market):
                    yield _Draft(number, subject, market, settings, labels, same, plugins, measures)

    def _subjects(self, source: Source, readings: dict[str, Options]) -> dict[str, Subject]:
        """The instance under each way of reading it. Where that matters, its name says which."""
        origin = str(source) if isinstance(source, str | os.PathLike) else id(source)
        if (origin, *readings) not in self._named:
            for text, reading in readings.items():
                if (origin, text) not in self._read:
                    self._read[origin, text] = self._load(source, reading)
            found = {text: self._read[origin, text] for text in readings}
            differ = len({subject.content for subject in found.values()}) > 1
            for text, subject in found.items():
                axes = reading_label(readings[text], readings.values()) if differ else ""
                found[text] = self._distinct(subject._replace(name=subject.name + axes))
            self._named[origin, *readings] = found
        return self._named[origin, *readings]

    def _distinct(self, subject: Subject) -> Subject:
        name, number = subject.name, 1
        while self._names.setdefault(name, subject.content) != subject.content:
            number += 1
            name = f"{subject.name} ({number})"
        return subject._replace(name=name)

    def _load(self, source: Source, reading: Options) -> Subject:
        plugins = [self._describe(*named) for named in named_in({}, source)]
        try:
            with time_limit(self._seconds, plugins) as clock:
                instance = load(source, **reading)
                content = digest(instance.fingerprint() + code_version())
                # A sweep leaves this to its workers, and gives such a program refused runs.
                if isinstance(instance, Program) and not self._tolerant:
                    check_solvable(instance, clock.left())
                elif isinstance(instance, Network) and not self._tolerant:
                    check_fit(instance, clock.left())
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
        return Subject(instance.name, content, instance)


def _exists(source: Source) -> bool:
    return isinstance(source, str | os.PathLike) and os.path.exists(os.path.expanduser(source))


def _markets(grid: Grid, subject: Subject, given: Options) -> Sequence[str]:
    kind = _kind(subject)
    if grid.solvers and not grid.markets and kind == "network":
        return []
    fitting = [m for m in grid.markets if subject.instance is None or sorting.kind_for(m) == kind]
    if grid.unnamed and getattr(subject.instance, "limit", None) is not None:
        fitting = [market for market in fitting if market != "arbitrageurs"]
    return fitting or [sorting.implied_market(kind, given)]


def _methods(grid: Grid, subject: Subject, given: Options) -> Iterator[tuple[str, Options]]:
    """The markets, and then each solver for the equilibrium named, or for each that they seek."""
    markets = _markets(grid, subject, given)
    yield from ((market, {}) for market in markets)
    sought = [EQUILIBRIA[market] for market in markets if market in MARKETS and market != "nash"]
    targets = [given["equilibrium"]] if "equilibrium" in given else sought or ["system"]
    solvers = grid.solvers if _kind(subject) == "network" else ()
    for target, name in product(dict.fromkeys(targets), solvers):
        yield SOLVER, {"solver": name, "equilibrium": target}


def _kind(subject: Subject) -> str:
    return "network" if subject.instance is None else kind_of(subject.instance)


def _with_own_params(drafts: list[_Draft], held: bool) -> list[Run]:
    """Each run with the parameters that its rules have. One that no run has is refused."""
    runs = []
    every: dict[str, None] = {}
    asked: dict[tuple[str, float], bool] = {}
    for draft in drafts:
        instance, settings, known = draft.subject.instance, draft.settings, None
        if settings.params and instance is not None:
            with suppress(InputError):
                known = offered(instance, settings)
        # A run that will be refused has no rules to ask, and keeps all under its name.
        if known is None:
            runs.append(_run(draft, settings.params))
            continue
        given = settings.params or {}
        own = {name: x for name, x in given.items() if matching(name, known)}
        asked |= {pair: asked.get(pair) or pair[0] in own for pair in given.items()}
        every |= dict.fromkeys(known)
        draft = draft._replace(settings=replace(settings, params=own))
        runs.append(_run(draft, checked(own, known)))
    for name in (name for (name, _), taken in asked.items() if not taken):
        cause = unknown("parameter of these runs", name, every)
        if matching(name, every):
            cause = f"the parameter {name} is set for runs of which none has it"
        hint = "; the study holds one mechanism or search for runs that name none" * held
        raise InputError(f"{cause} ({LISTING}{hint})")
    return runs


def _run(draft: _Draft, params: Params | None) -> Run:
    """`params` are those of the draft, under their full names."""
    _, subject, market, settings, labels, same, plugins, measures = draft
    labels = {**labels, **label(market, settings, same), "instance": subject.name}
    for unseen in (measure for measure in measures if isinstance(measure, Unseen)):
        labels |= {f"unseen_{name}": value for name, value in unseen._asdict().items()}
    if callable(settings.arbitrageurs) and isinstance(subject.instance, Network):
        settings = _listing(subject.instance, settings)
    given = plain(described(settings))
    # A run is the same one whether its way was named, held or a default, and however it is spelt.
    way = way_of(settings) if isinstance(subject.instance, Network) else {}
    what = _canonical(given | way | {"params": params or {}})
    inputs = [subject.content, what, [plugin.digest for plugin in plugins], measures]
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
