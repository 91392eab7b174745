"""G0 is really traded: a shipper ships what its endowment and dividends pay for."""

import pytest

from instances import Constant, InputError, Network, Polynomial
from instances.families.classics import harker
from walras import Settings, Status, solve_network

ROAD = Network.build([(1, 2, Polynomial((2, 1)))], [(1, 2, 10)])


def shipped(network, **options):
    run = solve_network(network, Settings(gap=1e-9, **options))
    assert run.outcome.status == Status.CONVERGED
    assert run.resource_balance == pytest.approx(0, abs=1e-6)
    return run.shipped


@pytest.mark.parametrize("schedule", ["agent", "bid", "synchronous"])
@pytest.mark.parametrize("market", ["basic", "carriers"])
def test_a_short_shipper_ships_what_it_can_afford(market, schedule):
    """Its profits come back to it, so in either market x (2 + x) = 24."""
    assert shipped(ROAD, market=market, schedule=schedule, endowment=24) == pytest.approx([4])


def test_profits_go_to_the_shareholders():
    """The first pays 4 × 10 and its carrier keeps 16, which buys the second 8 units at 2."""
    links = [(1, 2, Polynomial((2, 1))), (3, 4, Constant(2))]
    network = Network.build(links, [(1, 2, 10), (3, 4, 10)])
    means = {"endowment": {(1, 2): 40, (3, 4): 0}, "shares": {(3, 4): 1}}
    assert shipped(network, **means) == pytest.approx([4, 8])


def test_the_papers_shippers_need_just_half_the_total_cost_each():
    assert shipped(harker(), endowment=7950 / 14 + 0.01).tolist() == [10, 10]
    assert (shipped(harker(), endowment=7950 / 14 - 1) < 9.995).all()


def test_without_means_nothing_is_shipped_even_where_the_first_unit_is_free():
    network = Network.build([(1, 2, Polynomial((0, 1)))], [(1, 2, 10)])
    assert shipped(network, market="basic", endowment=0) == pytest.approx([0], abs=1e-7)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"endowment": -1}, "endowment must be"),
        ({"endowment": {(2, 1): 5}}, "not a shipment"),
        ({"shares": {(1, 2): 0}}, "must hold a share"),
        ({"endowment": 5, "engine": "compiled"}, "use the reference engine"),
        ({"market": "carrier"}, "did you mean 'carriers'"),
        ({"gap": 0}, "gap must be"),
    ],
)
def test_bad_settings_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        solve_network(ROAD, Settings(**options))
