"""Grids of instances × markets × options × seeds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

from instances.errors import InputError, unknown
from instances.families.specs import is_family, parameters_of, parse
from instances.model.draws import SPREAD, check_draws
from reports.rivals import SOLVERS
from reports.run.options import EVERY_MARKET
from walras.settings import Settings

if TYPE_CHECKING:
    from reports.run.solving import Source

MOST_RUNS = 1_000_000
# Settings that name a variant only where a study varies them.
_INCIDENTAL = ("gap", "engine", "max_cycles", "max_seconds", "patience")
_MOST_DRAWS = 10_000


class Unseen(NamedTuple):
    """The fresh demands on which the measure `unseen` scores a set; see `draw_demands`."""

    draws: int = 20
    spread: float = SPREAD
    moved: float = 0.0


# The measures that a run takes only on request: by name, or by their settings.
Measures = tuple[str | Unseen, ...]


@dataclass(frozen=True)
class Grid:
    """Every combination of its instances, markets, values of `options`, and seeds.

    A market is run only on the kind of instance that it fits, and with the options that it takes.
    With `reseed`, a family that names no seed gets each run's. With `hold`, its runs share a
    mechanism or a search with those that they are compared with. On networks, its `solvers` run
    beside its markets. Markets that are `unnamed` by the user leave out a network with limits, if
    they take none. The measure `unseen` is taken in a run of its own for each of `unseen`.
    """

    instances: Sequence[Source]
    markets: Sequence[str] = ()
    seeds: Sequence[int] = (0,)
    options: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    name: str = ""
    reseed: bool = False
    measures: tuple[str, ...] = ()
    hold: bool = True
    solvers: Sequence[str] = ()
    unnamed: bool = False
    unseen: Sequence[Unseen] = (Unseen(),)

    def measured(self, market: str) -> list[Measures]:
        """The measures of each run of this market."""
        if market != "arbitrageurs":
            return [()]
        if "unseen" not in self.measures:
            return [self.measures]
        return [(*self.measures, settings) for settings in self.unseen]

    def size(self) -> int:
        """The most runs that it can hold."""
        axes = (self.instances, self.seeds, *self.options.values(), self.measured("arbitrageurs"))
        return math.prod(map(len, axes)) * (max(len(self.markets), 1) + 2 * len(self.solvers))


def check_markets(markets: object) -> tuple[str, ...]:
    """Names of markets and of economies' protocols, from a list or from `basic,carriers`."""
    words = _words("markets", markets)
    for word in words:
        if word not in EVERY_MARKET:
            raise InputError(unknown("market", word, EVERY_MARKET))
    return words


def check_solvers(solvers: object) -> tuple[str, ...]:
    """Names of solvers, from a list or from `gallager,dual`. `all` stands for the built-in ones."""
    words = _words("solvers", solvers)
    if words == ("all",) and "all" not in SOLVERS:
        return tuple(filter(SOLVERS.is_built_in, SOLVERS))
    for word in words:
        SOLVERS.find(word)
    return words


def _words(key: str, given: object) -> tuple[str, ...]:
    names = given.split(",") if isinstance(given, str) else given
    if not isinstance(names, Iterable):
        raise InputError(f"{key} must be a list of names, not {given!r}")
    return tuple(dict.fromkeys(str(name).strip().lower() for name in names))


def check_seeds(seeds: Any) -> Sequence[int]:
    """The seeds in a list, or the first so many from 0."""
    if isinstance(seeds, Integral) and not isinstance(seeds, bool):
        if not 1 <= int(seeds) <= MOST_RUNS:
            raise InputError(f"seeds must be a count from 1 to {MOST_RUNS:,}, or a list")
        return range(int(seeds))
    if isinstance(seeds, str) or not isinstance(seeds, Iterable) or not (listed := list(seeds)):
        raise InputError(f"seeds must be a count or a list of whole numbers, not {seeds!r}")
    return [int(Settings(seed=seed).seed) for seed in listed]


def check_unseen(axes: Mapping[str, Sequence[Any]]) -> list[Unseen]:
    """Every combination of the values given for the fields of `Unseen`."""
    for name in axes:
        if name not in Unseen._fields:
            raise InputError(unknown("key of unseen", name, Unseen._fields))
    found = [Unseen(**dict(zip(axes, values, strict=True))) for values in product(*axes.values())]
    for draws, spread, moved in found:
        check_draws(spread=spread, moved=moved)
        if (
            isinstance(draws, bool)
            or not isinstance(draws, Integral)
            or not 0 < draws <= _MOST_DRAWS
        ):
            raise InputError(f"draws must be a count from 1 to {_MOST_DRAWS:,}, not {draws!r}")
    return [Unseen(int(draws), float(spread), float(moved)) for draws, spread, moved in found]


def family_members(instances: Sequence[Source], axes: Mapping[str, Sequence[Any]]) -> list[Source]:
    """Each family's spec with every combination of these keys, as far as it leaves them open."""
    if len(instances) * math.prod(map(len, axes.values())) > MOST_RUNS:
        raise InputError(f"these families have over {MOST_RUNS:,} members")
    members: list[Source] = []
    keys: dict[str, None] = {}
    for source in instances:
        spec = parse(str(source)) if is_family(source) else None
        own = parameters_of(spec.family) if spec else {}
        keys |= dict.fromkeys(own)
        names = [name for name in axes if spec and name in own and name not in spec.given]
        for values in product(*(axes[name] for name in names)):
            pairs = ",".join(f"{name}={x}" for name, x in zip(names, values, strict=True))
            joined = f"{spec}{',' if spec and spec.given else ':'}{pairs}"
            members.append(str(parse(joined)) if names else source)
    for name in (name for name in axes if name not in keys):
        raise InputError(unknown("key of these families", name, keys))
    return members


def unvaried(grid: Grid, grids: Sequence[Grid]) -> list[str]:
    """Engines reach the same answers, so they are named only where they meet on an instance."""
    own = set(map(str, grid.instances))
    rivals = [other for other in grids if not own.isdisjoint(map(str, other.instances))]

    def values(name: str) -> set[str]:
        among = rivals if name == "engine" else grids
        return {repr(value) for other in among for value in other.options.get(name, [None])}

    return [name for name in _INCIDENTAL if len(values(name)) == 1]
