"""Intervals for medians, and comparisons of two contenders on the same networks and seeds.

An interval is the percentile bootstrap's. A comparison is the two-sided sign test, which needs
only to know who did better in each pair, and so can take a contender that never reached the goal
as having needed ∞. Several comparisons are corrected by Holm's step-down rule.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from instances.model.arrays import Floats

# With fewer, even a contender that always wins does so by chance one time in eight or more.
FEWEST_SEEDS = 5
CONFIDENCE = 0.95
SIGNIFICANT = 0.05
INTERVAL_WORDS = f"{CONFIDENCE:.0%} bootstrap interval"

_RESAMPLES, _BATCH = 2000, 100


class Estimate(NamedTuple):
    """The median of `size` values. Its interval is NaN if they are too few."""

    median: float
    low: float
    high: float
    size: int


class SignTest(NamedTuple):
    """`p_value` is NaN if the pairs are too few."""

    won: int
    lost: int
    level: int
    p_value: float


def estimate(values: ArrayLike) -> Estimate:
    """The median of the values that are not NaN, with its interval. They may be ∞."""
    every = np.asarray(values, float)
    known = np.sort(every[~np.isnan(every)])
    median = float(np.median(known)) if len(known) else math.nan
    if len(known) < FEWEST_SEEDS:
        return Estimate(median, math.nan, math.nan, len(known))
    low, high = _ranks(len(known))
    return Estimate(median, float(known[low]), float(known[high]), len(known))


@cache
def _ranks(size: int) -> tuple[int, int]:
    """The interval's ends as places among sorted values, rounded outward.

    A resample's median has the same rank whatever the values, so one bootstrap serves them all.
    """
    # scipy.stats has this too, but loading it takes a sixth of the time of a whole report.
    draw = np.random.RandomState(0).randint
    medians = [np.median(draw(size, size=(_BATCH, size)), 1) for _ in range(_RESAMPLES // _BATCH)]
    low, high = np.quantile(medians, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return math.floor(low), math.ceil(high)


def sign_test(outcomes: ArrayLike) -> SignTest:
    """Of pairs that the first contender won (above 0), lost (below 0), or neither."""
    signs = np.sign(np.asarray(outcomes, float))
    won, lost = int((signs > 0).sum()), int((signs < 0).sum())
    p_value = math.nan
    if len(signs) >= FEWEST_SEEDS:
        from scipy.special import bdtr

        p_value = min(2 * float(bdtr(min(won, lost), won + lost, 0.5)), 1.0)
    return SignTest(won, lost, len(signs) - won - lost, p_value)


def holm(p_values: Sequence[float]) -> Floats:
    """p-values that allow for there being several. A NaN is no test, and stays NaN."""
    adjusted = np.array(p_values, float)
    order = np.argsort(adjusted)[: np.count_nonzero(~np.isnan(adjusted))]
    adjusted[order] = np.maximum.accumulate(adjusted[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)
