"""The oracle, the certificate and the arbitrageur sets on public networks."""

from dataclasses import replace
from time import process_time

import numpy as np
import pytest

from instances.arbitrageurs import build_structure, count_structure
from instances.families.classics import harker
from instances.loading import load
from instances.model.demand import DemandCurves
from oracle import Statement, certify, solve_network

KNOWN = [
    "Braess-Example",
    "SiouxFalls",
    "Eastern-Massachusetts",
    "Anaheim",
    "Berlin-Friedrichshain",
    "Barcelona",
    "Chicago-Sketch",
]


@pytest.fixture
def read(shared, expected):
    def read(name):
        facts = expected.get(name, {})
        factors = {key: facts.get(key) for key in ("toll_factor", "distance_factor")}
        return load(shared / "networks" / name, **factors)

    return read


@pytest.mark.parametrize("equilibrium", ["user", "system"])
@pytest.mark.parametrize("name", [*KNOWN, "Terrassa-Asymmetric", "Berlin-Center"])
def test_oracle(benchmark, read, expected, name, equilibrium):
    solution = benchmark.pedantic(solve_network, (read(name), equilibrium), rounds=1)
    score = solution.certificate
    benchmark.extra_info.update(
        method=solution.method, rounds=solution.rounds, relative_gap=score.relative_gap
    )
    assert score.holds(1e-10)
    if name in KNOWN:
        user = equilibrium == "user"
        best = expected[name]["ue_beckmann" if user else "so_total_cost"]
        assert (score.beckmann if user else score.total_cost) == pytest.approx(best, rel=1e-10)
        assert solution.seconds < 60


def test_oracle_on_the_papers_network(benchmark):
    assert benchmark(solve_network, harker()).verified


@pytest.mark.parametrize("name", ["SiouxFalls", "Anaheim", "Barcelona"])
def test_restricted_optimum(benchmark, read, name):
    network = read(name)
    options = {"structure": build_structure(network, "backbone+random:0.5")}
    assert benchmark.pedantic(solve_network, (network,), options, rounds=1).verified


def test_certificate_on_chicago(benchmark, read):
    network = read("Chicago-Sketch")
    near = solve_network(network, "user", gap=1e-3)
    claims = {"routes": near.routes, "statement": Statement(price=near.price)}

    def seconds(**claims):
        began = process_time()
        assert certify(network, near.flow, "user", **claims).holds(1e-3)
        return process_time() - began

    alone, whole = (min(seconds(**given) for _ in range(5)) for given in ({}, claims))
    print(f"certificate: {alone:.3f} s for link flows, {whole:.3f} s with routes and prices")
    assert benchmark(certify, network, near.flow, "user", **claims).holds(1e-3)
    assert whole < 2.5 * alone


@pytest.mark.parametrize("name", ["SiouxFalls", "Anaheim"])
def test_nash(benchmark, read, name):
    solution = benchmark.pedantic(solve_network, (read(name), "nash"), rounds=1)
    print(f"{name}, Nash: {solution.seconds:.2f} s, {solution.rounds} rounds")
    assert solution.verified and solution.rounds <= 25


@pytest.mark.parametrize("name", ["SiouxFalls", "Chicago-Sketch"])
def test_linear_demand(benchmark, read, name):
    """Demand ends at three times the cost of a trip through the empty network."""
    network = read(name)
    least = certify(network, np.zeros(network.link_count), "user").least_cost
    network = replace(network, demand_curves=DemandCurves.linear(3 * least))
    solution = benchmark.pedantic(solve_network, (network,), rounds=1)
    print(f"{name}, linear demand: {solution.seconds:.2f} s, {solution.rounds} rounds")
    assert solution.verified and solution.rounds <= 30


@pytest.mark.parametrize("name", ["Anaheim", "Barcelona", "Chicago-Sketch"])
def test_full_structure(benchmark, read, name):
    network = read(name)
    # One round, because the search is kept for the next call on the same network.
    structure = benchmark.pedantic(build_structure, (network,), rounds=1)
    benchmark.extra_info.update(
        goods=structure.good_count, arbitrageurs=structure.arbitrageur_count
    )
    assert count_structure(network) == (structure.good_count, structure.arbitrageur_count, True)
