"""A rule of plain functions makes the same run in either engine."""

import math
import random
from pathlib import Path

import numpy as np
import pytest

import reports
import walras
from instances import InputError, load
from instances.compiling import foreign
from tests.journal import COUNTS
from walras import AgentError, Settings, solve_network

pytestmark = pytest.mark.usefixtures("forgetting_plugins")

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
SMALL = "geometric:nodes=10,shipments=20,congestion=3,seed=1"
LARGE = "grid:rows=10,cols=10,shipments=100"
SHARE, SOURCE = 0.5, random.Random(0)


def steady(me, routes, regret, share=0.6):
    me.step = share


def marked_up(inputs, level, markup=0.01):
    return inputs * (1 + markup) + 1e-3 * level


def halved(suggested, level):
    return suggested / 2


@pytest.fixture
def rules():
    reports.load_plugin(EXAMPLES / "own_compiled_rules.py")
    walras.register("policy", "steady", walras.shipper_rule(adapt=steady))
    walras.register("policy", "eager", walras.shipper_rule(adapt=steady, extras=["momentum"]))
    walras.register("arbitrageur_rule", "greedy", walras.arbitrageur_rule(cost=marked_up))
    walras.register("arbitrageur_rule", "slow", walras.arbitrageur_rule(step_size=halved))


def counts(run):
    """A cycle limit ends the engines' last rounds at different points."""
    if run.outcome.status == "cycle_limit":
        return [(s.bids, s.messages, s.numbers, s.depth) for s in run.outcome.trace[:-1]]
    return [getattr(run.outcome, name) for name in COUNTS]


def run(spec=SMALL, **options):
    return solve_network(load(spec), Settings(**{"gap": 1e-3, "max_cycles": 60, **options}))


@pytest.mark.slow_except(options={"policy": "example", "market": "nash"})
@pytest.mark.parametrize("schedule", ["agent", "free"])
@pytest.mark.parametrize(
    "options",
    [
        {"policy": "example", "market": "nash"},
        {"policy": "steady", "params": {"share": 0.8}},
        {"policy": "tuned+example:0.3+eager:0.3"},
        {"market": "arbitrageurs", "arbitrageur_rule": "example"},
        {"market": "arbitrageurs", "arbitrageur_rule": "greedy"},
        {
            "market": "arbitrageurs",
            "arbitrageur_rule": "greedy:0.3+slow:0.3",
            "leave": 0.1,
        },
    ],
    ids=str,
)
def test_both_engines_send_the_same_messages(rules, options, schedule):
    reference, compiled = (
        run(engine=engine, schedule=schedule, **options) for engine in ("reference", "compiled")
    )
    assert counts(reference) == counts(compiled)
    assert reference.outcome.trace[-2].flows == pytest.approx(compiled.outcome.trace[-2].flows)
    assert bool(reference.groups) == ("+" in str(options))
    assert [g[:3] for g in reference.groups] == [g[:3] for g in compiled.groups]
    usual = run(engine="compiled", schedule=schedule, market=options.get("market", "carriers"))
    assert counts(usual) != counts(compiled)


@pytest.mark.parametrize(
    ("setting", "file"), [("policy", "own_shipper.py"), ("arbitrageur_rule", "own_arbitrageur.py")]
)
def test_the_functions_make_the_same_run_as_the_subclass(setting, file):
    options = {setting: "example", "market": "basic" if setting == "policy" else "arbitrageurs"}
    reports.load_plugin(EXAMPLES / file)
    subclass = run(**options)
    walras.rules.RULES[setting][0].remove("example")
    reports.load_plugin(EXAMPLES / "own_compiled_rules.py")
    assert counts(run(engine="compiled", **options)) == counts(subclass)


def test_auto_compiles_a_plain_rule_on_a_large_network(rules):
    result = reports.solve(LARGE, policy="example")
    assert (result.verified, result.engine, result.engine_note) == (True, "compiled", None)


def test_a_change_in_a_constant_that_a_helper_reads_is_compiled_anew(monkeypatch):
    def share():
        return SHARE

    def adapt(me, routes, regret):
        me.step = share()

    walras.register("policy", "own", walras.shipper_rule(adapt=adapt))
    before = run(policy="own", engine="compiled")
    monkeypatch.setitem(globals(), "SHARE", 0.2)
    after = run(policy="own", engine="compiled")
    assert counts(before) != counts(after) == counts(run(policy="own", engine="reference"))


def by_goods(me, routes, regret):
    me.step = 1 / len(routes[0].goods)


def with_generator(me, routes, regret):
    me.step = SOURCE.uniform(0.5, 1)


def recursive(me, routes, regret, depth=1):
    if depth:
        recursive(me, routes, regret, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("adapt", "cause"),
    [
        (by_goods, "have no 'goods'"),
        (with_generator, r"\(test_plain_rules.py, line \d+\)"),
        (recursive, "recursive calls itself"),
    ],
)
def test_what_numba_cannot_take_runs_in_python_and_says_why(adapt, cause):
    walras.register("policy", "own", walras.shipper_rule(adapt=adapt))
    said = f"the policy own, which numba cannot compile: .*{cause}"
    result = run(LARGE, policy="own", max_cycles=20)
    assert result.engine == "reference" and len(result.engine_note) < 350
    with pytest.raises(InputError, match=said) as refusal:
        run(policy="own", engine="compiled")
    assert result.engine_note in str(refusal.value)


@pytest.mark.slow
def test_a_subclass_runs_in_python_even_of_a_plain_rule():
    @walras.register("policy", "own")
    class Own(walras.shipper_rule(adapt=steady)):
        def move(self):
            super().move()

    result = reports.solve(LARGE, policy="own", max_cycles=20)
    assert result.engine == "reference" and "the policy own" in result.engine_note


def beyond(me, routes, segments):
    routes[len(routes)].change = 1.0


def backward(me, routes, segments):
    walras.shift(routes, segments, -1, 0, 1.0)


def by_zero(me, routes, segments):
    me.step = 1.0 / (routes[0].cost - routes[0].cost)


def not_a_number(me, routes, segments):
    walras.shift(routes, segments, 0, 1, math.nan)


@pytest.mark.slow_for(engine="compiled")
@pytest.mark.parametrize("engine", ["reference", "compiled"])
@pytest.mark.parametrize(
    ("move", "error"),
    [
        (beyond, "IndexError"),
        (backward, "IndexError"),
        (by_zero, "ZeroDivisionError"),
        (not_a_number, "ValueError.*not a number"),
    ],
)
def test_a_faulty_rule_fails_alike_in_both_engines(move, error, engine):
    walras.register("policy", "own", walras.shipper_rule(move=move))
    with pytest.raises(AgentError, match=f"raised {error}"):
        run(policy="own", engine=engine)


@pytest.mark.slow_for(schedule="free")
@pytest.mark.parametrize("schedule", ["agent", "free"])
def test_a_step_that_is_not_positive_is_refused(schedule):
    rule = walras.arbitrageur_rule(step_size=lambda suggested, level: -suggested)
    walras.register("arbitrageur_rule", "own", rule)
    with pytest.raises(AgentError, match=r"arbitrageur rule own .* positive number"):
        run(market="arbitrageurs", arbitrageur_rule="own", engine="compiled", schedule=schedule)


@pytest.mark.slow
def test_a_compiled_rule_that_hangs_is_ended(monkeypatch):
    def forever(me, routes, segments):
        costs = np.array([route.cost for route in routes])
        while costs.sum() >= 0:
            me.step = 0.5

    monkeypatch.setattr(foreign, "MOST_ROUNDS", 10**5)
    walras.register("policy", "own", walras.shipper_rule(move=forever))
    with pytest.raises(AgentError, match="seems to hang"):
        run(policy="own", engine="compiled")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "needs a function for move or adapt"),
        ({"move": 3}, r"function of \(me, routes, segments\)"),
        ({"adapt": lambda me: None}, r"function of \(me, routes, regret\)"),
        ({"adapt": steady, "extras": ["momentun"]}, "momentum"),
        ({"adapt": steady, "move": lambda a, b, c, share=1: None}, "different defaults"),
    ],
)
def test_a_rule_of_the_wrong_form_is_refused_at_once(given, cause):
    with pytest.raises(InputError, match=cause):
        walras.shipper_rule(**given)
