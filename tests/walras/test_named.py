"""What runs is what is named: users' rules, mechanisms, and their values."""

import math
from itertools import product

import pytest

import reports
import walras
from instances import InputError, load
from tests.awkward import awkward_network
from walras import Settings, solve_network
from walras.protocol.messages import Quoted, Tender
from walras.transport import support
from walras.transport.arbitrage.auction import Offer
from walras.transport.arbitrage.pro_rata.auction import WeightedOffer

pytestmark = pytest.mark.usefixtures("forgetting_plugins")

GRID = load("grid:rows=3,cols=3,shipments=6,congestion=1.5,seed=2")
SCHEDULES = ["agent", "bid", "synchronous", "free"]
WAYS = [*({"schedule": schedule} for schedule in SCHEDULES), {"loss": 0.1}]


class Drip(walras.RoutingShipper):
    drop = 0.01

    def adapt(self, regret):
        pass

    def move(self):
        ranked = sorted(self.routes, key=lambda route: route.cost)
        self.shift(ranked[-1], ranked[0], self.drop)


def largest_move(rule, **options):
    """The largest change in any shipper's bid for a link, after its first bids."""
    bids, moves, loaded = {}, [], {}

    def listen(event):
        if event.kind == "bid" and event.agent.kind == "shipper" and event.good != "G0":
            amount = getattr(event.detail.bid, "amount", 0.0)
            move = abs(amount - bids.get((event.agent, event.good), 0.0))
            bids[event.agent, event.good] = amount
            if move != loaded.setdefault(event.agent, move):
                moves.append(move)

    walras.register("policy", "mine", rule)
    solve_network(GRID, Settings(policy="mine", max_cycles=150, **options), listener=listen)
    return max(moves)


@pytest.mark.slow_except(schedule="agent")
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_nothing_is_added_to_a_users_move(schedule):
    assert largest_move(Drip, schedule=schedule) == pytest.approx(0.01)


@pytest.mark.slow
@pytest.mark.parametrize("schedule", ["agent", "free"])
def test_momentum_comes_by_asking(schedule):
    assert largest_move(type("Asks", (Drip,), {"extras": ["momentum"]}), schedule=schedule) > 0.015


def test_a_subclass_with_every_extra_and_the_built_in_hooks_is_the_built_in_rule():
    members = {"move": lambda self: walras.RoutingShipper.move(self)}
    bids = []
    for extras in (walras.tuning.EXTRAS, None):
        rule = type("Same", (walras.RoutingShipper,), members | {"extras": extras})
        walras.register("policy", "mine", rule)
        bids.append(reports.solve(GRID, policy="mine").bids)
    assert reports.solve(GRID).bids == bids[0] != bids[1]


def test_a_users_step_is_not_reset():
    steps = set()

    class Timid(walras.RoutingShipper):
        has_adapted = False

        def adapt(self, regret):
            self.state.step, self.has_adapted = 0.5, True

        def move(self):
            steps.add(self.state.step if self.has_adapted else 0.5)
            super().move()

    walras.register("policy", "mine", Timid)
    assert reports.solve(GRID, policy="mine").verified
    assert steps == {0.5}


def test_an_unknown_extra_is_refused():
    walras.register("policy", "mine", type("Typo", (Drip,), {"extras": "momentun"}))
    with pytest.raises(InputError, match=r"Typo\.extras.*did you mean 'momentum'"):
        reports.solve(GRID, policy="mine")


def with_a_keyword(*given, drop=0.01):
    shipper = Drip(*given)
    shipper.drop = drop
    return shipper


class WithAKeyword(Drip):
    def __init__(self, *given, size=0.01):
        super().__init__(*given)
        self.drop = size


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "name"), [(Drip, "drop"), (with_a_keyword, "Mine.drop"), (WithAKeyword, "size")]
)
def test_a_plug_ins_values_can_be_set(rule, name):
    assert largest_move(rule, params={name: 0.03}) == pytest.approx(0.03)
    assert largest_move(rule) == pytest.approx(0.01)


@pytest.mark.slow_for(way=[{"schedule": "bid"}, {"schedule": "synchronous"}])
@pytest.mark.parametrize("way", WAYS, ids=str)
def test_the_papers_arbitrageur_moves_by_a_fixed_multiple_of_its_profit(way):
    """Each offer starts from the inputs bought, and is given what it offers at the price."""
    offers, bought, moves = {}, {}, []

    def listen(event):
        key, message = (event.agent, event.good), event.detail
        if event.agent is None or event.agent.kind != "arbitrageur":
            return
        if type(message) is Tender:
            offers[key] = message.bid
            bought.setdefault(event.agent, {0.0}).add(getattr(message.bid, "amount", 0.0))
        elif type(message) is Quoted and type(offer := offers.get(key)) is Offer:
            wanted = max(0.0, offer.anchor + 0.04 * (message.quote.price - offer.cost))
            moves.append((event.agent, offer.anchor, -message.allocation, wanted))

    settings = Settings(
        market="arbitrageurs", arbitrageur_rule="paper", params={"step": 0.04}, **way
    )
    run = solve_network(load("harker"), settings, listener=listen)
    assert run.outcome.status == "converged"
    assert run.mechanism == ("waves" if way == {"schedule": "agent"} else "paper")
    assert run.profit == pytest.approx(2650 / 7, rel=1e-4) and len(moves) > 100
    for agent, anchor, sold, wanted in moves:
        assert anchor in bought[agent]
        assert sold == pytest.approx(wanted, abs=1e-9)


@pytest.mark.parametrize("schedule", ["bid", "free"])
def test_a_users_step_is_all_that_moves_a_weight(schedule):
    errors = []

    class Fixed(walras.Arbitrageur):
        weight = 0.0

        def step_size(self, suggested):
            return 0.04

        def bid(self, good):
            bid = super().bid(good)
            if good == self.output:
                old, self.weight = self.weight, bid.weight if type(bid) is WeightedOffer else 0.0
                heard = self.board.heard(good)
                if old and self.weight not in (0.0, 1.0, old) and heard.signal.volume:
                    move = (self.weight - old) / heard.signal.weights * heard.signal.volume
                    errors.append(abs(move - 0.04 * (heard.quote.price - self.offer.cost)))
                self.offer = bid
            return bid

    walras.register("arbitrageur_rule", "mine", Fixed)
    result = reports.solve("harker", arbitrageur_rule="mine", schedule=schedule)
    assert result.verified and result.mechanism == "pro-rata"
    assert len(errors) > 10 and max(errors) < 1e-9


@pytest.mark.parametrize(
    "options", [{"market": "arbitrageurs", "mechanism": "pro-rata"}, {"search": "alone"}], ids=str
)
def test_a_vanishing_loss_changes_nothing_once_the_way_is_named(options):
    one, other = (reports.solve("harker", loss=loss, **options) for loss in (0.0, 1e-12))
    assert one.verified and one.messages_by_kind == other.messages_by_kind


@pytest.mark.slow_for(way=["pro-rata", "proximal"], engine="compiled")
@pytest.mark.parametrize(
    ("way", "engine"), [*product(support.WAYS, ["reference", "compiled"])], ids=str
)
def test_each_schedule_runs_or_is_refused_as_the_table_says(way, engine):
    options = {"search": way}
    if way not in ("finder", "alone"):
        options = {"market": "arbitrageurs", "mechanism": way}
        options |= {"arbitrageur_rule": "paper"} if way == "paper" else {}
    others = [{"loss": 0.1}, {"schedule": "bid"}, {"schedule": "free"}]
    rows = zip(support.SUPPORT, [{}, *others, {"schedule": "free", "delay": 1}], strict=False)
    for need, more in rows:
        settings = Settings(engine=engine, gap=1e-3, **options, **more)
        mark = support.SUPPORT[need][support.WAYS.index(way)]
        if mark == "B" or (mark, engine) == ("R", "reference"):
            run = solve_network(load("harker"), settings)
            assert (run.outcome.status, run.engine) == ("converged", engine)
            assert way in (run.mechanism, run.search)
        else:
            with pytest.raises(InputError, match=f"does not run .*{way}|{way} does not run"):
                solve_network(load("harker"), settings)


RUNS = [
    {"market": "nash", "engine": "compiled"},
    {"schedule": "free", "engine": "compiled"},
    {"market": "arbitrageurs", "engine": "compiled"},
    {"market": "arbitrageurs", "schedule": "free", "engine": "compiled"},
    {"market": "arbitrageurs", "mechanism": "proximal", "schedule": "free", "engine": "compiled"},
]


@pytest.mark.slow
@pytest.mark.parametrize("options", RUNS, ids=str)
def test_each_value_is_explained_and_runs_at_the_ends_of_its_range(options):
    for name, (default, value) in support.parameters(Settings(**options)).items():
        assert value.meaning and value.least <= default <= value.most, name
        for number, engine in product(
            (value.least, min(value.most, 1e9)), ("reference", "compiled")
        ):
            given = options | {"engine": engine, "params": {name: number}}
            run = solve_network(
                awkward_network(4), Settings(max_cycles=8, max_seconds=0.2, **given)
            )
            assert run.params == {name: number} and math.isfinite(run.outcome.cycles)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"params": {"step_grwth": 1}}, r"did you mean 'shipper\.step_growth'"),
        ({"params": {"step_growth": -1}}, "must be at least 0"),
        ({"params": {"step_growth": math.nan}}, "finite number"),
        ({"params": {"step_growth": 1, "shipper.step-growth": 2}}, "given twice"),
        ({"params": {"first_wait": 3}}, "parameter of this run"),
        ({"market": "arbitrageurs", "mechanism": "waves", "loss": 0.1}, "use pro-rata"),
        ({"market": "arbitrageurs", "mechanism": "paper"}, "does not run the adaptive"),
        ({"numeraire": "none", "search": "finder"}, "auction for G0; use alone"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        solve_network(load("harker"), Settings(**options))
