"""The suite for other people's code passes what is right, and explains what is wrong."""

import numpy as np
import pytest

import oracle
import walras
from instances import BPR, Constant, Network, Polynomial
from reports.testing import check_market, check_solver
from walras.rules import CARRIERS


def test_right_code_passes():
    class Mine(walras.Carrier):
        pass

    check_market(carrier=Mine, seeds=1)
    check_solver(lambda network: oracle.solve_network(network, "user").flow, seeds=1)
    assert "under-test" not in CARRIERS


def failure(check, *arguments, **options):
    with pytest.raises(AssertionError) as caught:
        check(*arguments, **options)
    text = str(caught.value)
    names = {"Network": Network, "BPR": BPR, "Constant": Constant, "Polynomial": Polynomial}
    return text, eval(text[text.index("Network.build") :], names)


def test_a_solver_of_the_wrong_equilibrium_fails_on_two_roads():
    text, network = failure(check_solver, lambda n: oracle.solve_network(n, "user").flow, "system")
    assert "gap" in text and "pigou" in text
    assert network.link_count == 2


def test_a_fault_on_a_large_network_is_cut_down():
    def wrong_on_bpr(network):
        flow = oracle.solve_network(network, "user").flow
        return flow * np.array([1 + isinstance(curve, BPR) for curve in network.curves])

    text, network = failure(check_solver, wrong_on_bpr)
    assert "cut down" in text
    assert network.shipment_count == 1 and network.link_count <= 3


@pytest.mark.parametrize(
    ("solver", "cause"), [(lambda n: 1 / 0, "ZeroDivisionError"), (lambda n: None, "finite flows")]
)
def test_a_solver_that_gives_no_flows(solver, cause):
    text, network = failure(check_solver, solver)
    assert cause in text and network.link_count == 1


def test_an_agent_that_raises_is_named():
    class Broken(walras.Carrier):
        def bid(self, good):
            raise ValueError("no fuel")

    text, _ = failure(check_market, carrier=Broken)
    assert "carrier C(1,2) (Broken) raised ValueError" in text and "no fuel" in text
