import json
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instances import Constant, InputError, Network
from instances.loading import check_reachable, load, unreachable
from tests.instances.readers.samples import TABLES, TNTP, TOWN, is_town, save


def test_names_specs_and_instances():
    assert load("Harker").link_count == 7
    assert len(load("grid:rows=2,cols=3").nodes) == 6
    assert len(load("kehoe_1985").goods) == 4
    assert load(TOWN) is TOWN


def test_an_economy_file(tmp_path):
    consumer = {
        "name": "Zoë",
        "utility": {"type": "cobb-douglas", "weights": {"a": 1, "b": 1}},
        "endowment": {"a": 1, "b": 1},
    }
    text = json.dumps({"goods": ["a", "b"], "consumers": [consumer]}, ensure_ascii=False)
    save(tmp_path, {"two.json": text.encode("cp850")})
    assert load(tmp_path / "two.json", encoding="cp850").consumers[0].name == "Zoë"


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("harkr", {}, "did you mean 'harker'"),
        ("twon", {}, "did you mean 'town'"),
        ("town/link.csv", {}, "no such file or folder; did you mean 'links.csv'"),
        ("grid:rws=3", {}, "did you mean 'rows'"),
        ("grid:rows=99999,cols=99999", {}, "over the limit"),
        ("town", {"tol_factor": 1}, "did you mean 'toll_factor'"),
        ("town", {"toll_factor": -1}, "--toll-factor must be"),
        ("town", {"encoding": "klingon"}, "unknown --encoding"),
        ("town", {"demand": "demnd.csv"}, "did you mean 'demand.csv'"),
        ("harker", {"demand": "town/demand.csv"}, "need a folder or a file"),
        (".", {}, "name one of the folders in it"),
        ("", {}, "unknown instance"),
        (7, {}, "is of type int"),
    ],
)
def test_refusals(tmp_path, monkeypatch, source, options, message):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "town", TABLES)
    with pytest.raises(InputError, match=message):
        load(source, **options)


def test_a_folder_named_as_a_built_in_is_meant_only_if_it_holds_a_network(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "braess", {"link_flows.csv": "from,to,flow\n"})
    assert load("braess").link_count == 5
    save(tmp_path / "braess", TABLES)
    assert is_town(load("braess"))


def test_reading_imports_no_heavy_library(tmp_path):
    script = "import sys, instances.loading as m; m.load(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, save(tmp_path, TNTP)]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert not {"pandas", "networkx", "pydantic", "scipy"} & set(run.stdout.split())


@settings(max_examples=100)
@given(st.integers(0, 10**6))
def test_reachability_agrees_with_networkx(seed):
    random = np.random.default_rng(seed)
    ends = [(0, 1), *random.integers(8, size=(random.integers(20), 2)).tolist()]
    nodes = sorted({node for link in ends for node in link})
    zones = [node for node in nodes if random.random() < 0.3]
    pairs = [(o, d) for o in nodes for d in nodes if o != d]
    network = Network.build(
        [(*link, Constant(1)) for link in ends], [(*pair, 1) for pair in pairs], zones=zones
    )
    graph = nx.DiGraph(ends)
    lost = [not nx.has_path(graph.subgraph({*nodes} - {*zones} | {o, d}), o, d) for o, d in pairs]
    assert unreachable(network).tolist() == lost
    assert check_reachable(network, drop=True).notes.unreachable_pairs == sum(lost)
