"""No result depends on the number of threads, nor on where the shippers' routes are kept."""

import threading

import numpy as np
import pytest

import reports
from instances import InputError, load, threads
from instances.model import routes as route_flows
from oracle.network import paths
from tests.awkward import awkward_network
from walras import Settings, solve_network
from walras.transport.routing.arrays import holdings, searching

CITY = "geometric:nodes=60,shipments=400,congestion=1.5,seed=2"


def facts(network, **options):
    result = reports.solve(network, engine="compiled", **options)
    return result.to_dict() | {"seconds": 0}, result.routes.to_csv()


@pytest.mark.parametrize(
    "options",
    [
        {"market": "basic"},
        {"market": "carriers", "stop": "rest"},
        {"market": "nash", "split": 2, "gap": 1e-2},
        {"max_cycles": 7},
        {"params": {"fruitless_rounds": 0, "few_passes": 1e4, "groups": 3}},
    ],
    ids=str,
)
def test_the_whole_result_is_the_same(options):
    assert facts(CITY, **options) == facts(CITY, threads=3, **options)


@pytest.mark.slow
def test_also_on_awkward_networks_and_from_an_earlier_run():
    for seed in range(40):
        network = awkward_network(seed)
        start = reports.solve(network, engine="compiled", gap=1e-2) if seed % 2 else None
        assert facts(network, start=start) == facts(network, start=start, threads=2), seed


def test_several_threads_search(monkeypatch):
    search, seen, gate = searching.search, set(), threading.Barrier(2, timeout=30)

    def noting(*arguments):
        # From the second search on, each thread waits once for the other.
        is_new = arguments[1].finders["searched"].all() and len(arguments[1].finders) > 2
        if is_new and len(seen) < 2 and threading.get_ident() not in seen:
            seen.add(threading.get_ident())
            gate.wait()
        return search(*arguments)

    monkeypatch.setattr(searching, "search", noting)
    solve_network(load(CITY), Settings(engine="compiled", threads=2))
    assert len(seen) == 2


@pytest.mark.parametrize("count", [1, 3])
def test_running_out_of_room_changes_nothing(monkeypatch, count):
    usual, empty, enlarged, calls = facts(CITY), holdings.empty_holdings, holdings.enlarged, []

    def cramped(*arguments):
        views = empty(*arguments)
        for held in views:
            held.spare[:, 1] = held.spare[:, 0] + held.most_taken + 20
        return views

    monkeypatch.setattr(holdings, "empty_holdings", cramped)
    monkeypatch.setattr(holdings, "enlarged", lambda views: calls.append(1) or enlarged(views))
    assert facts(CITY, threads=count) == usual
    assert len(calls) > (count > 1)


def test_the_certificates_own_search_agrees_with_scipys_to_the_last_bit(monkeypatch):
    monkeypatch.setattr(paths, "TABLE_SIZE", 1)
    for seed in range(100):
        network, random = awkward_network(seed), np.random.default_rng(seed)
        cost = random.random(network.link_count) * random.choice([0, 1, 1e9], network.link_count)
        monkeypatch.setattr(paths, "COMPILED_VISITS", np.inf)
        expected = paths.Paths(network).search(cost)[0]
        monkeypatch.setattr(paths, "COMPILED_VISITS", 0)
        with threads.using(1 + seed % 3):
            assert paths.Paths(network).search(cost)[0].tolist() == expected.tolist()


def test_routes_in_parts_give_the_same_result(monkeypatch):
    whole, routes = facts(CITY)
    monkeypatch.setattr(route_flows, "MOST_STEPS", 50)
    monkeypatch.setattr("walras.transport.tracing.MOST_STEPS", 50)
    assert whole["verified"] and facts(CITY) == (whole, routes)


def test_an_error_in_another_thread_is_raised():
    with pytest.raises(ZeroDivisionError):
        threads.together([lambda: None, lambda: 1 / 0])


def test_threads_are_for_networks():
    with pytest.raises(InputError, match="--threads is for networks"):
        reports.solve("shoven_whalley_1984", threads=2)
    with pytest.raises(InputError, match="threads must be a whole number"):
        Settings(threads=0)
