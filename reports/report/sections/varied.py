"""The keys of families that a study varies, and the runs that differ in one of them alone.

A *ladder* is such runs. Their column `step` is the place on its axis, and `held` names the rest.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from reports.drawing.charts import Axis
from reports.report import wording as words
from reports.report.sections.selection import groups, on_common_instances
from reports.study.columns import FAMILY_KEY

if TYPE_CHECKING:
    from pandas import DataFrame, Series

SIZE = "node_count"
MOST_VIEWS = 20
# These keys are no part of a size, so they never change along with another.
CONDITIONS = [
    FAMILY_KEY + key
    for key in (
        *("congestion", "cost", "power", "demand", "degree", "attach", "quantity", "money"),
        *("max_price", "elasticity", "base_price", "varying"),
    )
]
_MOST_TICKS = 7
# Each case of a family, with its values as text.
_Cases = dict[str, dict[str, str]]


class Ladder(NamedTuple):
    """`name` is that of its view, and `note` says what is held."""

    name: str
    runs: DataFrame
    axis: Axis
    note: str


def varied_keys(rows: DataFrame) -> list[str]:
    """The columns of the keys, but for the seed, that differ within a family. Sizes come last."""
    varied = {key for cases in _families(rows).values() for key in _varied(cases)}
    return sorted((key for key in rows if key in varied), key=lambda key: key not in CONDITIONS)


def values_of(rows: DataFrame, keys: Sequence[str]) -> Series:
    """Such as "rows=4, cost=bpr": each run's values of those `keys` that differ in its family."""
    named: dict[str, str] = {}
    for cases in _families(rows).values():
        varied = [key for key in _varied(cases) if key in keys]
        named |= {case: ", ".join(_stated(values, varied)) for case, values in cases.items()}
    return rows.case.map(lambda case: named.get(case, ""))


def along(rows: DataFrame, key: str) -> DataFrame:
    """The runs that are on a ladder in the column `key`, with their `held`."""
    held: dict[str, str] = {}
    for family, cases in _families(rows).items() if key in rows else ():
        held |= _held(family, cases, key)
    return rows[rows.case.isin(held)].assign(held=lambda runs: runs.case.map(held))


def ladders(rows: DataFrame, keys: Sequence[str], compared: str) -> Iterator[Ladder]:
    """First a ladder for each key, of as many cases as allow it, and then their parts.

    On a ladder, each value of the column `compared` ran on the same cases.
    """
    found = {}
    for key in keys:
        if len(runs := along(rows, key)):
            found[key] = runs
            yield from _ladder(key, key, runs, compared)
    for key, runs in found.items():
        for held, part in islice(groups(runs, "held"), MOST_VIEWS * (runs.held.nunique() > 1)):
            yield from _ladder(f"{key} on {held}", key, part, compared)


def _families(rows: DataFrame) -> dict[str, _Cases]:
    keys = [SIZE, *(n for n in rows if n.startswith(FAMILY_KEY) and n != FAMILY_KEY + "seed")]
    first = rows[["family", "case", *keys]].drop_duplicates("case")
    families: dict[str, _Cases] = {}
    for family, case, *values in first[first.family != ""].to_numpy(object):
        families.setdefault(family, {})[case] = dict(zip(keys, map(_text, values), strict=True))
    return families


def _varied(cases: _Cases) -> list[str]:
    first, *others = cases.values()
    return [key for key in first if key != SIZE and any(one[key] != first[key] for one in others)]


def _stated(values: dict[str, str], keys: Sequence[str]) -> list[str]:
    return [f"{key.removeprefix(FAMILY_KEY)}={values[key]}" for key in keys]


def _held(family: str, cases: _Cases, key: str) -> dict[str, str]:
    """For the cases on a ladder. Sizes that only change together, as rows and cols may, do so."""
    others = [name for name in _varied(cases) if name != key]
    sizes = [name for name in others if name not in CONDITIONS and key not in CONDITIONS]
    count = len({one[key] for one in cases.values()})
    tied = [name for name in sizes if len({(v[key], v[name]) for v in cases.values()}) == count]
    for moving in ([], tied):
        names = [name.removeprefix(FAMILY_KEY) for name in moving if key != SIZE]
        too = f" ({words.listed(names)} changing too)" * bool(names)
        held, steps = {}, defaultdict(set)
        for case, values in cases.items():
            # How an instance was read, as in " (demand_scale=2)", follows its spec.
            reading = "".join(case.partition(" (")[1:])
            stated = _stated(values, [name for name in others if name not in moving])
            held[case] = ", ".join([family, *stated]) + reading + too
            steps[held[case]].add(values[key])
        if found := {case: name for case, name in held.items() if len(steps[name]) > 1}:
            return found
    return {}


def _ladder(name: str, key: str, runs: DataFrame, compared: str) -> Iterator[Ladder]:
    runs = on_common_instances(runs, compared)
    # Each step has the same cases and seeds, or another key's effect would pass for this one's.
    unit = runs.held + " " + runs.seed.astype(str)
    mix = runs[["held"]].assign(instance=unit, value=runs[key].map(_text))
    mix = on_common_instances(mix, "value")
    if mix.value.nunique() < 2:
        return
    runs = runs.loc[mix.index]
    values = runs[key].drop_duplicates().sort_values(na_position="first")
    label = "Nodes" if key == SIZE else key.removeprefix(FAMILY_KEY)
    if values.dtype.kind == "f" and values.notna().all():
        log = bool(0 < 4 * values.min() <= values.max())
        axis = Axis(label, log, ticks=list(values) * (len(values) <= _MOST_TICKS))
        step = runs[key]
    else:
        axis = Axis(label, names=list(values.map(_text)))
        step = mix.value.map(axis.names.index)
    held = list(runs.held.unique())
    note = f"Each step pools the same {len(held):,} choices of family and other keys"
    note += ", but for sizes that change together" * any("changing too" in one for one in held)
    yield Ladder(name, runs.assign(step=step), axis, f"{note if held[1:] else 'On ' + held[0]}.")


def _text(value: str | float) -> str:
    """A key that has no value is left to its family."""
    if isinstance(value, str):
        return value or "default"
    return "default" if value != value else str(value).removesuffix(".0")
