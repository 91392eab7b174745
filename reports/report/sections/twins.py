"""Runs beside their twins: the same network, seed and settings, but for a few at their defaults."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from reports.report import wording as words
from reports.report.sections.selection import PAIR, groups, is_sound, only, samples, without
from reports.report.sections.ways import USUAL, WAYS, parameters_in, way_of
from reports.report.statistics import Estimate, SignTest, estimate, sign_test

if TYPE_CHECKING:
    from pandas import DataFrame


class Twins(NamedTuple):
    """A variant's `runs` that have a twin, and row by row the pairs in which both are sound.

    `ways` has the mechanism or search of each side.
    """

    variant: str
    twin: str
    runs: DataFrame
    ours: DataFrame
    theirs: DataFrame
    ways: tuple[str, str]

    @property
    def is_like_for_like(self) -> bool:
        return self.ways[0] == self.ways[1] or not all(self.ways)

    def ratio(self, column: str) -> Estimate:
        return estimate(samples(self.ours, self.ours[column] / self.theirs[column]))

    def fewer(self, column: str) -> SignTest:
        return sign_test(samples(self.ours, self.theirs[column] - self.ours[column]))


def twins(rows: DataFrame, *settings: str) -> Iterator[Twins]:
    """Each variant that changes some of the `settings`, against the one that changes none."""
    rows = rows.assign(sound=is_sound(rows), way=way_of(rows)).drop_duplicates([*PAIR, "variant"])
    variants = dict(groups(rows.set_index(PAIR, drop=False), "variant"))
    # A twin may have taken another engine or way, and lack the parameters of others' rules.
    loose = ("engine", *WAYS, *parameters_in(variants))
    alike: dict[str, list[str]] = {}
    for variant in variants:
        alike.setdefault(without(variant, *loose), []).append(variant)
    for variant, runs in variants.items():
        wanted = without(variant, *settings)
        if wanted == variant:
            continue
        others = [
            other
            for other in alike.get(without(wanted, *loose), ())
            if other != variant and _parameters(other) <= _parameters(wanted)
        ]
        for twin in _nearest_first(others, wanted, runs.way.iloc[0], variants):
            if len(shared := runs.index.intersection(variants[twin].index)):
                pair = (v.loc[shared].reset_index(drop=True) for v in (runs, variants[twin]))
                ours, theirs = pair
                both = ours.sound & theirs.sound
                ways = ours.way.iloc[0], theirs.way.iloc[0]
                yield Twins(variant, twin, ours, ours[both], theirs[both], ways)
                break


def unlike(pairs: Iterable[Twins]) -> Iterator[str]:
    """A sentence for each market and pair of ways in which runs and their twins differ."""
    names: dict[tuple[str, str], list[str]] = {}
    for pair in pairs:
        if not pair.is_like_for_like:
            names.setdefault(pair.ways, []).append(words.market_name(pair.variant))
    for (ours, theirs), markets in names.items():
        yield (
            f"{words.listed(markets)} ran with {ours}, against runs with {theirs}. The ratios "
            f"include that change of {ours.partition('=')[0]}."
        )


def across_engines(pairs: Iterable[Twins]) -> Iterator[str]:
    """A sentence on the variants that ran in another engine than their twins, if any did."""
    mixed = [pair.variant for pair in pairs if (pair.ours.engine != pair.theirs.engine).any()]
    if mixed:
        yield (
            f"{words.listed([*map(words.market_name, mixed)])} ran in another engine than the runs "
            "beside it. That changes its times, and may change its counts."
        )


def _nearest_first(
    others: list[str], wanted: str, way: str, variants: dict[str, DataFrame]
) -> list[str]:
    def distance(twin: str) -> tuple[bool, int, bool, bool]:
        own = variants[twin].way.iloc[0]
        other_engine = only(twin, "engine") != only(wanted, "engine")
        return own != way, -len(_parameters(twin)), own not in USUAL, other_engine

    return sorted(others, key=distance)


def _parameters(variant: str) -> set[tuple[str, str]]:
    settings = words.settings_in(variant)[1]
    return {(name, settings[name]) for name in parameters_in([variant])}
