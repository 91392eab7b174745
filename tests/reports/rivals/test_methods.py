"""The built-in solvers, against answers that were worked out elsewhere."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oracle
from instances import BPR, Constant, InputError, Network, Polynomial, load
from reports import Problem
from reports.rivals import SOLVERS
from reports.rivals.methods.gallager_newton import _bounds
from reports.rivals.methods.tables import Tables
from tests.awkward import awkward_network
from tests.reports.rivals.running import scored
from tests.strategies import in_units, networks, random_network
from walras.rules import BUILT_IN_SOLVERS

each_solver = pytest.mark.parametrize("solver", BUILT_IN_SOLVERS)


def steps(solver, network, count, equilibrium="system", **params):
    return list(islice(SOLVERS[solver](Problem(network, equilibrium), **params), count))


@pytest.mark.slow_for(name="braess")
@each_solver
@pytest.mark.parametrize(
    ("name", "equilibrium", "cost"),
    [
        ("harker", "system", 7950 / 7),
        ("harker", "user", 8000 / 7),
        ("pigou", "system", 3 / 4),
        ("pigou", "user", 1),
        ("braess", "system", 498),
        ("braess", "user", 552),
    ],
)
def test_the_classics(solver, name, equilibrium, cost):
    run, result = scored(load(name), solver, equilibrium=equilibrium)
    assert result.verified, result.reason
    # The gap bounds the objective, which is not total cost at the user equilibrium.
    assert result.total_cost == pytest.approx(cost, rel=2e-3 if equilibrium == "system" else 4e-2)
    assert (run.engine, run.equilibrium, run.outcome.bids) == ("solver", equilibrium, 0)


@pytest.mark.slow_except(solver="frank-wolfe")
@each_solver
@pytest.mark.parametrize("equilibrium", ["system", "user"])
def test_sioux_falls_with_no_step_given(solver, equilibrium, shared, expected):
    network = load(shared / "networks" / "SiouxFalls")
    _, result = scored(network, solver, equilibrium=equilibrium, gap=1e-2)
    assert result.verified, result.reason
    known = expected["SiouxFalls"]
    excess = {
        "system": result.total_cost - known["so_total_cost"],
        "user": result.beckmann - known["ue_beckmann"],
    }
    assert 0 < excess[equilibrium] < 1e-2 * result.expense


@pytest.mark.slow
def test_conjugate_directions_save_most_steps(shared):
    network = load(shared / "networks" / "SiouxFalls")
    classic, *conjugate = (
        scored(network, "frank-wolfe", equilibrium="user", gap=3e-4, params={"conjugate": n})[1]
        for n in range(3)
    )
    assert all(result.verified and result.rounds < classic.rounds / 2 for result in conjugate)


@each_solver
def test_zones_loops_free_links_and_infinite_slopes(solver):
    links = [
        ("a", "zone", Constant(0)),
        ("zone", "c", Constant(0)),
        ("a", "a", Constant(0)),
        ("a", "b", Constant(0)),
        ("b", "a", Constant(0)),
        ("b", "c", BPR(1, 1, 1, 0.5)),
        ("b", "c", BPR(2, 1, 0.5, 0.5)),
        ("b", "dead end", Constant(0)),
    ]
    network = Network.build(links, [("a", "c", 13), ("zone", "c", 1)], zones=["zone"])
    run, result = scored(network, solver, equilibrium="user")
    assert result.verified, result.reason
    # 1 + √9 = 2 + √4
    assert run.flow[[0, 1, 2, 5, 6, 7]] == pytest.approx([0, 1, 0, 9, 4, 0], abs=0.05)


@each_solver
def test_a_network_that_costs_nothing(solver):
    network = Network.build([(1, 2, Constant(0)), (1, 2, Polynomial((0, 1)))], [(1, 2, 1)])
    assert scored(network, solver)[1].verified


@each_solver
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), scale=st.sampled_from([0.1, 1, 100]))
def test_every_step_carries_all_cargo_and_states_sound_counts(solver, seed, scale):
    """Even too long a step, which Gallager's blocking must keep free of loops."""
    network = awkward_network(seed)
    taken = steps(solver, network, 12, **({} if solver == "frank-wolfe" else {"step": scale}))
    for step in taken:
        assert sum(step.loads.values()) == 2 * step.messages
        assert step.depth <= step.messages <= step.numbers
    for step in taken[3::4]:
        routes = step.routes() if callable(step.routes) else step.routes
        score = oracle.certify(network, step.flow, "system", routes=routes)
        assert max(score.imbalance, *score.violations.values()) < 1e-8


@each_solver
def test_units_do_not_matter(solver):
    network = random_network(3)
    plain = steps(solver, network, 8)[-1].flow
    other = steps(solver, in_units(network, flow=1024, cost=1 / 64), 8)[-1].flow
    assert other / 1024 == pytest.approx(plain, rel=1e-6, abs=1e-9)


@given(networks(), st.integers(0, 2))
def test_frank_wolfe_never_climbs(network, conjugate):
    taken = steps("frank-wolfe", network, 10, conjugate=conjugate)
    costs = [network.total_cost(step.flow) for step in taken]
    assert (np.diff(costs) <= 1e-12 * costs[0]).all()


def two_roads():
    """Marginal costs of 2x and 1 + 2x, for a cargo of 2."""
    return Network.build([(1, 2, Polynomial((0, 1))), (1, 2, Polynomial((1, 1)))], [(1, 2, 2)])


@pytest.mark.parametrize(
    ("solver", "params", "second"),
    [
        ("frank-wolfe", {}, 3 / 4),
        # η = 0.1 × 2 ÷ 4, and the excess is 3.
        ("gallager", {"step": 0.1}, 0.15),
        ("gallager-newton", {"step": 1}, 3 / 4),
        # The losses are 3/4 and 0, and the new route enters with the mean loss, 3/4.
        ("hedge", {"step": 1}, 2 * 0.75 / (0.75 + np.exp(-3 / 4))),
        # The first road's price becomes 2 = 100 × 0.04 × (2 − 1) ÷ 2. Step 2 counts four times.
        ("dual", {"step": 100}, 8 / 5),
    ],
)
def test_one_move_by_hand(solver, params, second):
    assert steps(solver, two_roads(), 2, **params)[1].flow == pytest.approx([2 - second, second])


def test_the_second_derivative_bound_is_exact_where_all_routes_rejoin():
    """Half of the cargo takes each road, and then all takes the last link."""
    road = Polynomial((1, 1))
    network = Network.build([(1, 2, road), (1, 2, road), (2, 3, road)], [(1, 3, 1)])
    tables = Tables(network, np.ones(3))
    tables.phi = np.array([0.5, 0.5, 1])
    tables.load()
    assert _bounds(tables, np.array([2.0, 6, 5])) == pytest.approx([2 / 4 + 6 / 4 + 5, 5, 0])


@pytest.mark.parametrize(
    ("solver", "first", "second"),
    [
        # Three curves of 3 numbers, 3 costs and τ, and 3 flows. Then no flow changes.
        ("frank-wolfe", (5, 16, 3), (2, 5, 2)),
        # Three ticks up and three down. The destinations use the first link at different ticks.
        ("gallager", (8, 8, 6), (8, 8, 6)),
        ("gallager-newton", (8, 8, 6), (8, 12, 6)),
        ("dual", (6, 6, 2), (3, 3, 1)),
        ("hedge", (6, 6, 2), (3, 3, 1)),
    ],
)
def test_counts_by_hand_on_a_line(solver, first, second):
    road = Polynomial((1, 1))
    network = Network.build([(1, 2, road), (2, 3, road), (3, 4, road)], [(1, 4, 1), (1, 2, 1)])
    assert [step[1:4] for step in steps(solver, network, 2)] == [first, second]


def test_a_half_conjugate_is_refused():
    with pytest.raises(InputError, match="0, 1 or 2"):
        scored(load("pigou"), "frank-wolfe", params={"conjugate": 0.5})


@pytest.mark.parametrize("solver", ["gallager", "dual"])
def test_a_table_too_large_is_refused(solver):
    ring = [(n, (n + 1) % 2300, Constant(1)) for n in range(2300)]
    network = Network.build(ring, [(a, b, 1) for a, b, _ in ring])
    with pytest.raises(InputError, match="5,000,000"):
        scored(network, solver, params={"step": 1})
