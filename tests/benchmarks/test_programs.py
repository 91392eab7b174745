"""Markets of traders: four kinds in five units, random programs, and a thousand traders."""

from statistics import median
from time import perf_counter

import pytest

import reports
from tests import programs

SCHEDULES = pytest.mark.parametrize("schedule", ["agent", "free"])
UNITS = [(1, 1), (1e3, 1), (1e-3, 1), (1, 1e3), (1, 1e-3)]


def timed(program, **options):
    """All that a user waits for: the check for a solution, the market and the certificate."""
    began = perf_counter()
    return reports.solve(program, **options), perf_counter() - began


@SCHEDULES
@pytest.mark.parametrize("kind", ["bandwidth", "dispatch", "jobs", "flows"])
def test_thirty_traders(benchmark, kind, schedule):
    """Target: each verifies at 1e-4 in under a minute."""
    cases = [programs.program(kind, 30, seed, *units) for seed in range(3) for units in UNITS]
    runs = benchmark.pedantic(lambda: [timed(case, schedule=schedule) for case in cases])
    solves, seconds = [result.solves / 30 for result, _ in runs], [wait for _, wait in runs]
    benchmark.extra_info.update(solves=median(solves), most_solves=max(solves))
    benchmark.extra_info.update(seconds=median(seconds), most_seconds=max(seconds))
    assert [result.instance for result, _ in runs if not result.verified] == []
    assert max(seconds) < 60


@SCHEDULES
def test_random_programs(benchmark, schedule):
    """The defaults were chosen on seeds below 300."""
    cases = map(programs.random_program, range(1000, 1300))
    results = benchmark.pedantic(lambda: [reports.solve(p, schedule=schedule) for p in cases])
    failed = [f"{result.instance}: {result.status}" for result in results if not result.verified]
    solves = [result.solves / result.agents["trader"] for result in results]
    benchmark.extra_info.update(failed=failed, solves=median(solves), most_solves=max(solves))


def test_oracle_on_random_programs(benchmark):
    cases = map(programs.random_program, range(1000, 1300))
    results = benchmark.pedantic(lambda: [*map(reports.oracle, cases)])
    benchmark.extra_info.update(failed=[r.instance for r in results if not r.verified])


@SCHEDULES
@pytest.mark.parametrize(
    "spec", ["bandwidth:users=900,links=100", "dispatch:generators=600,towns=300,batteries=100"]
)
def test_a_thousand_traders(benchmark, spec, schedule):
    result, wait = benchmark.pedantic(timed, (spec,), {"schedule": schedule})
    benchmark.extra_info.update(solves=result.solves / 1000, market=result.seconds, seconds=wait)
    assert result.verified
