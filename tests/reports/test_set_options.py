"""Every set honours `reach` and `goods`, or says that it does not."""

import warnings

import pytest

import reports
import walras
from instances import InputError, load
from instances.arbitrageurs import build_structure, list_arbitrageurs
from reports.cli import main

NETWORK = load("grid:rows=2,cols=3,shipments=2,seed=1")
PLAIN = ["all", "none", "backbone", "hubs@2", "backbone+hubs@2", "backbone+greedy:1", "entry:0.01"]
PLAIN += [f"{name}:0.9" for name in ("random", "routes", "nearest", "central", "hubs")]
OWN_REACH = {
    **dict.fromkeys(("hierarchy", "hierarchy:0", "backbone+hierarchy:0.5", "hierarchy+entry:0.1")),
    **dict.fromkeys(("hub-labels", "random:0.5+hub-labels@min-degree", "hub-labels+greedy:1"), 2),
}


def structure(chosen, **options):
    result = reports.solve(
        NETWORK, arbitrageurs=chosen, engine="reference", max_cycles=1, **options
    )
    return result._run.structure


@pytest.mark.parametrize("chosen", [*PLAIN, *OWN_REACH])
def test_a_reach_is_the_one_that_runs_or_is_refused(chosen):
    assert structure(chosen).reach == OWN_REACH.get(chosen, 1)
    for reach in (1, 2, 3, None):
        if reach == OWN_REACH.get(chosen, reach):
            assert structure(chosen, reach=reach).reach == reach
            continue
        with pytest.raises(InputError, match="--reach is for"):
            structure(chosen, reach=reach)
        schedule = "free" if "entry" in chosen else "agent"
        settings = walras.Settings(
            market="arbitrageurs", arbitrageurs=chosen, reach=reach, schedule=schedule
        )
        with pytest.raises(InputError, match="sets the reach"):
            walras.solve_network(NETWORK, settings)


@pytest.mark.parametrize("command", ["solve", "oracle", "compare"])
@pytest.mark.parametrize("chosen", ["hierarchy", "hub-labels"])
def test_each_command_refuses_a_reach_of_1(command, chosen, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert main([command, "harker", "--arbitrageurs", chosen, "--reach", "1"]) == 2
    assert "--reach is for" in capsys.readouterr().err


def test_in_a_sweep_each_reach_needs_a_run_that_takes_it(inline, tmp_path):
    def sweep(sets):
        options = {"arbitrageurs": sets, "reach": [1, 2], "engine": "reference"}
        return reports.sweep({"instances": "harker", "options": options}, tmp_path, jobs=1).rows

    with pytest.raises(InputError, match="--reach is for"):
        sweep(["hub-labels"])
    rows = sweep(["backbone", "hub-labels"])
    assert rows.verified.all()
    assert rows[["arbitrageurs", "reach"]].to_numpy().tolist() == [
        ["backbone", 1],
        ["backbone", 2],
        ["hub-labels", 2],
    ]


@pytest.mark.parametrize(
    "chosen",
    # Goods change who may enter, and not who is there at the start.
    [name for name in [*PLAIN, *OWN_REACH] if "greedy" not in name and "entry" not in name]
    + [lambda i, j, k: True, [(1, 2, 3)]],
)
def test_all_goods_change_the_set_or_the_user_is_told(chosen):
    sets = [build_structure(NETWORK, chosen, goods=goods) for goods in ("destinations", "all")]
    usual, larger = (list_arbitrageurs(NETWORK, one) for one in sets)
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        try:
            assert list_arbitrageurs(NETWORK, structure(chosen, goods="all")) == larger
            said = " ".join(str(warning.message) for warning in told)
        except InputError as error:
            said = str(error)
    assert ("--goods" in said) == (usual == larger)


@pytest.mark.parametrize("schedule", ["agent", "free"])
def test_hub_labels_for_all_goods_reach_the_optimum(schedule):
    options = {"arbitrageurs": "hub-labels", "goods": "all"}
    result = reports.solve(NETWORK, schedule=schedule, engine="reference", **options)
    assert result.verified
    assert result.total_cost == pytest.approx(reports.oracle(NETWORK, **options).total_cost)


@pytest.mark.parametrize("option", [{"reach": 2}, {"goods": "all"}, {"arbitrageurs": "backbone"}])
def test_the_user_equilibrium_takes_no_option_of_a_set(option):
    with pytest.raises(InputError, match="system equilibrium only"):
        reports.oracle(NETWORK, "user", **option)
