"""Intervals and tests, against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reports.report.statistics import estimate, holm, sign_test


def test_there_is_no_interval_below_five_values():
    median, low, high, size = estimate([1, 2, 3, 9, math.nan])
    assert (median, size) == (2.5, 4)
    assert math.isnan(low) and math.isnan(high)


@settings(max_examples=25, deadline=None)
@given(st.lists(st.floats(0, 1e6) | st.just(math.inf), min_size=5, max_size=30))
def test_an_interval_holds_its_median_whatever_the_order(values):
    found = estimate(values)
    assert min(values) <= found.low <= found.median <= found.high <= max(values)
    assert estimate(values[::-1]) == found


def test_the_interval_is_as_wide_as_theory_says():
    # The median of n uniform values has a standard error of 1 ÷ (2√n).
    found = estimate(np.linspace(0, 1, 400))
    assert found.high - found.low == pytest.approx(2 * 1.96 / 40, rel=0.1)


def test_the_sign_test_leaves_out_ties():
    assert sign_test([3, 1, math.inf, 2, 1, 1, 0]) == (6, 0, 1, pytest.approx(2 / 2**6))
    assert sign_test([0] * 5).p_value == 1
    assert math.isnan(sign_test([1] * 4).p_value)


@pytest.mark.parametrize(("won", "lost"), [(5, 0), (2, 9), (4, 4), (60, 41)])
def test_the_sign_test_sums_both_tails_of_a_fair_coin(won, lost):
    tosses, lead = won + lost, abs(won - lost)
    ways = sum(math.comb(tosses, k) for k in range(tosses + 1) if abs(2 * k - tosses) >= lead)
    assert sign_test([1] * won + [-1] * lost).p_value == pytest.approx(ways / 2**tosses)


def test_holms_correction():
    adjusted = holm([0.04, math.nan, 0.01, 0.03, 0.9])
    assert adjusted == pytest.approx([0.09, math.nan, 0.04, 0.09, 0.9], nan_ok=True)
