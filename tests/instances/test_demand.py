import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from instances import Constant, ConstantElasticity, InputError, LinearDemand, Network, load
from instances.model.demand import DemandCurves, inverse_demand, quantity, shape_of

CURVES = [LinearDemand(100, 110), *(ConstantElasticity(100, 20, e) for e in (0.4, 1, 2.5))]


def one_link(*demands):
    return Network.build([(1, 2, Constant(1))], [(1, 2, demand) for demand in demands])


def test_curves_give_their_stated_quantities():
    curves = DemandCurves.of([shape_of(curve) for curve in (*CURVES, 100)])
    wanted = {
        0: [100] * 5,
        80: [300 / 11, 100 * 4**-0.4, 25, 100 / 32, 100],
        math.inf: [0, 0, 0, 0, 100],
    }
    for price, right in wanted.items():
        assert curves.quantity(np.full(5, price), np.full(5, 100)) == pytest.approx(right)
        assert [quantity(price, 100, *shape_of(c)) for c in (*CURVES, 100)] == pytest.approx(right)


@pytest.mark.parametrize("curve", CURVES)
def test_the_inverse_undoes_the_curve_and_the_benefit_is_its_area(curve):
    shape, network = shape_of(curve), one_link(curve)
    curves, amount = network.demand_curves, network.amount
    worth, fall = inverse_demand(30, 100, *shape)
    assert network.demand_at(np.array([worth])) == pytest.approx([30])
    assert curves.inverse(np.array([30]), amount) == pytest.approx([worth])
    assert (worth - inverse_demand(30 + 1e-6, 100, *shape)[0]) / 1e-6 == pytest.approx(fall, 1e-5)
    area = quad(lambda q: inverse_demand(q, 100, *shape)[0], 30, 90)[0]
    low, high = (curves.benefit(np.array([q]), amount) for q in (30, 90))
    assert high - low == pytest.approx([area])
    assert inverse_demand(0, 100, *shape)[0] >= 110


def test_fixed_demand_has_no_curves_and_keeps_its_fingerprint():
    network = load("harker")
    same = replace(network, demand_curves=DemandCurves.linear([math.inf] * 2))
    other = replace(network, demand_curves=DemandCurves.linear([math.inf, 90]))
    assert same.demand_curves is None
    assert same.fingerprint().startswith("67d80d54c824a3f12c353a52")
    assert other.fingerprint() != same.fingerprint()


def test_repeated_pairs_add_up_if_their_curves_have_one_shape():
    assert one_link(LinearDemand(1, 5), LinearDemand(2, 5)).amount == [3]
    with pytest.raises(InputError, match="1 → 2 has two different demand curves"):
        one_link(LinearDemand(1, 5), 2)


@pytest.mark.parametrize("bad", [0, -1, math.nan, math.inf, "9", None])
def test_bad_curves_are_refused(bad):
    with pytest.raises(InputError, match="max_price"):
        LinearDemand(1, bad)
    with pytest.raises(InputError, match="elasticity"):
        ConstantElasticity(1, 1, bad)
