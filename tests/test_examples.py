"""Each example's market agrees with its central planner."""

import runpy
from functools import cache
from pathlib import Path

import pytest

FILES = sorted((Path(__file__).parents[1] / "docs" / "examples").glob("*.py"))
# The others are plug-ins, which are tested with what they plug into.
EXAMPLES = [path for path in FILES if "def by_planner" in path.read_text(encoding="utf-8")]
each_example = pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)


@cache
def example(path):
    names = runpy.run_path(path)
    return names["by_market"], names["by_planner"]()


@pytest.mark.parametrize("schedule", ["agent", "bid", "synchronous"])
@each_example
def test_market_and_planner_agree(path, schedule):
    by_market, planned = example(path)
    assert by_market(schedule, seed=1) == pytest.approx(planned, rel=1e-4, abs=1e-5)


@each_example
def test_it_runs_as_a_script(path, capsys):
    runpy.run_path(path, run_name="__main__")
    assert len(capsys.readouterr().out.splitlines()) == len(example(path)[1])
