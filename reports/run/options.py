"""Sorting a user's options: those for reading, and the settings that each market takes."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

from instances.errors import InputError, unknown
from instances.kinds import Instance, kind_of
from instances.loading import ReadOptions
from instances.model.network import Network
from instances.model.reach import DefaultReach
from instances.programs.program import Program
from reports.rivals import SOLVERS
from walras.settings import CHOICES, Settings

Options = dict[str, Any]

DEFAULTS = {field.name: field.default for field in fields(Settings)}
READING = tuple(field.name for field in fields(ReadOptions))
MARKETS, PROTOCOLS = tuple(CHOICES["market"]), tuple(CHOICES["protocol"])
# What stands in a market's place for a run of any solver.
SOLVER = "solver"
# The one market of a program.
TRADERS = "traders"
EVERY_MARKET = (*MARKETS, *PROTOCOLS, TRADERS)


class Scope(NamedTuple):
    """Where a setting bears: in these `markets`, and there only if the others meet `test`.

    If the test is for only some of the markets, `tested` names them.
    """

    markets: tuple[str, ...]
    wording: str
    test: Callable[[Options], bool] = lambda _: True
    tested: tuple[str, ...] = EVERY_MARKET

    def covers(self, market: str, given: Options) -> bool:
        return market in self.markets and (market not in self.tested or self.test(given))


def _sets(given: Options) -> set[str]:
    from instances.arbitrageurs import set_names

    return set(set_names(given["arbitrageurs"]))


_ARBITRAGE = ("arbitrageurs",)
_ROUTING = Scope(("basic", "carriers", "nash"), "markets whose shippers route themselves")
_CARRIER_NUMERAIRES = {"none": "none", "g0": None}
_WITH_PROFITS = Scope(("carriers", "arbitrageurs"), "markets with carriers")
_WITH_ARBITRAGEURS = Scope(
    _ARBITRAGE, "the arbitrageur market, with a set other than none", lambda s: _sets(s) != {"none"}
)
_FREE = Scope(EVERY_MARKET, "--schedule free", lambda s: s["schedule"] == "free")
_ANY_MARKET = ("engine", "schedule", "stop", "loss", "delay", "auction")
# The settings that not every run takes.
_SCOPES = {
    **dict.fromkeys(_ANY_MARKET, Scope(EVERY_MARKET, "markets")),
    "threads": Scope((*MARKETS, SOLVER), "networks"),
    "solver": Scope((SOLVER,), "networks, in place of a market"),
    "equilibrium": Scope((SOLVER,), "a solver, since each market has its own"),
    **dict.fromkeys(("market", "endowment"), Scope(MARKETS, "networks' markets")),
    **dict.fromkeys(("protocol", "start_prices"), Scope(PROTOCOLS, "economies")),
    "numeraire": Scope(
        (*PROTOCOLS, "carriers"),
        "economies, and as none or G0 for the carrier market",
        lambda s: s["numeraire"] is None or str(s["numeraire"]).lower() in _CARRIER_NUMERAIRES,
        tested=("carriers",),
    ),
    **dict.fromkeys(("processes", "scheduler"), _FREE),
    **dict.fromkeys(("carrier", "shares"), _WITH_PROFITS),
    **dict.fromkeys(("arbitrageur_rule", "leave"), _WITH_ARBITRAGEURS),
    **dict.fromkeys(("policy", "search"), _ROUTING),
    "split": Scope(("nash",), "the nash market"),
    **dict.fromkeys(("arbitrageurs", "mechanism"), Scope(_ARBITRAGE, "the arbitrageur market")),
    "goods": Scope(
        _ARBITRAGE,
        "the arbitrageur market, with hub-labels or a set drawn from the full one",
        lambda s: not _sets(s) or not _sets(s) <= {"none", "hierarchy"},
    ),
    "reach": Scope(
        _ARBITRAGE,
        "the arbitrageur market, but hierarchy fixes it at unlimited, and hub-labels at 2",
        lambda s: not _sets(s) & {"hierarchy", "hub-labels"},
    ),
    "leave_at": Scope(
        _ARBITRAGE,
        "the arbitrageur market, with --leave",
        lambda s: s["leave"] > 0 and _WITH_ARBITRAGEURS.test(s),
    ),
}


def split(options: Mapping[str, Any]) -> tuple[Options, Options]:
    """The options for reading and the settings, each checked before any work is done."""
    for name in options:
        if name in ("plugin", "plugins"):
            raise InputError(f"{name} is no option; first call reports.load_plugin(file)")
        if name not in DEFAULTS and name not in READING:
            raise InputError(unknown("option", name, [*DEFAULTS, *READING]))
    reading = {name: value for name, value in options.items() if name in READING}
    given = {name: value for name, value in options.items() if name in DEFAULTS}
    if str(given.get("reach")).lower() in ("unlimited", str(math.inf)):
        given["reach"] = None
    ReadOptions(**reading)
    # Whether the settings suit each other depends on the run, so the schedule is checked apart.
    schedule = Settings(schedule=given.get("schedule", "free")).schedule
    try:
        settings = Settings(**{**given, "schedule": "free"})
    except TypeError:
        raise InputError("arbitrageurs must be a name, a predicate or a list of triples") from None
    checked = {name: schedule if name == "schedule" else getattr(settings, name) for name in given}
    if checked.get("solver") is not None:
        SOLVERS.find(checked["solver"])
    if "arbitrageurs" in checked:
        _sets(checked)
    return reading, checked


def changed(given: Mapping[str, Any]) -> Options:
    """The settings that are not at their defaults."""
    return {
        name: given[name] for name in DEFAULTS if given.get(name, DEFAULTS[name]) != DEFAULTS[name]
    }


def asked(market: str, given: Mapping[str, Any]) -> list[str]:
    """The settings that a run of this market cannot pass over: it must take them or refuse."""
    names, reach = list(changed(given)), given.get("reach", DEFAULTS["reach"])
    # These two say what is to run, even at their defaults.
    if (named := "market" if market == SOLVER else "equilibrium") in given:
        names.insert(0, named)
    if market not in _ARBITRAGE or isinstance(reach, DefaultReach):
        return names
    from instances.arbitrageurs import is_own_reach

    # Under a hierarchy, the default is its own reach, and not 1.
    others = [name for name in names if name != "reach"]
    return others if is_own_reach(given.get("arbitrageurs"), reach) else [*others, "reach"]


def taken(market: str, given: Mapping[str, Any]) -> Options:
    """Of the given settings, those that bear on a run of this market or protocol.

    They come with the market's own name, and with the schedule that free entry calls for.
    """
    setting = {"network": "market", "economy": "protocol"}.get(kind_for(market))
    run = {**given, **({setting: market} if setting and market != SOLVER else {})}
    if market in _ARBITRAGE and "arbitrageurs" in run and "entry" in _sets(run):
        run.setdefault("schedule", "free")
    whole = {**DEFAULTS, **run}
    run = {k: v for k, v in run.items() if k not in _SCOPES or _SCOPES[k].covers(market, whole)}
    if market == "carriers" and run.get("numeraire") is not None:
        run["numeraire"] = _CARRIER_NUMERAIRES[str(run["numeraire"]).lower()]
    return run


def settings_of(instance: Instance | None, run: Mapping[str, Any]) -> Settings:
    """The settings that a run has `taken`, as they read on its instance."""
    if instance is None or isinstance(instance, Network | Program):
        return Settings(**run)
    from walras.exchange.run import numeraire_of

    return Settings(**{**run, "numeraire": numeraire_of(instance, run.get("numeraire"))})


def misplaced(name: str, markets: Iterable[str]) -> InputError:
    """The refusal of a setting that none of these markets' runs would take."""
    scope, where = _SCOPES[name], sorted(set(markets))
    cause = f"--{name.replace('_', '-')} is for {scope.wording}"
    if set(where) & set(scope.markets):
        return InputError(f"{cause}; here it would change nothing")
    names = " or ".join(market for market in where if market in MARKETS)
    others = "a solver" if SOLVER in where else "a program" if TRADERS in where else "an economy"
    return InputError(f"{cause}, not for {f'the {names} market' if names else others}")


def kind_for(market: str) -> str:
    """The kind of instance that this market runs on."""
    return "program" if market == TRADERS else "economy" if market in PROTOCOLS else "network"


def implied_market(kind: str, given: Mapping[str, Any]) -> str:
    """The market or protocol that was named, or that the other settings call for."""
    if kind != "network":
        return TRADERS if kind == "program" else given.get("protocol", DEFAULTS["protocol"])
    if given.get("solver"):
        return SOLVER
    only = (_SCOPES[name].markets for name in (*changed(given), *given) if name in _SCOPES)
    single = (markets[0] for markets in only if len(markets) == 1 and markets[0] != SOLVER)
    implied = next(single, DEFAULTS["market"])
    return given.get("market", implied)


def settings_for(instance: Instance, given: Mapping[str, Any]) -> Settings:
    """The settings of one run. One that would silently do nothing is refused."""
    market = implied_market(kind_of(instance), given)
    run = taken(market, given)
    for name in asked(market, given):
        if name not in run:
            raise misplaced(name, [market])
    if "goods" in changed(run):
        from instances.arbitrageurs import depends_on_goods

        if not depends_on_goods(run.get("arbitrageurs", DEFAULTS["arbitrageurs"])):
            warnings.warn("this set of arbitrageurs is the same for any --goods", stacklevel=1)
    return settings_of(instance, run)
