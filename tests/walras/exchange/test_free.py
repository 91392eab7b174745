"""Economies with no coordinator."""

import pytest

import oracle
from instances import load
from tests.instances.economies import samples
from tests.instances.economies.samples import KNOWN, PUBLISHED, unequal
from walras import Settings, solve_economy


def solved(economy, **options):
    settings = Settings(schedule="free", start_prices=unequal(economy), **options)
    run = solve_economy(economy, settings)
    assert (run.outcome.status, run.outcome.coordination) == ("converged", ()), run.outcome.message
    assert oracle.certify_economy(economy, run.prices, run.activity, run.consumption).holds(1e-9)
    return run


@pytest.mark.parametrize("trouble", [{}, {"loss": 0.2}, {"delay": 3}], ids=str)
@pytest.mark.parametrize("name", PUBLISHED)
def test_published_figures(name, trouble):
    samples.check_published(solved(load(name), numeraire="labor", **trouble), name)


@pytest.mark.parametrize("name", KNOWN)
def test_closed_forms(name):
    samples.check_known(solved(KNOWN[name].economy), KNOWN[name])


def test_the_seed_fixes_the_run():
    one, again, other = (solved(load("scarf_exchange_10"), seed=s).outcome for s in (1, 1, 2))
    assert (one.messages, one.elapsed) == (again.messages, again.elapsed)
    assert one.elapsed != other.elapsed
