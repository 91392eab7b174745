"""Holding the engine fixed among runs that differ only in their agents' rules.

Under a scheduler, rounding and ties can give the two engines different counts, and their times
always differ. So where one rule needs the reference engine, those that it is compared with take it.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from instances.errors import InputError
from reports.run.parameters import way_of
from reports.study.holding import Candidate, Holding, named_cases
from walras.rules import RULES
from walras.transport.chooser import may_be_large, obstacle
from walras.transport.engine import Setup
from walras.transport.support import completed

_COMPARED = (*RULES, "auction", "params", "seed", "threads")


def hold_engine(runs: Sequence[Candidate]) -> Holding:
    """Each run's settings, with the reference engine for any that `auto` would compile unfairly."""
    settings, groups = [run.settings for run in runs], dict[str, list[int]]()
    for n, (_, case, network, given) in enumerate(runs):
        if given.engine == "auto" and not given.solver and may_be_large(network, given):
            facts = vars(given) | way_of(given)
            rest = [value for name, value in facts.items() if name not in _COMPARED]
            groups.setdefault(repr([case, rest]), []).append(n)
    cases: dict[tuple[str, str], dict[str, None]] = {}
    for group in groups.values():
        causes = {n: _obstacle(runs[n]) for n in group}
        cause = next(filter(None, causes.values()), None)
        for n in (n for n in group if cause and not causes[n]):
            settings[n] = replace(settings[n], engine="reference")
            cases.setdefault((settings[n].market, str(cause)), {})[runs[n].case] = None
    held = [
        f"In the {market} market on {named_cases(list(names))}, {cause}. So the rules that are "
        "compared with it run in the reference engine too."
        for (market, cause), names in cases.items()
    ]
    return Holding(settings, held, [])


def _obstacle(run: Candidate) -> str | None:
    """A run that will be refused constrains no other."""
    with suppress(InputError):
        return obstacle(Setup(run.network, completed(replace(run.settings, params=None))))
    return None
