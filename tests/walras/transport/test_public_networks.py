"""The markets against optima that others computed."""

import pytest

import oracle
from instances.loading import load
from walras import Settings, Status, solve_network

CITIES = [
    "SiouxFalls",
    "Eastern-Massachusetts",
    "Anaheim",
    "Barcelona",
    "Chicago-Sketch",
    "Berlin-Friedrichshain",
    "Braess-Example",
]


@pytest.mark.slow_for(name="Chicago-Sketch")
@pytest.mark.slow_for(engine="reference")
@pytest.mark.parametrize(
    ("name", "engine", "gap"),
    [("SiouxFalls", "reference", 1e-8), *((name, "compiled", 1e-10) for name in CITIES)],
)
def test_published_optima(shared, expected, name, engine, gap):
    known = expected[name]
    factors = {key: known[key] for key in ("toll_factor", "distance_factor")}
    network = load(shared / "networks" / name, **factors)
    for market, measure, key in (
        ("basic", "beckmann", "ue_beckmann"),
        ("carriers", "total_cost", "so_total_cost"),
    ):
        run = solve_network(network, Settings(market=market, engine=engine, gap=gap))
        certificate = oracle.certify(network, run.flow, run.equilibrium)
        assert run.outcome.status == Status.CONVERGED
        assert certificate.faults(gap) == []
        assert getattr(certificate, measure) == pytest.approx(known[key], rel=5 * gap)
        assert run.routes.link_flow(network.link_count) == pytest.approx(run.flow, abs=1e-7)
