"""Users' rules run where they are named, and their faults are laid at their own door."""

import math

import pytest

import reports
import walras
from instances import InputError, load
from instances.registry import REGISTRIES
from walras import AgentError, Settings, solve_economy, solve_network
from walras.rules import deal, parse_mix


@pytest.fixture
def register():
    """Registers under the name `mine`, for one test."""
    yield lambda kind, value: walras.register(kind, "Mine", value)
    for registry in REGISTRIES.values():
        registry.remove("mine")


@pytest.mark.parametrize(
    ("text", "shares"),
    [
        ("Paper", {"paper": 1}),
        ("paper:0.25", {"paper": 0.25, "tuned": 0.75}),
        ("undamped + paper:0.25", {"undamped": 0.75, "paper": 0.25}),
        ("tuned:0.5+paper:0.5", {"tuned": 0.5, "paper": 0.5}),
        ("tuned+paper:0", {"tuned": 1}),
    ],
)
def test_mixes(text, shares):
    assert parse_mix("policy", text) == shares
    dealt = deal("policy", text, 40, seed=1)
    assert {name: len(agents) / 40 for name, agents in dealt.items()} == shares
    assert sorted(n for agents in dealt.values() for n in agents) == list(range(40))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("papr", "did you mean 'paper'"),
        ("tuned+paper", "all but one a share"),
        ("paper:much", "from 0 to 1"),
        ("paper:nan", "from 0 to 1"),
        ("paper:0.7+undamped:0.7", "more than 1"),
        ("paper:0.1+paper:0.2", "twice"),
    ],
)
def test_bad_mixes(text, cause):
    with pytest.raises(InputError, match=cause):
        Settings(policy=text)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("polcy", "mine", dict), "did you mean 'policy'"),
        (("policy", "tuned", dict), "built-in"),
        (("policy", "a+b", dict), "cannot name"),
        (("policy", "mine", 3), "a class or a function"),
        (("auction", "mine", dict), "subclass of walras.Auction"),
    ],
)
def test_bad_registrations(arguments, cause):
    with pytest.raises(InputError, match=cause):
        walras.register(*arguments)


def test_each_group_of_a_mix_has_its_accounts(register):
    register("carrier", type("Mine", (walras.Carrier,), {}))
    settings = Settings(policy="undamped:0.5", carrier="mine:0.3", gap=1e-9)
    run = solve_network(load("harker"), settings)
    shippers = [group for group in run.groups if group.kind == "shipper"]
    carriers = {group.rule: group for group in run.groups if group.kind == "carrier"}
    assert [(g.agents, g.amount, g.paid) for g in shippers] == [
        pytest.approx((1, 10, 5300 / 7))
    ] * 2
    assert (carriers["mine"].agents, carriers["competitive"].agents) == (2, 5)
    assert sum(group.profit for group in carriers.values()) == pytest.approx(2650 / 7)


def test_auto_never_runs_the_built_in_in_place_of_a_users_rule(register):
    register("policy", type("Mine", (walras.RoutingShipper,), {}))
    large = load("grid:rows=10,cols=10,shipments=100")
    assert solve_network(large, Settings(policy="mine:0.1", max_cycles=1)).engine == "reference"
    with pytest.raises(InputError, match=r"policy mine.*reference engine"):
        solve_network(large, Settings(policy="mine", engine="compiled"))


@pytest.mark.parametrize(
    ("instance", "options"),
    [
        ("harker", {"market": "basic"}),
        ("harker", {"market": "arbitrageurs"}),
        ("scarf_exchange_10", {}),
        ("scarf_exchange_10", {"protocol": "tatonnement"}),
    ],
)
def test_an_auction_rule_builds_on_each_markets_own(register, instance, options):
    settled = []

    class Counting(walras.Auction):
        def settle(self):
            settled.append(self.good)
            return super().settle()

    register("auction", Counting)
    own, plain = (
        reports.solve(instance, auction="mine", **options),
        reports.solve(instance, **options),
    )
    assert own.verified and own.bids == plain.bids and settled


def test_a_rule_that_misprices_is_not_verified(register):
    class Dear(walras.Auction):
        def settle(self):
            quote, rationed = super().settle()
            return walras.Clearing(quote._replace(price=1.1 * quote.price), rationed)

    register("auction", Dear)
    assert not reports.solve("harker", auction="mine", max_cycles=200).verified


def hang(self, good):
    while True:
        pass


@pytest.mark.parametrize("schedule", ["agent", "free"])
@pytest.mark.parametrize(
    ("bid", "cause"),
    [
        (lambda self, good: 1 / 0, r"raised ZeroDivisionError at test_rules.py, line \d+"),
        (lambda self, good: walras.Fixed(math.nan), "bid NaN"),
        (lambda self, good: walras.Function(lambda price: math.nan), "bid NaN"),
        (lambda self, good: 3.0, "not a Bid"),
        (lambda self, good: self.board.price("gold"), "does not trade 'gold'"),
        (hang, "did not return"),
    ],
)
def test_a_faulty_agent_is_named(register, monkeypatch, schedule, bid, cause):
    monkeypatch.setattr("walras.runtime.faults._GRACE", 0.1)
    register("carrier", type("Faulty", (walras.Carrier,), {"bid": bid, "__module__": __name__}))
    limit = 0.5 if bid is hang else None
    with pytest.raises(AgentError, match=rf"carrier C\(\d,\d\).*{cause}"):
        solve_network(
            load("harker"), Settings(carrier="mine", schedule=schedule, max_seconds=limit)
        )


def test_a_faulty_auction_is_named(register):
    register("auction", type("Faulty", (walras.Auction,), {"settle": lambda self: {}["rule"]}))
    with pytest.raises(AgentError, match=r"auction .* \(Faulty\) raised KeyError"):
        solve_economy(load("scarf_exchange_10"), Settings(auction="mine"))
    with pytest.raises(AgentError, match=r"auction .* \(Faulty\) raised KeyError"):
        solve_network(load("harker"), Settings(auction="mine", market="basic"))
