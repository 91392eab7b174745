"""If numba changes how compiled functions are called, no user's rule is compiled."""

import sys

import numba
import pytest
from numba.extending import intrinsic

import instances.compiling
import walras
from instances import InputError, load
from instances.compiling import insides, trial
from walras import Settings, solve_network
from walras.transport import chooser

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("forgetting_plugins")]


def convention_lacks_a_name(patch):
    patch.setattr(insides, "numba", type("Changed", (), {**vars(numba), "types": None}))
    # A fresh intrinsic, since numba keeps the code that it has made for the old one.
    patch.setattr(trial, "call_at", intrinsic(insides._call_at._defn))


def result_is_misread(patch):
    patch.setattr(trial, "call_at", numba.njit(lambda address, given: given[0]))


def error_is_lost(patch):
    patch.setattr(trial, "call_at", numba.njit(lambda address, given: 0.75))


def compiler_pass_has_moved(patch):
    patch.delitem(sys.modules, "instances.compiling.foreign", raising=False)
    patch.delattr(instances.compiling, "foreign", raising=False)
    patch.setitem(sys.modules, "numba.core.untyped_passes", None)


def steady(me, routes, regret):
    me.step = 0.6


def marked_up(inputs, level):
    return 1.01 * inputs


def test_the_installed_numba_passes_the_trial():
    assert trial.failure() is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (convention_lacks_a_name, "StarArgTuple"),
        (result_is_misread, "returned 3.0"),
        (error_is_lost, "was lost"),
        (compiler_pass_has_moved, "untyped_passes"),
    ],
)
def test_after_a_change_a_rule_runs_in_python_or_is_refused(change, cause, monkeypatch):
    walras.register("policy", "own", walras.shipper_rule(adapt=steady))
    walras.register("arbitrageur_rule", "own", walras.arbitrageur_rule(cost=marked_up))
    change(monkeypatch)
    monkeypatch.setattr(trial, "failure", trial.cache(trial.failure.__wrapped__))
    monkeypatch.setattr(chooser, "_size", lambda _: 100.0)
    network = load("harker")
    for rule in ({"policy": "own"}, {"market": "arbitrageurs", "arbitrageur_rule": "own"}):
        auto, reference = (
            solve_network(network, Settings(engine=engine, max_cycles=20, **rule))
            for engine in ("auto", "reference")
        )
        assert auto.engine == "reference" and (auto.flow == reference.flow).all()
        assert "has changed how" in auto.engine_note and cause in auto.engine_note
        assert "\n" not in auto.engine_note
        with pytest.raises(InputError, match="use the reference engine") as refusal:
            solve_network(network, Settings(engine="compiled", **rule))
        assert auto.engine_note in str(refusal.value)
