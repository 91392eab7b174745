"""What the report says, against the paper and closed forms."""

import numpy as np
import pytest

import reports
from instances.model.costs import Polynomial
from instances.model.network import Network
from reports.drawing.charts import Annotations, Dots, Figure, Line
from reports.report.document import Section, Terms
from reports.report.sections import build_document
from reports.report.sections.convergence import quantile_paths
from reports.report.terms import with_terms


def texts(row):
    return [cell.text for cell in row.values()]


def marks(panel, kind):
    return [mark for mark in panel.marks if isinstance(mark, kind)]


def labels(panel):
    return [text.strip() for mark in marks(panel, Annotations) for text in mark.text]


def sections(results):
    return [section.name for section in build_document(results).sections]


def test_the_report_opens_with_the_verdict_and_ends_with_the_means_to_reproduce_it(full, document):
    # Pigou's network has the greatest price of anarchy, 4/3.
    assert document.verdict.headline.startswith(
        "Carriers and arbitrageurs reached the optimum. Basic shippers missed it by up to 33% and "
        "partial sets of arbitrageurs by up to "
    )
    assert f"All {len(full)} runs reached equilibrium and are verified." in document.verdict.detail
    assert document.verdict.tone == "good"
    basic = dict(document.verdict.markets)["Basic shippers"]
    assert basic.startswith("reached the user equilibrium")
    assert basic.endswith("All 4 runs ended 0.63% to 33% above the optimum.")
    assert " ".join(section.name for section in document.sections) == (
        "verdict replay coordination counts convergence paper prices costs networks agents "
        "growth keys partial runs reproduce"
    )
    facts = dict(document.sections[-1].blocks[-1].entries)
    assert facts["Seeds"] == "0–1"
    assert f"numpy {np.__version__}" in facts["Versions"]


@pytest.mark.slow
def test_sections_without_data_are_left_out():
    economy = reports.compare("scarf_exchange_10")
    expected = "verdict coordination counts convergence prices reproduce"
    assert sections(economy) == expected.split()
    command = build_document(economy).sections[-1].blocks[0]
    assert command.text == "walras compare scarf_exchange_10"


def test_a_users_own_harker_is_not_taken_for_the_papers():
    own = Network.build([(1, 2, Polynomial((1, 1)))], [(1, 2, 1)], name="harker")
    assert "paper" not in sections(reports.compare(own, markets="carriers"))


def test_table_1_stands_beside_the_exact_equilibria(blocks):
    rows = [" ".join(texts(row)[2:]) for row in blocks["table paper-equilibria"]]
    system = "1135.71 1514.29 378.57 40.00 35.71 22.14 35.71 13.57 13.57 40.00"
    assert rows == [
        "1136 1514 378 40.0 35.7 22.1 35.7 13.6 13.6 40.0",
        system,
        system,
        "1143 1143 0 30.0 27.1 16.3 27.1 10.7 10.7 30.0",
        "1142.86 1142.86 0.00 30.00 27.14 16.43 27.14 10.71 10.71 30.00",
    ]


def test_table_2_and_the_cycle_counts_stand_beside_ours(blocks, full):
    printed, ours = blocks["table paper-sizes"][-2:]
    assert texts(printed)[2:] == ["O(V²)", "M = 2 [2]", "E = 7 [2]", "O(VE) [3]"]
    assert texts(ours)[2:] == ["13", "2 [2]", "7 [2]", "10 [3]"]
    printed, ours = blocks["table paper-cycles"]
    assert (printed["Cycles to 10%"].rank, printed["Cycles to 1%"].rank) == (36, 72)
    runs = full.rows.query("instance == 'harker' and market == 'carriers'")
    assert ours["Cycles to 1%"].rank == runs.cycles_to_1pct.median()


def test_the_gap_falls_to_the_target_on_log_scales(blocks, full):
    by_bids, by_cycles = blocks["figure convergence"]["pigou"].panels
    runs = full.rows.query("instance == 'pigou'")
    for panel, effort in ((by_bids, runs.bids), (by_cycles, runs.cycles)):
        assert all(axis.log for axis in panel.axes)
        assert panel.axes[1].label == "Largest relative error"
        ends = marks(panel, Dots)
        assert [end.x[0] for end in ends] == pytest.approx(list(effort), rel=1e-5)
        assert all(0 < end.y[0] <= 1e-6 for end in ends)


def test_the_spread_keeps_runs_that_have_ended():
    paths = [(np.array([1.0, end]), np.array([1.0, 1e-6])) for end in (10, 100, 1000)]
    x, (low, median, high) = quantile_paths(paths)
    assert (x[0], x[-1]) == (1, 1000)
    assert median == pytest.approx(np.maximum(x**-3, 1e-6))
    # Of three values, the 10th and 90th percentiles lie a fifth of the way in from the ends.
    assert low == pytest.approx(np.maximum(x**-6, 1e-6) ** 0.8 * median**0.2)
    assert high == pytest.approx((x**-2) ** 0.8 * median**0.2)


def test_price_paths_end_at_the_marked_prices(blocks):
    carriers = blocks["figure prices"]["harker"].panels[1]
    marked = [7 * dots.y[0] for dots in marks(carriers, Dots) if dots.style.hollow]
    # Links 1→2 and 4→2 carry a whole shipment from the first round, so their prices stand still.
    assert marked == pytest.approx([250, 155, 250, 95, 95])
    paths = [line for line in marks(carriers, Line) if line.style.dash == "solid"]
    assert [7 * list(path.y)[-1] for path in paths] == pytest.approx(marked, rel=1e-4)


def test_a_price_that_the_tables_leave_out_is_not_drawn_as_missed(read):
    """Basic shippers leave one of two parallel links idle, at a cost above their good's price."""
    study = reports.compare("pigou:max_price=3", markets="basic,carriers")
    (view,) = read(study)["figure prices"].values()
    (panel,) = view.panels
    assert [key.label for key in view.legend] == ["1→2 (2)", "Oracle’s price"]
    assert [dots.y[0] for dots in marks(panel, Dots)] == pytest.approx([0.75, 0.75])
    assert study.rows.price_error.max() < 1e-6
    assert "No price moved after the first reading under Carriers (coordinated)." in view.note


def test_figures_that_would_show_nothing_are_left_out(read):
    road = Network.build([(1, 2, Polynomial((1, 1)))], [(1, 2, 1)], name="road")
    figures = {name for name in read(reports.compare(road, markets="basic")) if "figure" in name}
    assert "figure flows" in figures
    assert not figures & {"figure accounts", "figure anarchy", "figure user-system"}


def test_every_market_and_run_shows_its_bids_and_messages(blocks, full):
    for table in ("verdict", "results", "runs"):
        assert all(
            row[n].rank > 0 for row in blocks[f"table {table}"] for n in ("Bids", "Messages")
        )
    assert [row["Messages"].rank for row in blocks["table runs"]] == list(full.rows.messages)
    assert blocks["table verdict"][0]["Above optimum"].text == "up to 33.33%"


def test_each_entry_of_a_legend_is_named_once_and_hides_some_mark(document):
    for view in (view for figure in document.every(Figure) for view in figure.views):
        assert len({key.label for key in view.legend}) == len(view.legend)
        drawn = [mark for panel in view.panels for mark in panel.marks]
        assert [key.label for key in view.legend if not any(map(key.covers, drawn))] == []


def test_each_term_is_explained_once_where_it_is_first_seen(document):
    explained = [
        (term, section.name)
        for section in document.sections
        for block in section.blocks
        if isinstance(block, Terms)
        for term, _ in block.entries
    ]
    places = dict(explained)
    assert len(places) == len(explained)
    assert places["oracle"] == places["coordinated"] == places["gap"] == "verdict"
    assert places["backbone"] == places["nearest"] == places["random"] == "partial"
    assert not places.keys() & {"routes", "hierarchy", "reach", "greedy", "entry"}
    convergence = next(f for f in document.every(Figure) if f.name == "convergence")
    assert ["backbone" in dict(view.terms) for view in convergence.views] == [
        view.name.startswith("grid") for view in convergence.views
    ]


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("Arbitrageurs (free, trees+routes:0.2)", ["free", "trees", "routes"]),
        ("Proven bound, at reach 1", ["reach"]),
        ("hierarchy:0.5", ["hierarchy"]),
        ("Shippers reach their cheapest routes, free of random choices.", []),
    ],
)
def test_a_term_is_told_from_the_same_word_in_a_sentence(text, terms):
    (section,) = with_terms([Section("", "", [text])])
    assert [term for block in section.blocks[1:] for term, _ in block.entries] == terms


def test_costs_and_the_price_of_anarchy(blocks):
    assert "1,135.71 + 378.57 = 1,514.29" in labels(blocks["figure accounts"]["harker"].panels[0])
    panel = blocks["figure anarchy"][""].panels[0]
    ratios = dict(zip(panel.axes[1].names, labels(panel), strict=True))
    assert (ratios["pigou"], ratios["braess"]) == ("1.3333 (33.33%)", f"{552 / 498:.4f} (10.84%)")


def test_the_network_is_drawn_with_flows_and_prices(blocks):
    user, system = blocks["figure flows"]["harker"].panels
    assert "5.71 at 16.4" in labels(user)
    assert "4.29 at 22.1" in labels(system)
    assert "+1.43" in labels(blocks["figure user-system"]["harker"].panels[0])


def test_the_diagram_has_the_agents_of_figures_3_to_5(blocks):
    panels = blocks["figure agents"]["harker"].panels
    counts = [[sum(name[0] == kind for name in labels(p)) for kind in "GSCA"] for p in panels]
    assert counts == [[8, 2, 0, 0], [8, 2, 7, 0], [13, 2, 7, 10]]


@pytest.mark.slow
def test_long_names_of_nodes_get_letters_in_the_diagram(hostile, hostile_names, read):
    view = read(hostile)["figure agents"][hostile_names[0]]
    assert {"S(a,d)", "C(a,b)", "G(c,d)"} <= set(labels(view.panels[1]))
    assert f"d: {hostile_names[3]}" in view.note


def test_growth_is_drawn_against_links(blocks, full):
    ring = next(p for p in blocks["figure growth"]["Bids"].panels if p.title == "Ring")
    expected = full.rows.query("family == 'ring'").groupby("case")[["link_count", "bids"]].median()
    (dots,) = marks(ring, Dots)
    assert (list(dots.x), list(dots.y)) == (list(expected.link_count), list(expected.bids))


@pytest.mark.slow
def test_growth_holds_all_else_fixed(read):
    sizes = ((2, 3), (4, 3), (8, 3), (2, 6))
    instances = [f"economy:goods={goods},consumers={consumers}" for goods, consumers in sizes]
    instances += ["ring:nodes=4", "ring:nodes=8,congestion=2"]
    panels = read(reports.compare(instances, markets="basic"))["figure growth"]["Bids"].panels
    steps = {panel.title: list(marks(panel, Dots)[0].x) for panel in panels}
    assert steps == {"Economy, 3 consumers": [2, 4, 8], "Economy, 2 goods": [3, 6]}


def test_losses_are_drawn_against_the_share_by_strategy(blocks, full):
    (view,) = blocks["figure partial"].values()
    strategies = ["backbone", "backbone+random", "backbone+nearest", "all"]
    assert [key.label for key in view.legend][:4] == strategies
    runs = full.rows.query("family == 'grid'")
    medians = [dots for dots in marks(view.panels[0], Dots) if dots.opacity == 1]
    assert [dots.x[0] for dots in medians] == pytest.approx(list(100 * runs.arbitrageur_share))
    losses = [dots.y[0] for dots in medians]
    assert losses == pytest.approx(list(100 * runs.structural_loss.clip(1e-4)))
    assert losses[0] > 1 > losses[-1]


@pytest.mark.slow
def test_nash_shippers_tend_to_the_user_equilibrium(read, tmp_path):
    splits = np.array([1, 3, 20])
    study = {"instances": ["harker"], "markets": ["nash"], "options": {"split": splits.tolist()}}
    (panel,) = read(reports.sweep(study, tmp_path, jobs=1))["figure split"]["harker"].panels
    excess = 14 * ((20 * splits + 10) / (7 * splits + 5) - 15 / 7) ** 2
    for dots in marks(panel, Dots):
        assert list(dots.y) == pytest.approx(list(100 * excess / (7950 / 7)), abs=1e-3)
    assert len(marks(panel, Dots)) == 2
    assert marks(panel, Line)[0].y[0] == pytest.approx(100 * (8000 / 7950 - 1))


def test_surplus_takes_the_place_of_cost_where_demand_varies(read, tmp_path):
    (tmp_path / "links.csv").write_text("from,to,free_flow_time,capacity,b,power\n1,2,10,10,1,1\n")
    (tmp_path / "demand.csv").write_text("origin,destination,demand,max_price\n1,2,100,110\n")
    blocks = read(reports.compare(tmp_path, markets="basic,carriers"))
    shipped = [row["Shipped"].rank for row in blocks["table surplus"]]
    assert shipped == pytest.approx([1000 / 21, 1000 / 31], rel=1e-5)
    assert blocks["table surplus"][1]["Surplus"].rank == pytest.approx(50 * 1000 / 31)
    assert "figure anarchy" not in blocks and "table costs" not in blocks
