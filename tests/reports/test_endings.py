"""Markets that rest, learn slowly, or settle away from their equilibrium."""

import json

import pytest

import reports
import walras
from instances import BPR, Constant, InputError, Network
from reports.cli import main
from reports.report.document import Table
from reports.report.sections import build_document

SCHEDULES = ["agent", "bid", "synchronous", "free"]
# A road of cost x beside one of cost 1, for one unit. The optimum sends ½ on each, and costs ¾.
PIGOU = Network.build([(1, 2, BPR(1e-12, 1, 1e12, 1)), (1, 2, Constant(1))], [(1, 2, 1)])


@pytest.fixture(autouse=True)
def _rules(forgetting_plugins):
    @walras.register("carrier", "markup")
    class Markup(walras.Carrier):
        def supply(self):
            is_flat = self.marginal.ask(1.0)[1] == 0
            return self.marginal.times(1 if is_flat else 1.25)

    @walras.register("arbitrageur_rule", "markup")
    class Greedy(walras.Arbitrageur):
        def cost(self, inputs):
            return 1.1 * inputs

    @walras.register("policy", "slow")
    class Slow(walras.RoutingShipper):
        def adapt(self, regret):
            pass

        def move(self):
            ranked = sorted(self.routes, key=lambda route: route.cost)
            self.shift(ranked[-1], ranked[0], 4e-6 * (ranked[-1].cost - ranked[0].cost))


@pytest.mark.slow_for(market="arbitrageurs", schedule=["bid", "synchronous"])
@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("market", ["basic", "carriers", "nash", "arbitrageurs"])
def test_a_market_ends_by_itself_within_its_gap(market, schedule):
    early, whole = (
        reports.solve("harker", market=market, schedule=schedule, stop=s) for s in ("gap", "rest")
    )
    assert whole.verified and whole.first_touch == early.first_touch
    assert whole.first_touch["messages"] == early.messages
    assert whole.at_rest == {unit: getattr(whole, unit) for unit in whole.at_rest}
    assert early.messages <= whole.held_from["messages"] <= whole.messages


@pytest.mark.parametrize("schedule", ["agent", "free"])
def test_an_economy_rests_too(schedule):
    result = reports.solve("shoven_whalley_1984", schedule=schedule, stop="rest")
    assert result.verified and result.at_rest["messages"] == result.messages


@pytest.mark.slow_for(schedule="bid")
@pytest.mark.parametrize("schedule", ["bid", "free"])
def test_a_slow_learner_is_let_finish(schedule):
    result = reports.solve("harker", policy="slow", schedule=schedule, gap=0.47)
    assert result.verified and result.rounds > 400


def test_patience_is_a_setting():
    """This learner would need millions of rounds for the default gap."""
    options = {"policy": "slow", "schedule": "free", "max_cycles": 200}
    hasty, patient = (reports.solve("harker", patience=n, **options) for n in (10, 2000))
    assert (hasty.status, patient.status) == ("stalled", "cycle_limit") and hasty.rounds < 50
    with pytest.raises(InputError, match="patience must be a whole number"):
        reports.solve("harker", patience=0)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_markup_settles_where_the_closed_form_says(schedule):
    """1.25 × 2x = 1, so 0.4 takes the road, at a total cost of 0.16 + 0.6."""
    result = reports.solve(PIGOU, carrier="markup", schedule=schedule)
    assert (result.status, result.verified) == ("settled_elsewhere", False)
    assert "the error in a link's price is 0.25" in result.reason
    assert (result.system_optimum, result.welfare_loss) == pytest.approx((0.75, 0.01 / 0.75))
    figures = result.accounts[["amount", "paid", "earned", "profit"]].to_numpy().ravel()
    assert figures == pytest.approx([1, 1, 0.24, 0, 0.4, 0.16, 0.4, 0.24, 0.6, 0.6, 0.6, 0])
    assert [(g["kind"], g["rule"]) for g in result.groups] == [
        ("shipper", "tuned"),
        ("carrier", "markup"),
    ]
    assert json.dumps(result.to_dict()["accounts"][1]).count('"C(1,2)"') == 1


@pytest.mark.slow_except(options={})
@pytest.mark.parametrize("options", [{}, {"schedule": "free"}, {"leave": 0.3, "leave_at": 2}])
def test_shippers_pay_what_producers_earn_and_use_up(options):
    grid = "grid:rows=2,cols=3,shipments=8,seed=1"
    result = reports.solve(grid, arbitrageur_rule="markup:0.5", **options)
    assert result.status == "settled_elsewhere"
    sums = result.accounts.groupby("kind").sum(numeric_only=True)
    assert sums.paid["shipper"] == pytest.approx(result.total_cost + sums.profit.sum(), rel=1e-5)
    rules = result.accounts.query("kind == 'arbitrageur' and amount > 1e-3").groupby("rule")
    margins = rules.profit.sum() / rules.paid.sum()
    assert margins.to_dict() == pytest.approx({"markup": 0.1, "adaptive": 0}, abs=1e-5)


def test_the_report_has_the_groups_of_runs_that_settled_elsewhere():
    study = reports.compare(PIGOU, markets="carriers", carrier="markup", stop="rest")
    assert study.rows.welfare_loss[0] == pytest.approx(0.01 / 0.75)
    tables = {table.name: table for table in build_document(study).every(Table)}
    titles = [heading.text for heading in tables["groups"].headings]
    carriers = dict(zip(titles, (cell.text for cell in tables["groups"].rows[1]), strict=True))
    assert (carriers["Welfare lost"], carriers["Profit"]) == ("1.33%", "0.2400")
    assert tables["rest"].rows[0][2].text == "0 of 1"


def test_the_command_shows_all_three_moments(capsys):
    assert main(["solve", "harker", "--schedule", "free", "--stop", "rest"]) == 0
    out = capsys.readouterr().out
    assert all(f"  {name} " in out for name in ("first touch", "held from", "at rest", "busiest"))
