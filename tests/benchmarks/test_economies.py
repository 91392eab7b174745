"""The paper's conjecture (§2.3): effort grows with goods far more than with agents."""

import pytest

import oracle
from instances.economies import random_economy
from walras import Settings, solve_economy

GAP = 1e-6
SIZES = [
    *((goods, 30) for goods in (3, 10, 30, 100)),
    *((10, consumers) for consumers in (10, 100, 1000)),
    (50, 200),
    (100, 1000),
]


def solving(economy, **settings):
    run = solve_economy(economy, Settings(gap=GAP, **settings))
    assert oracle.certify_economy(economy, run.prices, run.activity, run.consumption).holds(GAP)
    keys = ("seconds", "bids", "messages", "cycles", "rounds", "clearings")
    return {key: getattr(run.outcome, key) for key in keys}


@pytest.mark.parametrize("protocol", ["walras", "tatonnement"])
@pytest.mark.parametrize(("goods", "consumers"), SIZES)
def test_effort(benchmark, goods, consumers, protocol):
    """Target: WALRAS takes under 10 s for 50 goods and 200 consumers."""
    economy = random_economy(goods, consumers)
    benchmark.extra_info.update(benchmark.pedantic(solving, (economy,), {"protocol": protocol}))
    if (goods, consumers, protocol) == (50, 200, "walras"):
        assert benchmark.extra_info["seconds"] < 10


@pytest.mark.parametrize(("goods", "consumers"), [s for s in SIZES if s[0] * s[1] <= 10_000])
@pytest.mark.parametrize("schedule", ["bid", "free"])
def test_effort_without_a_scheduler(benchmark, goods, consumers, schedule):
    economy = random_economy(goods, consumers)
    benchmark.extra_info.update(benchmark.pedantic(solving, (economy,), {"schedule": schedule}))


@pytest.mark.parametrize(("goods", "consumers"), [(10, 30), (50, 200), (100, 1000)])
def test_oracle(benchmark, goods, consumers):
    answer = benchmark.pedantic(oracle.solve_economy, (random_economy(goods, consumers),))
    assert answer.status == "converged"
    benchmark.extra_info.update(seconds=answer.seconds, method=answer.method)
