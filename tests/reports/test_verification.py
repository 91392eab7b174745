import json

import pytest

from instances import Constant, InputError, LinearDemand, Network, Polynomial
from instances.loading import load
from oracle.network import splitting
from reports.verification import verify_flows
from tests.instances.readers.samples import read

# The user equilibrium of Braess's network.
ROWS = [(1, 3, 4), (1, 4, 2), (3, 2, 2), (3, 4, 2), (4, 2, 4)]
FORMS = {
    "TNTP": ("From \tTo \tVolume \tCost \n", "{} \t{} \t{}.0 \t9.5 \n"),
    "no header": ("", "{} {} {} 9.5\n"),
    "metadata": (
        "<NUMBER OF LINKS> -1\n<END OF METADATA>\nTail \tHead \tVolume \tCost \t;\n",
        "\t{} \t{} \t{} \t9.5 \t;\n",
    ),
    "colons": ("~ Tail Head : Volume Cost ;\n", "{} {} : {} 9.5 ;\n"),
    "cost first": ("~\tFrom\tTo\tCost\tFlow\t;\n", "\t{}\t{}\t9.5\t{}\t;\n"),
    "header too long": ("From\tTo\tVolume\tCapacity\tCost\n", "{}\t{}\t{}\t9.5\n"),
    "tap-b": ("", "({},{}) {}.000000 \n1.000000 \n"),
    "CSV": ("link_id,from_node_id,to_node_id,volume\n", "x,{},{},{}\n"),
    "European CSV": ("Flows\n\nFROM;TO;FLOW\n", "{};{};{},0\r\n"),
    "bare CSV": ("", "{},{},{}\n"),
}


def saved(folder, rows=ROWS, form="TNTP"):
    header, line = FORMS[form]
    (folder / "flows").write_text(header + "".join(line.format(*row) for row in rows))
    return folder / "flows"


@pytest.mark.parametrize("form", FORMS)
def test_forms_in_any_order(tmp_path, form):
    result = verify_flows(load("braess"), saved(tmp_path, ROWS[::-1], form)).to_dict()
    assert (result["verified"], result["equilibrium"], result["total_cost"]) == (True, "user", 552)


def test_the_system_optimum_is_recognised_without_its_empty_link(tmp_path):
    path = saved(tmp_path, [(1, 3, 3), (1, 4, 3), (3, 2, 3), (4, 2, 3)])
    result = verify_flows(load("braess"), path)
    assert result.verified and "such as 3 → 4, are not listed" in result.warnings[0]
    assert "verified as the system" in result.to_text() and "cannot prove" in result.to_text()
    assert not verify_flows(load("braess"), path, "user").verified


def test_flows_beyond_computing_give_valid_json(tmp_path):
    result = verify_flows(load("braess"), saved(tmp_path, [(1, 3, 1e308)], "CSV"))
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["verified"] is False


def test_parallel_and_closed_links(tmp_path):
    links = "from,to,time,capacity,b\n1,2,1,0,0\n1,2,1,1,0\n1,2,2,1,0\n"
    network = read(tmp_path, {"links.csv": links, "demand.csv": "o,d,trips\n1,2,5\n"})

    def verified(*flows):
        return verify_flows(network, saved(tmp_path, [(1, 2, x) for x in flows])).verified

    assert verified(0, 5, 0) and verified(5, 0)
    assert not verified(0, 0, 5) and not verified(1, 5, 0)
    with pytest.raises(InputError, match="has 3 of the link 1 → 2, but the file lists 1"):
        verified(5)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*ROWS, (2, 1, 0)], "line 7: the network has no link 2 → 1"),
        ([*ROWS, ROWS[0]], "line 7: .* the file lists 2"),
        ([*ROWS[:4], (4, 2, "x")], "line 6: .* not a number"),
        ([], "no rows"),
    ],
)
def test_refusals(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        verify_flows(load("braess"), saved(tmp_path, rows))


@pytest.mark.slow_for(name=["Barcelona", "Chicago-Sketch"])
@pytest.mark.parametrize("name", ["SiouxFalls", "Anaheim", "Barcelona", "Chicago-Sketch"])
def test_published_flows_verify_until_one_is_altered(shared, expected, tmp_path, monkeypatch, name):
    # Chicago-Sketch splits too, but that takes seconds to prove.
    monkeypatch.setattr(splitting, "MOST_VARIABLES", 100_000)
    folder, facts = shared / "networks" / name, expected[name]
    network = load(folder, **{key: facts[key] for key in ("toll_factor", "distance_factor")})
    (path,) = folder.glob("*_flow.tntp")
    result = verify_flows(network, path, "user", 1e-12)
    assert result.verified and result.splits is (None if name == "Chicago-Sketch" else True)
    assert result.certificate.beckmann == pytest.approx(facts["ue_beckmann"], rel=1e-12)
    rows = [line.split()[:3] for line in path.read_text().splitlines()[1:]]
    rows[0][2] = float(rows[0][2]) * 1.01
    assert not verify_flows(network, saved(tmp_path, rows, "no header"), "user").verified


def test_other_weights_for_toll_and_distance_are_suspected(shared):
    folder = shared / "networks" / "Chicago-Sketch"
    result = verify_flows(load(folder), folder / "ChicagoSketch_flow.tntp", "user")
    assert not result.verified and "--distance-factor" in result.warnings[0]


def test_a_little_negative_flow_on_a_dear_link_fails(tmp_path):
    network = Network.build([(1, 2, Constant(1)), (2, 1, Constant(99999999))], [(1, 2, 1000)])
    result = verify_flows(network, saved(tmp_path, [(1, 2, 1000), (2, 1, -0.0001)], "CSV"))
    assert (result.verified, result.certificate.total_cost) == (False, 1000)
    assert "by cost, of negative flow" in result.faults[0]


def crossed(amount=100, cost=10):
    links = [(a, b, Constant(cost)) for a in (1, 2) for b in (3, 4)] + [(5, 6, Constant(1))]
    return Network.build(links, [(1, 3, amount), (2, 4, amount), (5, 6, 100)])


@pytest.mark.parametrize(("amount", "cost"), [(100, 10), (1e-5, 1e7), (100, 0)])
def test_cargo_that_reaches_the_wrong_place_fails(tmp_path, amount, cost):
    def verify(*ends):
        rows = [*((a, b, amount) for a, b in ends), (5, 6, 100)]
        return verify_flows(crossed(amount, cost), saved(tmp_path, rows, "CSV"))

    wrong, right = verify((1, 4), (2, 3)), verify((1, 3), (2, 4))
    assert (wrong.verified, wrong.splits, right.verified, right.splits) == (
        False,
        False,
        True,
        True,
    )
    assert "its own destinations" in wrong.faults[0]


def test_it_says_when_the_split_was_not_proved(tmp_path, monkeypatch):
    monkeypatch.setattr(splitting, "MOST_VARIABLES", 2)
    result = verify_flows(crossed(), saved(tmp_path, [(1, 4, 100), (2, 3, 100), (5, 6, 100)]))
    assert result.to_dict()["splits"] is None and "NOT proved" in result.to_dict()["caveat"]
    assert "not proved" in result.to_text()


def test_flows_are_held_to_their_demand_curves(tmp_path):
    network = Network.build([(1, 2, Polynomial((10, 1)))], [(1, 2, LinearDemand(100, 110))])
    found = [
        verify_flows(network, saved(tmp_path, [(1, 2, flow)], "CSV")).to_dict()
        for flow in (1000 / 21, 1000 / 31, 100)
    ]
    assert [one["verified"] for one in found] == [True, True, False]
    assert [one["equilibrium"] for one in found[:2]] == ["user", "system"]
    assert found[1]["surplus"] == pytest.approx(50_000 / 31)
