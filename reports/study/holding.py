"""Holding the arbitrageurs' mechanism, and the shippers' search, fixed along a study's axes.

Each run has a default *way*, which follows from its other settings. Left to those defaults, a study
of lost messages would also measure a change of rules.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from instances.model.network import Network
from reports.run.parameters import able_ways
from walras.rules import RULES, parse_mix
from walras.settings import Settings
from walras.transport.support import unmet, way_setting

# From these sizes on, a run in plain Python can take a minute or more. For a search they count
# links × shipments, and for a mechanism links × destinations: about the full set of arbitrageurs.
_SLOW_SEARCH, _SLOW_FREE_SEARCH, _SLOW_SET = 100_000, 10_000, 1500
_MOST_CASES = 3
# The report pairs runs that differ in these settings alone, even if they are of different grids.
_PAIRED = ("schedule", "loss", "delay", "processes", "engine", "auction", "params", "seed", *RULES)


class Candidate(NamedTuple):
    """A run that names no way, with the number of its grid and the name of its case."""

    grid: int
    case: str
    network: Network
    settings: Settings


class Holding(NamedTuple):
    """The settings of each candidate, and sentences on what was `held` and what was not."""

    settings: list[Settings]
    held: list[str]
    unheld: list[str]


class _Decision(NamedTuple):
    """For runs whose `defaults` differ: the `way` that all take, or the `obstacle` to any."""

    market: str
    setting: str
    defaults: tuple[str, ...]
    way: str = ""
    obstacle: str = ""


def hold(runs: Sequence[Candidate]) -> Holding:
    """Give one way to the runs of each case and market, in a grid and in those paired with it."""
    settings, able = [run.settings for run in runs], [able_ways(run.settings) for run in runs]
    cases: dict[_Decision, dict[str, None]] = {}

    def settle(numbers: list[int]) -> bool:
        decision = _decide([runs[n] for n in numbers], [able[n] for n in numbers])
        if decision is None:
            return True
        cases.setdefault(decision, {})[runs[numbers[0]].case] = None
        for n in numbers if decision.way else ():
            settings[n] = _in_way(settings[n], decision.way)
        return bool(decision.way)

    groups: dict[tuple[str, str], dict[int, list[int]]] = {}
    for n, run in enumerate(runs):
        # A run that no way can make is refused in any case, and constrains no other.
        if able[n]:
            grids = groups.setdefault((run.case, run.settings.market), {})
            grids.setdefault(run.grid, []).append(n)
    for grids in groups.values():
        for paired in _paired(list(grids.values()), runs):
            if not settle(sorted(n for numbers in paired for n in numbers)) and len(paired) > 1:
                for numbers in paired:
                    settle(numbers)
    said = {decision: _sentence(decision, list(names)) for decision, names in cases.items()}
    return Holding(
        settings,
        held=[sentence for decision, sentence in said.items() if decision.way],
        unheld=[sentence for decision, sentence in said.items() if not decision.way],
    )


def _paired(grids: list[list[int]], runs: Sequence[Candidate]) -> list[list[list[int]]]:
    """The grids, each a list of its runs' numbers, in groups that pairs of runs join."""
    groups: list[tuple[set[str], list[list[int]]]] = []
    for numbers in grids:
        given = (vars(runs[n].settings).items() for n in numbers)
        kinds = {repr([x for name, x in items if name not in _PAIRED]) for items in given}
        joined = [numbers]
        for group in [group for group in groups if group[0] & kinds]:
            groups.remove(group)
            kinds, joined = kinds | group[0], group[1] + joined
        groups.append((kinds, joined))
    return [joined for _, joined in groups]


def _in_way(settings: Settings, way: str) -> Settings:
    if way_setting(settings) == "mechanism":
        return replace(settings, mechanism=way)
    return replace(settings, search=way)


def _decide(runs: list[Candidate], able: list[list[str]]) -> _Decision | None:
    defaults = tuple(dict.fromkeys(ways[0] for ways in able))
    if len(defaults) < 2:
        return None
    first = runs[0].settings
    decision = _Decision(first.market, way_setting(first), defaults)
    common = [way for way in able[0] if all(way in ways for ways in able)]
    obstacles = []
    for way in common:
        moved = [(run, ways[0]) for run, ways in zip(runs, able, strict=True) if ways[0] != way]
        if not (obstacle := next(_obstacles(moved, way), "")):
            return decision._replace(way=way)
        obstacles.append(obstacle)
    compiled = any(run.settings.engine == "compiled" for run in runs)
    lack = f"no {decision.setting} can make all of the runs"
    obstacles.append(lack + " while some ask for the compiled engine" * compiled)
    return decision._replace(obstacle=obstacles[0])


def _obstacles(moved: list[tuple[Candidate, str]], way: str) -> Iterator[str]:
    """What speaks against taking these runs from their defaults to `way`."""
    for (_, _, network, settings), default in moved:
        rules = parse_mix("arbitrageur_rule", settings.arbitrageur_rule)
        if way == "pro-rata" and [*rules] == ["paper"]:
            yield "pro-rata would take the paper's rule from the paper's auctions"
        was_compiled = settings.engine == "auto" and not unmet(settings, default, "compiled")
        if (
            was_compiled
            and unmet(settings, way, "compiled")
            and _is_slow_in_python(network, settings)
        ):
            yield f"{way} would take a large network from the compiled engine to plain Python"


def _is_slow_in_python(network: Network, settings: Settings) -> bool:
    if way_setting(settings) == "search":
        least = _SLOW_FREE_SEARCH if settings.schedule == "free" else _SLOW_SEARCH
        return network.link_count * network.shipment_count >= least
    ends = network.nodes if settings.goods == "all" else set(network.destination.tolist())
    return network.link_count * len(ends) >= _SLOW_SET


def named_cases(cases: list[str]) -> str:
    return "; ".join(cases) if len(cases) <= _MOST_CASES else f"{len(cases):,} instances"


def _sentence(decision: _Decision, cases: list[str]) -> str:
    market, setting, defaults, way, obstacle = decision
    where = f"In the {market} market on {named_cases(cases)}"
    if way:
        others = " or ".join(default for default in defaults if default != way)
        return (
            f"{where}, the {setting} is held at {way}, so that the runs compare like with like. "
            f"By themselves, some of them would take {others}."
        )
    return (
        f"{where}, the {setting} could not be held fixed: {obstacle}. Runs keep their defaults "
        f"({', '.join(defaults)}), so a difference between them may be due to the {setting}."
    )
