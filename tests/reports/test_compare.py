import gc
import json
import signal

import numpy as np
import pytest

import reports
from instances import InputError, LinearDemand, Network, Polynomial
from instances.families.classics import harker
from reports.study import jobs, measures
from reports.study.columns import COLUMNS
from reports.study.pictures import MOST_POINTS, thinned
from walras import Snapshot


@pytest.fixture(scope="module")
def paper():
    return reports.compare("harker", goods="all", gap=1e-9, engine="reference")


def test_rows_hold_the_paper_s_tables(paper):
    rows = paper.rows
    assert list(rows) == list(COLUMNS) and rows.verified.all()
    assert rows.market.tolist() == ["basic", "carriers", "arbitrageurs"]
    assert rows.total_cost.tolist() == pytest.approx([8000 / 7, 7950 / 7, 7950 / 7])
    assert rows.system_gap.tolist() == pytest.approx([50 / 7950, 0, 0], abs=1e-7)
    assert rows.price_of_anarchy.tolist() == pytest.approx([8000 / 7950] * 3)
    assert (rows[["optimality_gap", "price_error"]].abs() < 1e-6).all(axis=None)
    assert rows.good_count.tolist() == [8, 8, 13]
    assert rows.agent_count.tolist() == [2, 9, 19]
    assert rows.goods_per_agent[2] == pytest.approx((2 * 2 + 7 * 2 + 10 * 3) / 19)


def test_frames_join_on_the_run(paper):
    assert paper.traces.groupby("run").bids.last().tolist() == paper.rows.bids.tolist()
    last = paper.price_paths.query("run == 1").groupby("good").last()
    assert last.price["2→3"] == pytest.approx(155 / 7, rel=1e-5)
    assert last.oracle_price["2→3"] == pytest.approx(155 / 7)
    assert paper.links(0).oracle_flow[2] == pytest.approx(40 / 7)
    assert paper.network("harker").links.system_flow[2] == pytest.approx(30 / 7)
    agents = {agent["name"]: agent for agent in paper.diagram(2)}
    assert agents["A(2,3,4)"]["buys"] == ["G(2,3)", "G(3,4)"] and len(agents) == 19
    assert paper.diagram(0)[0]["buys"] == ["G(1,2)", "G(2,3)", "G(2,4)", "G(3,4)"]


def test_a_loss_splits_into_structure_and_convergence():
    options = {"market": "arbitrageurs", "engine": "reference"}
    row = reports.compare("braess", arbitrageurs="backbone", **options).rows.iloc[0]
    assert row.structural_loss == pytest.approx(1919 / 3 / 498 - 1)
    assert row.structural_loss + row.convergence_loss == pytest.approx(row.system_gap)
    assert abs(row.convergence_loss) < 1e-4 and 0 < row.arbitrageur_share < 1
    assert (row.strategy, row.equilibrium) == ("backbone", "restricted")


def test_nash_shippers_are_compared_with_their_own_equilibrium():
    results = reports.compare("harker", markets="nash", split=3, gap=1e-9)
    row, y = results.rows.iloc[0], 70 / 26
    cost = 7950 / 7 + 14 * (y - 15 / 7) ** 2
    assert (row.equilibrium, row.split, row.verified) == ("nash", 3, True)
    assert [row.total_cost, row.target_cost] == pytest.approx([cost, cost])
    assert results.oracle.equilibrium.tolist() == ["system", "user", "nash"]


def test_with_demand_curves_losses_are_in_surplus():
    network = Network.build([(1, 2, Polynomial((10, 1)))], [(1, 2, LinearDemand(100, 110))])
    rows = reports.compare(network, gap=1e-9).rows
    shipped = np.array([1000 / 21, 1000 / 31, 1000 / 31])
    surplus = 100 * shipped - 1.55 * shipped**2
    assert rows.shipped.tolist() == pytest.approx(shipped) and rows.verified.all()
    assert rows.surplus.tolist() == pytest.approx(surplus)
    assert rows.system_gap.tolist() == pytest.approx(1 - surplus / surplus[1], abs=1e-7)
    assert rows.price_of_anarchy[1] == pytest.approx(1 + rows.system_gap[0])


def test_rows_count_messages_and_name_coordination():
    turns, free = (
        reports.compare("harker", markets="carriers", schedule=schedule).rows.iloc[0]
        for schedule in ("agent", "free")
    )
    for row in (turns, free):
        kinds = json.loads(row.messages_by_kind)
        assert sum(kinds.values()) == row.messages > row.bids == kinds["bid"]
    assert turns.coordination and np.isnan(turns.elapsed)
    assert not free.coordination and free.elapsed > 0


@pytest.mark.parametrize(
    "options",
    [
        {"market": "arbitrageurs", "arbitrageurs": lambda i, j, k: k == 4},
        {"market": "basic", "endowment": 100},
    ],
)
def test_a_run_with_unserved_demand_is_not_ranked(options):
    row = reports.compare("harker", engine="reference", **options).rows.iloc[0]
    assert row.unserved > 1 and row.total_cost < row.system_optimum
    assert row[["system_gap", "structural_loss", "convergence_loss"]].isna().all()


@pytest.mark.parametrize(
    ("error", "status"), [(InputError("too large"), "refused"), (OSError("too large"), "failed")]
)
def test_a_run_without_a_result_is_a_row_and_the_rest_go_on(monkeypatch, error, status):
    solve = jobs.solve_network

    def choosy(network, settings, structure):
        if settings.market == "basic":
            raise error
        return solve(network, settings)

    monkeypatch.setattr(jobs, "solve_network", choosy)
    rows = reports.compare("pigou", markets="basic,carriers").rows
    assert rows.status.tolist() == [status, "converged"]
    assert rows.reason[0].endswith("too large") and rows.link_count[0] == 2


def test_ctrl_c_keeps_the_runs_so_far(monkeypatch):
    solve = jobs.solve_network

    def interrupted(network, settings, structure):
        press = settings.market == "carriers" and (lambda _: signal.raise_signal(signal.SIGINT))
        return solve(network, settings, press or None)

    monkeypatch.setattr(jobs, "solve_network", interrupted)
    with pytest.warns(UserWarning, match="interrupted"):
        results = reports.compare("harker")
    assert results.rows.status.tolist() == ["converged", "interrupted"]
    assert results.about["planned"] == 3


def test_an_economy_is_compared_with_the_equilibrium_that_it_found():
    start = {"g1": 0.16, "g2": 0.25, "g3": 0.04, "g4": 0.55}
    results = reports.compare("kehoe_1985", start_prices=start, numeraire="g2", gap=1e-7)
    row = results.rows.iloc[0]
    assert row.verified and row.price_error < 1e-5
    assert results.prices(0).price.sum() == pytest.approx(1)


def test_different_instances_of_one_name_are_told_apart_and_the_folder_is_removed():
    other = Network.build([(1, 2, Polynomial((1, 1)))], [(1, 2, 1)], name="harker")
    results = reports.compare([harker(), other], markets=["basic"])
    assert results.rows.instance.tolist() == ["harker", "harker (2)"]
    assert results.about["command"] == ""
    folder = results.folder
    del results
    gc.collect()
    assert not folder.exists()


def snapshots(flows):
    return [Snapshot(n, n / 2, 0, 1 / n, np.ones(7), flow) for n, flow in enumerate(flows, 1)]


def test_flows_have_settled_only_once_they_stay_close():
    best = np.arange(1.0, 8.0)
    trace = snapshots([best * factor for factor in (2, 1.001, 1.2, 1.05, 1.02)])
    settled = measures.settling(harker(), trace, {"flow": best.tolist()})
    assert settled == {"cycles_to_10pct": 2, "cycles_to_1pct": None}


def test_a_long_trace_keeps_its_ends():
    bids = thinned(snapshots([None] * 5000), np.ones(7), str, None)["bids"]
    assert (bids[:3], bids[-1]) == ([1, 2, 3], 5000) and len(bids) <= MOST_POINTS
