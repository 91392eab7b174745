"""Runs beside their twins: the same network, seed and settings, but for a few at their defaults."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from reports.report.sections.selection import PAIR, groups, is_sound, samples, without
from reports.report.statistics import Estimate, SignTest, estimate, sign_test

if TYPE_CHECKING:
    from pandas import DataFrame


class Rivals(NamedTuple):
    """A variant's `runs` that have a twin, and row by row the pairs in which both are sound."""

    variant: str
    twin: str
    runs: DataFrame
    ours: DataFrame
    theirs: DataFrame

    def ratio(self, column: str) -> Estimate:
        return estimate(samples(self.ours, self.ours[column] / self.theirs[column]))

    def fewer(self, column: str) -> SignTest:
        return sign_test(samples(self.ours, self.theirs[column] - self.ours[column]))


def rivals(rows: DataFrame, *settings: str) -> Iterator[Rivals]:
    """Each variant that changes some of the `settings`, against the one that changes none."""
    rows = rows.assign(sound=is_sound(rows)).drop_duplicates([*PAIR, "variant"])
    variants = dict(groups(rows.set_index(PAIR, drop=False), "variant"))
    # Both engines run the same agents, and a user's own agent needs the reference one.
    alike = {without(variant, "engine"): variant for variant in reversed(variants)}
    for variant, runs in variants.items():
        twin = without(variant, *settings)
        if twin == variant:
            continue
        twin = twin if twin in variants else alike.get(without(twin, "engine"), "")
        if twin and len(shared := runs.index.intersection(variants[twin].index)):
            ours, theirs = (v.loc[shared].reset_index(drop=True) for v in (runs, variants[twin]))
            both = ours.sound & theirs.sound
            yield Rivals(variant, twin, ours, ours[both], theirs[both])
