"""Sectors, prices and outputs that lie many orders of magnitude apart."""

import pytest

import reports
from instances import InputError
from instances.economies import CES, Activity, Consumer, Economy, Producer
from tests.instances.economies import samples
from tests.instances.economies.awkward import awkward_economy


def solved(economy, **settings):
    result = reports.solve(economy, **settings)
    assert result.verified, result.reason
    return result


def test_a_nearly_free_good():
    samples.check_abundant_good(solved(samples.abundant_good()))


@pytest.mark.parametrize("elasticity", [20, 40])
def test_a_sector_too_small_to_move_its_price(elasticity):
    case = samples.small_sector(elasticity)
    samples.check_known(solved(case.economy), case)


def test_output_far_from_its_inputs_is_solved_or_refused():
    result = solved(samples.unscaled_ces(0.9), numeraire="L")
    assert result.prices["K"] == pytest.approx(1.5 * 2 ** (-1 / 0.9), rel=1e-7)
    with pytest.raises(InputError, match="sum to 100 put its output near 1e-197"):
        reports.solve(samples.unscaled_ces(0.99))


@pytest.mark.parametrize("seed", range(12))
def test_awkward_economies(seed):
    solved(awkward_economy(seed))


def test_nearly_linear_tastes_are_one_percent_from_linear_ones():
    """A unit of x is worth two of y. Activities state that exactly."""
    owned = {"x": 1, "y": 3}
    nearly = Economy(["x", "y"], [Consumer("c", CES({"x": 2.0**100, "y": 1}, 100), owned)])
    assert solved(nearly, numeraire="y").prices["x"] == pytest.approx(2 * 3**0.01, rel=1e-8)
    makers = [Producer(good, Activity({"u": a, good: -1})) for good, a in (("x", 2), ("y", 1))]
    linear = Economy(["x", "y", "u"], [Consumer("c", CES({"u": 1}), owned)], makers)
    assert solved(linear, numeraire="y").prices["x"] == pytest.approx(2, rel=1e-8)
