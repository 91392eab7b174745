import json
from itertools import combinations, count

import numpy as np
import pytest

import oracle
from instances import Constant, InputError, Network, Polynomial, deadline, load
from instances.arbitrageurs import build_structure, list_arbitrageurs
from oracle.network import solve
from oracle.smallest import search
from oracle.smallest.program import Program
from oracle.smallest.pruning import used_by
from oracle.smallest.search import smallest_set
from reports.cli import main
from reports.cli import smallest as command
from reports.run import limits
from tests.awkward import awkward_network
from tests.strategies import random_network


def loss_of(network, triples):
    structure = build_structure(network, triples)
    if (structure.shipment_good < 0).any():
        return float("inf")
    best = oracle.solve_network(network).total_cost
    return oracle.solve_network(network, structure=structure).total_cost / best - 1


def equal_roads(count):
    """With r of the roads in use, the total cost is 1 ÷ r."""
    links = [("o", r, Polynomial((0, 1))) for r in range(count)]
    return Network.build(links + [(r, "d", Constant(0)) for r in range(count)], [("o", "d", 1)])


@pytest.mark.parametrize(("within", "roads"), [(0, 6), (0.19, 6), (0.21, 5), (0.6, 4), (5.1, 1)])
def test_equal_roads_need_as_many_as_the_closed_form_says(within, roads):
    found = smallest_set(equal_roads(6), within)
    assert (found.size, found.bound, found.status) == (roads, roads, "optimal")
    assert found.loss == pytest.approx(6 / roads - 1, abs=1e-6)


def test_a_first_input_may_itself_come_from_an_arbitrageur():
    # The link a → b is dear. One arbitrageur by x relieves it for both shipments.
    costs = {"ab": 9, "ax": 1, "xb": 1, "bk": 1}
    links = [(*ends, Constant(cost)) for ends, cost in costs.items()]
    found = smallest_set(Network.build(links, [("a", "b", 1), ("a", "k", 1)]), 0)
    assert set(found.arbitrageurs) == {("a", "x", "b"), ("a", "b", "k")}
    assert found.status == "optimal"


@pytest.mark.parametrize("seed", [2, 5, 8])
def test_no_smaller_subset_is_within_the_loss(seed):
    network = random_network(seed, nodes=3)
    found = smallest_set(network, 0.002)
    assert found.status == "optimal"
    assert loss_of(network, found.arbitrageurs) <= 0.002
    full = list_arbitrageurs(network, build_structure(network))
    # Larger sets never lose more, so those of one fewer settle it.
    assert found.size > 0
    assert all(loss_of(network, fewer) > 0.002 for fewer in combinations(full, found.size - 1))


@pytest.mark.parametrize("seed", range(2))
def test_each_method_narrows_the_range_of_the_one_before(seed):
    network = random_network(seed, nodes=5)
    pruned, relaxed, exact = (
        smallest_set(network, 0.01, method=method) for method in ("prune", "relaxed", "integer")
    )
    assert pruned.bound <= relaxed.bound <= exact.bound <= exact.size <= relaxed.size <= pruned.size
    assert loss_of(network, exact.arbitrageurs) == pytest.approx(exact.loss, abs=1e-5)
    assert max(pruned.loss, relaxed.loss, exact.loss) <= 0.01


@pytest.mark.parametrize("seed", [108, 394, 505])
def test_the_solvers_rounding_is_never_taken_for_a_proof(seed):
    network = awkward_network(seed)
    optimum = oracle.solve_network(network)
    known = used_by(network, optimum.routes).arbitrageur_count
    program = Program(network, build_structure(network), optimum, optimum.total_cost)
    assert program.solve(known + 3).bound <= known


def test_the_command_prints_the_set_and_what_is_proven(capsys):
    assert main(["smallest", "harker", "--within", "0", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["size"] == found["bound"] == len(found["arbitrageurs"])
    assert loss_of(load("harker"), found["arbitrageurs"]) < 1e-8
    assert main(["smallest", "harker"]) == 0
    assert "needs at least" in capsys.readouterr().out


@pytest.mark.slow
def test_time_may_run_out_at_any_stage(monkeypatch, capsys):
    name, endings = "ring:nodes=6,seed=3", set()

    def run(looks):
        """The limit passes after so many looks at the clock. Also says how many there were."""
        clock = count()
        for module in (deadline, search):
            monkeypatch.setattr(module, "perf_counter", lambda: 100.0 * (next(clock) >= looks))
        status = main(["smallest", name, "--json"])
        return status, json.loads(capsys.readouterr().out), next(clock)

    _, best, looks = run(np.inf)
    for look in [*np.geomspace(1, looks, 12).round(), *range(looks - 6, looks)]:
        status, found, _ = run(look)
        endings.add((status, found["status"], found.get("method")))
        if status:
            assert found["verified"] is False and "time limit" in found["reason"]
        else:
            assert found["bound"] <= best["size"] <= found["size"]
            assert loss_of(load(name), found["arbitrageurs"]) <= 0.01
    assert {ending[:2] for ending in endings} == {
        (1, "time_limit"),
        (0, "time_limit"),
        (0, "optimal"),
    }
    assert {method for _, status, method in endings if status == "time_limit"} == {
        None,
        *search.METHODS,
    }


def test_the_limit_counts_reading(monkeypatch, capsys):
    clock = [0.0]

    def slowly(name):
        clock[0] += 61
        return load(name)

    monkeypatch.setattr(limits, "perf_counter", lambda: clock[0])
    monkeypatch.setattr(command, "load", slowly)
    assert main(["smallest", "harker", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["status"] == "time_limit"


def test_no_time_for_the_optimum_is_a_timeout():
    with pytest.raises(TimeoutError, match="optimum was not found") as caught:
        smallest_set(load("grid"), max_seconds=1e-9)
    assert isinstance(caught.value, InputError)


def test_an_optimum_that_stalls_is_no_bad_input(monkeypatch, capsys):
    monkeypatch.setattr(solve, "PATIENCE", 0)
    assert main(["smallest", "grid", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["status"] == "stalled"


@pytest.mark.parametrize("seconds", ["0", "-1", "nan"])
def test_a_limit_that_is_none_is_bad_input(seconds, capsys):
    assert main(["smallest", "harker", f"--max-seconds={seconds}", "--json"]) == 2
    assert capsys.readouterr().out == ""


def test_merging_takes_a_detour_to_share_arbitrageurs_only_if_the_loss_allows():
    costs = {"ax": 1, "xy": 1, "yk": 1, "bu": 1, "uv": 1, "vk": 1, "bx": 1.3}
    links = [(*ends, Constant(cost)) for ends, cost in costs.items()]
    network = Network.build(links, [("a", "k", 1), ("b", "k", 1)])
    assert smallest_set(network, 0.04, method="prune").size == 4
    merged = smallest_set(network, 0.06, method="prune")
    assert (merged.size, merged.loss) == (3, pytest.approx(0.05))


def test_a_city_is_pruned_and_bounded_by_counting(shared):
    found = smallest_set(load(shared / "networks" / "SiouxFalls"), 0.1)
    # Of its 528 pairs, 76 are joined by a link.
    assert (found.method, found.bound) == ("prune", 528 - 76)
    assert found.bound <= found.size < 500
    assert found.loss <= 0.1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"within": -1}, "number ≥ 0"),
        ({"within": float("nan")}, "number ≥ 0"),
        ({"method": "integr"}, "did you mean 'integer'"),
        ({"goods": "some"}, "unknown goods"),
        ({"max_seconds": 0}, "positive"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        smallest_set(load("harker"), **options)
