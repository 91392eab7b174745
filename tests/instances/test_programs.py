"""What a program must be, and how it is named and hashed."""

import pickle
import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest

from instances import InputError, Program, Trader, load
from instances.programs.powers import centred
from instances.programs.statement import value_of
from tests import programs

x, row = cp.Variable(name="x"), cp.Variable(3, name="row")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"cost": cp.log(x)}, "the cost is not convex.*a benefit takes a minus sign"),
        ({"cost": x * x}, "the cost is not convex"),
        ({"cost": row}, r"one number, but has shape \(3,\)"),
        ({"cost": cp.Minimize(x)}, "a plain expression"),
        ({"cost": "x"}, "the cost must be a cvxpy expression or finite numbers"),
        ({"cost": cp.Parameter(name="rent") * x}, "the parameter rent has no value"),
        ({"cost": cp.Variable(integer=True, name="n")}, "the variable n is integer"),
        ({"demand": {"g": cp.Variable(2, boolean=True, name="b")}}, "b is integer or boolean"),
        ({"cost": cp.abs(cp.Variable(complex=True, name="c"))}, "c is complex"),
        ({"constraints": [x >= 0, x**2 >= 1]}, "constraint 2 is not convex"),
        ({"constraints": [cp.FiniteSet(x, [1, 2])]}, "constraint 1 is not convex"),
        ({"constraints": [True]}, "constraint 1 is no cvxpy constraint"),
        ({"demand": {"g": x**2}}, "the demand for 'g' is not affine"),
        ({"demand": {"g": np.nan}}, "the demand for 'g' must be"),
        ({"demand": {}}, "at least one good"),
        ({"demand": x}, "at least one good"),
        ({"demand": {1: x, "1": x}}, "names the good '1' twice"),
    ],
)
def test_a_bad_trader_is_named(given, words):
    with pytest.raises(InputError, match=f"trader 'odd': .*{words}"):
        Trader("odd", **{"demand": {"g": x}, **given})


@pytest.mark.parametrize(
    ("demands", "words"),
    [
        (({"g": x}, {"h": -x}), "traders 'a' and 'b' share the variable x"),
        (({"g": row}, {"g": -1}), "'g' is a row of 3 for trader 'a', but a single good for .*'b'"),
        (({"g": row, "g[1]": x}, {"h": 1}), r"trader 'a': .*the good 'g\[1\]' twice"),
    ],
)
def test_traders_that_do_not_fit_together(demands, words):
    with pytest.raises(InputError, match=words):
        Program([Trader(name, demand=demand) for name, demand in zip("ab", demands, strict=True)])


def test_a_program_needs_traders_with_names_of_their_own():
    for traders in ([], [x], None):
        with pytest.raises(InputError, match="one or more"):
            Program(traders)
    with pytest.raises(InputError, match="two traders are named 'a'"):
        Program([Trader("a", demand={"g": 1}), Trader("a", demand={"g": -1})])


def test_a_number_that_is_not_finite_is_refused():
    with pytest.raises(InputError, match="trader 'a'"):
        Program([Trader("a", np.inf * x, demand={"g": x})]).fingerprint()


def test_a_vector_stands_for_a_row_of_goods():
    table = cp.Variable((2, 2))
    traders = [
        Trader("a", demand={"hour": row, "one": cp.Variable(1), "t": table}),
        Trader("b", demand={"hour[1]": -1, "one": -1, "pair": [x, 2]}),
    ]
    assert Program(traders).goods == (
        *("hour[0]", "hour[1]", "hour[2]", "one"),
        *("t[0,0]", "t[0,1]", "t[1,0]", "t[1,1]", "pair[0]", "pair[1]"),
    )


def test_the_fingerprint_is_that_of_the_problem():
    prints = [programs.line(*given).fingerprint() for given in ((5, 1), (5, 1), (6, 1), (5, 2))]
    assert prints[0] == prints[1] == pickle.loads(pickle.dumps(programs.line())).fingerprint()
    assert len(set(prints)) == 3


def test_a_trader_keeps_its_parameters_as_they_were():
    rent = cp.Parameter(value=1.0)
    first = Trader("a", rent * x, demand={"g": x})
    rent.value = 2.0
    assert (first.conic.c[0], Trader("a", rent * x, demand={"g": x}).conic.c[0]) == (1, 2)


@pytest.mark.parametrize("unit", [1e-3, 1.0, 1e4])
def test_centring_powers_changes_no_value(unit):
    cost = cp.sum(row**4) + cp.sum_squares(row - 2) ** 1.5 - cp.sqrt(x) + cp.inv_pos(x + 1)
    stated = Trader("a", cost, demand={"g": x}).statement()
    other = centred(stated, [unit, unit])
    for one in (stated, other):
        one.assign([np.array([1.0, -2.0, 3.0]), np.array(4.0)])
    assert value_of(other.cost) == pytest.approx(value_of(stated.cost), rel=1e-12)


def test_the_families_have_the_sizes_asked_for():
    network, grid = load("bandwidth:users=5,links=3"), load("dispatch:hours=1,batteries=0")
    assert (len(network.traders), len(network.goods)) == (8, 3)
    assert (len(grid.traders), grid.goods) == (5, ("power",))


def test_cvxpy_is_not_loaded_until_a_trader_is_stated():
    code = "import sys, instances, walras, reports.run.solving; sys.exit('cvxpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
