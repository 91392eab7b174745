"""Nobody can change the problem that a result is certified against."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest

import reports
import walras
from instances import InputError, load
from instances.model.network import Network
from reports.run import scoring
from reports.study import rows
from reports.study.answers import Answers
from reports.testing import check_solver
from tests.awkward import awkward_network, with_curves


def arrays(network):
    parts = network, network.costs, network.demand_curves
    return [x for part in parts for x in vars(part).values() if isinstance(x, np.ndarray)]


@pytest.mark.parametrize(
    "again",
    [lambda x: x, replace, Network.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))],
)
def test_every_array_of_a_network_is_read_only(again):
    network = with_curves(awkward_network(0), 0)
    found = arrays(again(network))
    assert len(found) >= 13 and not any(array.flags.writeable for array in found)


def test_a_network_does_not_share_the_arrays_that_made_it():
    amount = np.array([5.0, 5.0])
    network = replace(load("harker"), amount=amount)
    amount *= 2
    assert network.total_demand == 10


def test_the_tables_of_an_economy_are_read_only():
    economy = load("shoven_whalley_1984")
    for same in (economy, pickle.loads(pickle.dumps(economy))):
        endowment = same.consumers[0].endowment
        with pytest.raises(TypeError, match="read-only"):
            endowment[next(iter(endowment))] *= 2
        assert endowment | {"gold": 1.0} == {**endowment, "gold": 1.0}


def divide(network):
    weight = network.amount
    weight /= weight.sum()


def unlock(network):
    network.amount.flags.writeable = True
    network.amount[0] = 1.0


@pytest.mark.usefixtures("forgetting_plugins")
@pytest.mark.parametrize("change", [divide, unlock, lambda n: np.add.at(n.amount, [0], 1.0)])
def test_a_strategy_that_changes_the_network_fails_by_name(change):
    @walras.register("set", "busy")
    def busy(network, candidates, seed):
        change(network)
        return candidates

    network = load("harker")
    with pytest.raises(InputError, match=r"'busy'.*read-only"):
        reports.solve(network, arbitrageurs="backbone+busy:1")
    assert network.fingerprint() == load("harker").fingerprint()


def test_a_solver_is_judged_on_the_problem_that_it_was_given():
    def emptying(network):
        np.multiply.at(network.amount, slice(None), 1e-300)
        return np.zeros(network.link_count)

    with pytest.raises(AssertionError, match="imbalance is 1,"):
        check_solver(emptying)


@pytest.mark.parametrize("chosen", ["all", "backbone"])
def test_a_row_that_beats_a_verified_optimum_is_not_verified(chosen):
    network = load("harker")
    settings = walras.Settings(market="arbitrageurs", arbitrageurs=chosen)
    answers = Answers({}, None)
    answers.solve_first(network, ["system", "user"])

    def row(problem):
        run = walras.solve_network(problem, settings)
        return rows.network_record(problem, settings, run, answers, ())["row"]

    assert row(network)["verified"]
    lighter = row(replace(network, amount=network.amount * 0.9))
    assert not lighter["verified"] and "beats that of the verified optimum" in lighter["reason"]


def test_with_demand_curves_it_is_the_surplus_that_may_not_lead():
    result = reports.solve(with_curves(load("harker"), 3))
    cost, surplus, paid = result.total_cost, result.surplus, result.expense
    assert scoring.checked_against(result, 2 * cost, surplus, paid).verified
    assert not scoring.checked_against(result, cost, surplus - 1e-3 * paid, paid).verified
