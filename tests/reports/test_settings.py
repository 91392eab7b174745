"""A setting either can change a run, or is refused. None is accepted and then ignored."""

from functools import cache

import pytest

import reports
import walras
from instances import InputError, load
from reports.run.options import DEFAULTS, MARKETS, PROTOCOLS, settings_for

NETWORK = "grid:rows=2,cols=3,shipments=4,congestion=2,seed=1"
ECONOMY = "shoven_whalley_1984"
# Each setting's other value, and what else it needs in order to matter.
CHANGES = {
    "gap": (0.9, {"max_cycles": 40}),
    "seed": (1, {"schedule": "bid", "max_cycles": 12}),
    "schedule": ("bid", {}),
    "stop": ("rest", {"gap": 0.9, "max_cycles": 40}),
    "max_cycles": (0.5, {}),
    "max_seconds": (1e-9, {}),
    "loss": (0.3, {}),
    "delay": (2, {}),
    "auction": ("dear", {}),
    "policy": ("idle", {}),
    "carrier": ("monopolist", {}),
    "split": (3, {}),
    "endowment": (20, {}),
    "shares": ("to the first", {"endowment": 20}),
    "goods": ("all", {}),
    "arbitrageurs": ("backbone", {}),
    "arbitrageur_rule": ("idle", {}),
    "reach": (2, {}),
    "leave": (0.5, {"leave_at": 1, "leave": 0.1}),
    "leave_at": (0, {}),
    "numeraire": ("labor", {}),
    "start_prices": ({"capital": 3}, {}),
    "mechanism": ("pro-rata", {}),
    "search": ("alone", {}),
}
# These choose the market, or how it is run; their own tests show that they do.
CHOOSING = {"market", "protocol", "engine", "processes", "scheduler", "params"}
CHOOSING |= {"solver", "equilibrium", "patience", "threads"}
CONTEXTS = [
    *({"market": market} for market in MARKETS),
    *({"protocol": protocol} for protocol in PROTOCOLS),
    *(
        {"market": "arbitrageurs", **more}
        for more in (
            {"reach": 3},
            {"leave": 0.3},
            {"arbitrageurs": "none", "reach": None},
            {"arbitrageurs": "hierarchy"},
            {"arbitrageurs": "hub-labels", "reach": 2},
        )
    ),
]


class Dear(walras.Auction):
    def settle(self):
        clearing = super().settle()
        return clearing._replace(quote=clearing.quote._replace(price=0.1 + clearing.quote.price))


class Monopolist(walras.Carrier):
    def bid(self, good):
        return walras.ElasticSupply(99.0) if good == self.good else super().bid(good)


class Idle:
    def receive(self, sender, message):
        pass

    def wake(self):
        pass


@pytest.fixture(autouse=True)
def rules(forgetting_plugins):
    walras.register("auction", "dear", Dear)
    walras.register("carrier", "monopolist", Monopolist)
    for kind, base in (("arbitrageur_rule", walras.Arbitrageur), ("policy", walras.RoutingShipper)):
        walras.register(kind, "idle", type("Idle", (Idle, base), {}))


@cache
def instance(name):
    return load(name)


def course(problem, given):
    """What a few cycles of the run come to."""
    settings = settings_for(problem, {"engine": "reference", "max_cycles": 4, **given})
    if "market" in given:
        run = walras.solve_network(problem, settings)
        state = run.price.tolist(), run.flow.tolist(), run.agents
    else:
        run = walras.solve_economy(problem, settings)
        state = run.prices
    return run.outcome.status, run.outcome.messages, repr(state)


def test_every_setting_is_tried():
    assert CHANGES.keys() | CHOOSING == DEFAULTS.keys()


@pytest.mark.slow_for(context=[c for c in CONTEXTS if c.get("market") == "arbitrageurs"])
@pytest.mark.parametrize("context", CONTEXTS, ids=lambda c: ",".join(map(str, c.values())))
def test_an_accepted_setting_can_change_the_run(context):
    problem = instance(NETWORK if "market" in context else ECONOMY)
    ignored = []

    @cache
    def usual(**needs):
        return course(problem, {**context, **needs})

    for name, (value, needs) in CHANGES.items():
        if name in context:
            continue
        if name == "shares" and "market" in context:
            value = {(problem.nodes[problem.origin[0]], problem.nodes[problem.destination[0]]): 1}
        try:
            changed = course(problem, {**context, **needs, name: value})
        except InputError as error:
            assert " is for " in str(error), name
            continue
        if changed == usual(**needs):
            ignored.append(name)
    assert ignored == []


def test_a_setting_labels_only_the_rows_that_it_bears_on():
    rows = reports.compare("pigou", policy="undamped", carrier="competitive").rows
    assert rows.variant.tolist() == [
        "basic policy=undamped",
        "carriers policy=undamped",
        "arbitrageurs",
    ]
    assert rows.policy.tolist() == ["undamped", "undamped", ""]
    assert rows.carrier.tolist() == ["", "competitive", "competitive"]


def test_free_entry_implies_the_free_schedule():
    given = {"arbitrageurs": "entry:0.01", "processes": 2}
    settings = settings_for(instance(NETWORK), given)
    assert (settings.market, settings.schedule) == ("arbitrageurs", "free")
