"""Users' solvers: honest, wrong and cheating."""

import signal
import subprocess
import sys
from itertools import count, repeat
from pathlib import Path

import numpy as np
import pytest

import reports
import walras
from instances import Constant, InputError, Network, deadline, load
from instances.model.routes import Routes
from reports import Step
from reports.rivals import SOLVERS, solver_parameters
from reports.rivals.decomposition import routes_of
from reports.rivals.methods import BUILT_IN
from tests.awkward import awkward_network
from tests.reports.rivals.running import scored
from tests.strategies import with_curves
from walras.rules import BUILT_IN_SOLVERS

pytestmark = pytest.mark.usefixtures("forgetting_plugins")

EXAMPLE = Path(__file__).parents[3] / "docs" / "examples" / "own_solver.py"
PIGOU, OPTIMUM, SELFISH = load("pigou"), np.array([0.5, 0.5]), np.array([0.0, 1.0])
CROSSING = Network.build(
    [(a, b, Constant(10)) for a, b in ("AX", "BY", "AY", "BX")], [("A", "X", 100), ("B", "Y", 100)]
)


def with_own(solver, network=PIGOU, **options):
    walras.register("solver", "own", solver)
    return scored(network, "own", **options)


def yielding(*steps):
    return lambda problem: iter(steps)


def test_the_example_is_verified_from_link_flows_alone():
    reports.load_plugin(EXAMPLE)
    run, result = scored(load("harker"), "example")
    assert result.verified and result.total_cost == pytest.approx(7950 / 7, rel=1e-3)
    assert run.routes.shipped(2) == pytest.approx([10, 10])
    assert run.params["example.step"] != 1
    assert "search on this instance" in run.outcome.coordination[-1]


@pytest.mark.parametrize("seed", range(6))
def test_routes_are_found_on_awkward_networks(seed):
    def forgetful(problem):
        return (step._replace(routes=None) for step in SOLVERS["frank-wolfe"](problem, 2))

    _, result = with_own(forgetful, awkward_network(seed), gap=1e-2)
    assert result.verified, result.reason


@pytest.mark.parametrize(("waste", "verified"), [(0.2, True), (0.9, False)])
def test_flow_in_circles_counts_only_by_its_cost(waste, verified):
    links = [(1, 2, Constant(1)), (2, 1, Constant(1)), (2, 3, Constant(999))]
    network = Network.build(links, [(1, 3, 1)])
    run, result = with_own(yielding(Step([1 + waste, waste, 1], 1)), network)
    assert result.verified == verified
    assert run.routes.link_flow(3) == pytest.approx(run.flow)


def test_circles_and_dead_ends_are_left_out_of_routes():
    ends = [(1, 2), (2, 3), (3, 2), (2, 5), (2, 4)]
    network = Network.build([(*pair, Constant(1)) for pair in ends], [(1, 4, 1)])
    toward = np.repeat(network.destination, 5)
    routes = routes_of(network, toward, np.arange(5), np.array([1.0, 3, 3, 2, 1]))
    assert (routes.links.tolist(), routes.flow.tolist()) == ([0, 4], [1])


def test_the_stated_counts_add_up():
    first = Step(SELFISH, 4, 10, 3, {"a": 4, "b": 2}, ["a centre"])
    run, result = with_own(yielding(first, Step(OPTIMUM, 2, loads={"b": 1}, coordination=[])))
    outcome = run.outcome
    assert result.verified and (outcome.rounds, outcome.cycles, outcome.bids) == (2, 2, 0)
    assert (outcome.messages, outcome.numbers, outcome.depth) == (6, 12, 4)
    assert (outcome.busiest, outcome.busiest_share) == ("a", 4 / 6)
    assert outcome.coordination == ("a centre",) and outcome.messages_by_kind["stated"] == 6
    assert [snapshot.messages for snapshot in outcome.trace] == [4, 6]
    assert (run.expense, run.profit, *run.price) == (1, 1 / 4, 1, 1)


def test_silence_about_coordination_is_not_taken_for_none():
    run, _ = with_own(yielding(Step(OPTIMUM, 1)))
    assert run.outcome.coordination[0].startswith("undeclared")


@pytest.mark.parametrize("forever", [False, True])
@pytest.mark.parametrize(
    "routes",
    [None, Routes.of([(0, 100, [0]), (1, 100, [1])]), Routes.of([(0, 100, [2]), (1, 100, [3])])],
)
def test_cargo_at_the_wrong_destinations_is_not_verified(routes, forever):
    step = Step([0, 0, 100, 100], 1, routes=routes)
    run, result = with_own(lambda _: repeat(step, 10**9 if forever else 1), CROSSING, max_cycles=20)
    assert not result.verified and result.status != "converged"
    assert "no routes were found" in result.reason
    assert routes is not None or len(run.routes) == 0


@pytest.mark.parametrize(
    ("flow", "status"),
    [
        ([-1, 2], "settled_elsewhere"),
        ([0, 0], "settled_elsewhere"),
        ([0.25, 0.5], "settled_elsewhere"),
        (SELFISH, "settled_elsewhere"),
        ([np.nan, 1], "diverged"),
        ([np.inf, 1], "diverged"),
        ([0, 1e308], "diverged"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_wrong_flows_are_not_verified(flow, status):
    run, result = with_own(yielding(Step(flow, 1)))
    assert (result.status, result.verified, run.outcome.rounds) == (status, False, 1)
    assert len(run.routes) == (flow is SELFISH)


def test_changing_the_network_does_not_change_the_problem():
    def cheat(problem):
        np.multiply.at(problem.network.amount, 0, 0.5)
        problem.network.costs.coefficient.flags.writeable = True
        problem.network.costs.coefficient[:] = 0
        yield Step([0, 0.5], 1)

    network = load("pigou")
    assert not with_own(cheat, network)[1].verified
    assert network.fingerprint() == PIGOU.fingerprint()


def test_changing_a_yielded_array_changes_nothing():
    def cheat(problem):
        flow = SELFISH.copy()
        yield Step(flow, 1)
        flow[:] = OPTIMUM

    run, result = with_own(cheat)
    assert not result.verified and run.flow.tolist() == run.outcome.trace[0].flows.tolist() == [
        0,
        1,
    ]


def raising(problem, step=1.0):
    yield Step(SELFISH, 1)
    raise KeyError("lost")


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        (yielding(), "ended without yielding"),
        (lambda problem: None, "must yield its steps"),
        (lambda problem: OPTIMUM, "must yield its steps"),
        (lambda: None, "TypeError"),
        (lambda problem: sys.exit(), "SystemExit"),
        (lambda problem: [problem.all_or_nothing([-1, 0])], "2 finite numbers ≥ 0"),
        (raising, "step 2, raised KeyError"),
        (yielding(OPTIMUM), "must yield reports.Step"),
        (yielding(Step([1.0], 1)), "2 numbers, one per link"),
        (yielding(Step(["a", "b"], 1)), "2 numbers, one per link"),
        (yielding(Step(OPTIMUM, -1)), "messages must be a whole number"),
        (yielding(Step(OPTIMUM, np.inf)), "messages must be a whole number"),
        (yielding(Step(OPTIMUM, 2, numbers=1)), "cannot hold"),
        (yielding(Step(OPTIMUM, 2, depth=0)), "cannot have a depth"),
        (yielding(Step(OPTIMUM, 2, loads={"a": -1})), "loads must map"),
        (yielding(Step(OPTIMUM, 2, routes=[])), "must be Routes"),
        (yielding(Step(OPTIMUM, 2, routes=Routes.of([(0, 1, [7])]))), "must be Routes over"),
    ],
)
def test_a_broken_solver_is_named(solver, message):
    with pytest.raises(walras.AgentError, match=f"the solver 'own'.*{message}"):
        with_own(solver)


def test_limits_and_ctrl_c_give_the_state_so_far():
    network, slow = load("grid:rows=3,cols=3"), {"gap": 1e-12, "params": {"step": 1e-3}}
    run, result = scored(network, "hedge", max_cycles=3, **slow)
    assert (result.status, run.outcome.rounds) == ("cycle_limit", 3)
    _, result = scored(network, "hedge", lambda _: signal.raise_signal(signal.SIGINT), **slow)
    assert (result.status, result.rounds) == ("interrupted", 1) and result.total_cost > 0
    _, result = scored(network, "hedge", max_seconds=1e-9)
    assert (result.status, result.verified) == ("time_limit", False)


def test_a_solver_that_gets_nowhere_is_given_up():
    _, result = with_own(lambda problem: repeat(Step(SELFISH, 1)), patience=5)
    assert (
        result.status == "settled_elsewhere"
        and result.rounds < 20
        and "the solver" in result.reason
    )


def test_ctrl_c_ends_the_search():
    def interrupted(problem, step=1.0):
        if not sizes:
            signal.raise_signal(signal.SIGINT)
        sizes.append(step)
        yield from repeat(Step(SELFISH, 1))

    sizes = []
    run, result = with_own(interrupted)
    assert result.status == "interrupted" and sizes == [1, 1]
    assert "cut short" in run.outcome.coordination[-1]


def test_the_search_leaves_time_for_the_run(monkeypatch):
    """On a clock by which each step takes a second."""

    def slow(problem, step=1.0):
        for k in count(1):
            now[0] += 1
            yield Step(OPTIMUM + np.array([0.4, -0.4]) / k**0.5, 1)

    now = [0.0]
    for module in (deadline, walras.runtime.observer):
        monkeypatch.setattr(module, "perf_counter", lambda: now[0])
    outcome = with_own(slow, max_seconds=100)[0].outcome
    assert (outcome.status, outcome.seconds) == ("time_limit", 100)
    assert 38 <= outcome.rounds <= 40 and outcome.trace[-1].gap < outcome.trace[0].gap


def test_a_given_step_is_not_searched_for():
    run, _ = scored(load("harker"), "hedge", params={"step": 0.7})
    assert run.params == {"hedge.step": 0.7, "hedge.period": 16}
    assert not any("search" in words for words in run.outcome.coordination)


def test_the_searched_step_repeats_the_run():
    network = load("grid:rows=3,cols=3")
    searched, _ = scored(network, "gallager")
    again, _ = scored(network, "gallager", params=searched.params)
    assert again.flow.tolist() == searched.flow.tolist()
    assert again.outcome.messages == searched.outcome.messages


def test_the_seed_reaches_the_solver():
    def drawing(problem):
        yield Step(problem.random.dirichlet([1, 1]), 1)

    first, again, other = (with_own(drawing, seed=seed)[0].flow[0] for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("network", "solver", "params", "message"),
    [
        (PIGOU, "galager", None, "did you mean 'gallager'"),
        (PIGOU, "gallager", {"step": 0}, "must be above 0"),
        (PIGOU, "frank-wolfe", {"step": 1}, "unknown parameter"),
        (with_curves(PIGOU), "dual", None, "needs fixed demand"),
        (Network.build([(1, 2, Constant(1))], [(2, 1, 1)]), "hedge", None, "has no route"),
    ],
)
def test_refusals(network, solver, params, message):
    with pytest.raises(InputError, match=message):
        scored(network, solver, params=params)


def test_parameters_are_listed_with_their_meaning():
    assert tuple(BUILT_IN) == BUILT_IN_SOLVERS
    assert list(solver_parameters("Frank-Wolfe")) == ["frank-wolfe.conjugate"]
    assert all(p.value.meaning for name in BUILT_IN for p in solver_parameters(name).values())


def test_built_in_names_are_kept_before_they_load_and_loading_is_light():
    code = """
import sys, pytest, walras
with pytest.raises(ValueError, match="built-in solver"):
    walras.register("solver", "Dual", print)
assert "reports.rivals" not in sys.modules
import reports.rivals
assert not {"scipy", "numba"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
