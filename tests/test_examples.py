"""Each example's market is verified, or agrees with its central planner."""

import runpy
from functools import cache
from pathlib import Path

import pytest

# The other examples are plug-ins, which are tested with what they plug into.
FOLDER = Path(__file__).parents[1] / "docs" / "examples"
OWN_AGENT = FOLDER / "own_agent.py"


@cache
def example(path):
    names = runpy.run_path(path)
    return names["by_market"], names["by_planner"]()


@pytest.mark.parametrize("schedule", ["agent", "bid", "synchronous"])
def test_market_and_planner_agree(schedule):
    by_market, planned = example(OWN_AGENT)
    assert by_market(schedule, seed=1) == pytest.approx(planned, rel=1e-4, abs=1e-5)


def test_it_runs_as_a_script(capsys):
    runpy.run_path(OWN_AGENT, run_name="__main__")
    assert len(capsys.readouterr().out.splitlines()) == len(example(OWN_AGENT)[1])


@pytest.mark.slow
def test_cargo_is_dearer_by_the_room_that_it_takes():
    market = runpy.run_path(FOLDER / "cargo_and_periods.py", run_name="__main__")["market"]
    price = market.prices
    carriage = price["coal at city[0]"] - price["coal at mine[0]"]
    assert market.verified and carriage == pytest.approx(2 * price["road mine-city[0]"], rel=1e-3)
