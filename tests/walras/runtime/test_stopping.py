"""How the observer ends a run, given gaps that are known in advance."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from walras import Observer, Reading, Status
from walras.runtime.records import Tally


def follow(gap_at, rests_at=math.inf, price_at=None, **options):
    """Each round sends one bid. Prices follow the gap unless they are given."""
    tally = Tally(1)

    def play_round():
        tally.count("agent")
        return tally.bids < rests_at

    def read():
        price = (price_at or gap_at)(tally.bids)
        return Reading(gap_at(tally.bids), np.array([1 + price]), np.ones(1))

    return Observer(**{"gap": 1e-3, **options}).follow(play_round, read, tally)


def dipping(n):
    return 1e-4 if n == 5 or n >= 9 else 0.1


def test_a_passing_dip_ends_a_run_unless_it_is_left_to_rest():
    early, whole = (follow(dipping, 20, until_rest=rest) for rest in (False, True))
    assert (early.bids, early.first_touch.bids, early.held_from, early.at_rest) == (
        5,
        5,
        None,
        None,
    )
    assert [at.messages for at in (whole.first_touch, whole.held_from, whole.at_rest)] == [5, 9, 20]
    assert early.status == whole.status == Status.CONVERGED


def test_rest_outside_the_gap_is_no_convergence_whatever_came_before():
    outcome = follow(dipping, 7, until_rest=True)
    assert (outcome.status, outcome.held_from) == (Status.SETTLED_ELSEWHERE, None)
    assert (outcome.first_touch.bids, outcome.at_rest.bids) == (5, 7)


def test_a_market_that_never_rests_says_so():
    outcome = follow(dipping, until_rest=True)
    assert (outcome.status, outcome.at_rest) == (Status.RESTLESS, None)
    assert "had not come to rest" in outcome.message


@given(st.floats(2e-5, 1e-3), st.sampled_from([0, 1e-4]), st.integers(0, 99))
def test_a_gap_that_still_falls_is_no_stall(rate, noise, seed):
    """At the slowest of these it falls by 0.2% within the patience."""
    random = np.random.default_rng(seed)

    def gap_at(n):
        return math.exp(-rate * n + noise * random.normal())

    assert follow(gap_at, gap=0.95, patience=100).status == Status.CONVERGED


def test_a_fall_after_an_early_dip_counts_too():
    outcome = follow(lambda n: 0.01 if n == 2 else math.exp(-n / 1000))
    assert outcome.status == Status.CONVERGED


@given(st.integers(0, 99))
def test_noise_around_a_level_is_no_fall(seed):
    random = np.random.default_rng(seed)
    outcome = follow(lambda n: 0.1 + 1e-3 * random.random(), patience=100)
    assert (outcome.status, outcome.rounds < 1000) == (Status.OSCILLATING, True)


@pytest.mark.slow
def test_a_gap_that_falls_toward_a_level_is_given_up():
    outcome = follow(lambda n: 0.1 + 1 / math.sqrt(n), patience=20)
    assert outcome.status == Status.STALLED and "patience" in outcome.message


@pytest.mark.parametrize("patience", [10, 500])
def test_prices_that_stand_still_have_settled_elsewhere(patience):
    outcome = follow(lambda n: 0.1, patience=patience)
    assert (outcome.status, outcome.rounds) == (Status.SETTLED_ELSEWHERE, patience + 2)


def test_prices_that_drift_have_stalled():
    assert follow(lambda n: 0.1, price_at=lambda n: 1e-5 * n).status == Status.STALLED
