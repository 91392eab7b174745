"""What each engine and mechanism supports. Defaults, refusals and the manual all follow `SUPPORT`.

A *way* is the arbitrageurs' `mechanism`, or in the other markets the shippers' way to `search`.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from instances.errors import InputError
from walras.rules import RULES, parse_mix, plugin_parameters
from walras.runtime.schedules import FREE
from walras.settings import CHOICES, Settings
from walras.transport import plain_rules
from walras.transport.arbitrage.pro_rata.tuning import ProRataTuning
from walras.transport.arbitrage.proximal.tuning import ProximalTuning
from walras.transport.arbitrage.waves.tuning import WavesTuning
from walras.transport.links.tuning import LookTuning, RentTuning
from walras.transport.routing.shipper import RoutingShipper
from walras.transport.routing.tuning import SchedulerTuning, ShipperTuning
from walras.tuning import Parameter, Value, as_parameters, named_in_full, record_parameters

WAYS = ("finder", "alone", "waves", "pro-rata", "paper", "proximal")
# For each of the ways: B if both engines run it, R if the reference engine alone does.
SUPPORT = {
    "the agent schedule": "BRBRRR",
    "lost bids or delayed quotes under the agent schedule": "-R-RRR",
    "the bid or synchronous schedule": "-R-RRR",
    "the free schedule": "BR-BRB",
    "delayed quotes under the free schedule": "RR-RRR",
    "several processes": "RR-RRR",
    "a log of events": "RRRRRR",
    "given endowments or shares": "RRRRR-",
    "a start from an earlier run": "BRBB--",
    "an auction for G0": "-R----",
    "rules written as plain functions": "BRBBR-",
    "any other rule but the default": "RRRRRR",
    "only shippers that are no RoutingShipper": "-R----",
    "the adaptive arbitrageur rule": "--BB-B",
    "any other arbitrageur rule, or another auction in their market": "--RRR-",
    "arbitrageurs that leave, by turns": "--BRR-",
    "arbitrageurs that leave, under the free schedule": "---B--",
    "the set greedy:N, whose planner needs a schedule of turns": "--BRR-",
    "the set entry:C, whose outsiders need the free schedule": "---B--",
}
RECORDS: dict[str, type[Any]] = {
    "shipper": ShipperTuning,
    "scheduler": SchedulerTuning,
    "looks": LookTuning,
    "rents": RentTuning,
    "waves": WavesTuning,
    "pro-rata": ProRataTuning,
    "proximal": ProximalTuning,
}


def way_setting(settings: Settings) -> str:
    """The setting that names the way in this market."""
    return "mechanism" if settings.market == "arbitrageurs" else "search"


def named_way(settings: Settings) -> str:
    """The way that `completed` settings name."""
    return str(getattr(settings, way_setting(settings)))


def ways(settings: Settings, start: bool = False) -> list[str]:
    """The ways that can make this run, whichever it names. The default is the first."""
    order = list(CHOICES[way_setting(settings)])
    if [*parse_mix("arbitrageur_rule", settings.arbitrageur_rule)] == ["paper"]:
        # The paper's rule keeps to auctions that find a zero crossing, wherever it can.
        order.sort(key=lambda way: way == "pro-rata")
    engine = "compiled" if settings.engine == "compiled" else "reference"
    return [way for way in order if not unmet(settings, way, engine, start)]


def unmet(
    settings: Settings, way: str, engine: str, start: bool = False, log: bool = False
) -> str | None:
    """The first thing that the run needs, and that this way lacks in this engine."""
    enough = "B" if engine == "compiled" else "BR"
    lacking = (n for n in _needs(settings, start, log) if SUPPORT[n][WAYS.index(way)] not in enough)
    need = next(lacking, None)
    if need == "any other rule but the default":
        return next(f"the {kind} {name}" for kind, name in _other_rules(settings))
    return need


def completed(settings: Settings, start: bool = False) -> Settings:
    """The settings with their way named, and their `params` named in full and checked."""
    settings = _with_way(settings, start)
    if not settings.params:
        return settings
    return replace(settings, params=named_in_full(settings.params, parameters(settings)))


def parameters(settings: Settings) -> dict[str, Parameter]:
    """The values that `params` may set in this run, by their full names."""
    settings = _with_way(settings, False)
    way, free = named_way(settings), settings.schedule == FREE
    rules, routing = ["auction"], settings.market != "arbitrageurs"
    rules += ["policy"] if routing else ["arbitrageur_rule"]
    rules += ["carrier"] if settings.has_carriers else []
    used = {
        "shipper": routing and _has_routing_shippers(settings),
        "scheduler": way == "finder" and not free,
        "looks": free and (way == "finder" or settings.has_carriers),
        "rents": settings.market in ("basic", "carriers"),
        "waves": way == "waves",
        # The shippers of the paper's mechanism also go by their own clocks.
        "pro-rata": way in ("pro-rata", "paper"),
        "proximal": way == "proximal",
    }
    run = ("", way, f"{way}, {settings.schedule}")
    built_in = {
        f"{group}.{name}": parameter
        for group, record in RECORDS.items()
        for name, parameter in record_parameters(record).items()
        if used[group] and parameter.value.only in run
    }
    built_in |= {} if routing else parameters_of_set(settings)
    return built_in | plugin_parameters({rule: getattr(settings, rule) for rule in rules})


def parameters_of_set(settings: Settings) -> dict[str, Parameter]:
    """Those of the strategies that choose the arbitrageurs."""
    # Their libraries would slow the start of every other market.
    from instances.arbitrageurs import set_parameters
    from instances.model.draws import SETTINGS

    found = as_parameters(set_parameters(settings.arbitrageurs))
    for name, (meaning, most) in SETTINGS.items():
        if (full := f"sampled.{name}") in found:
            found[full] = found[full]._replace(value=Value(meaning, 0, most))
    return found


def terms(settings: Settings) -> set[str]:
    """The strategies that the set of arbitrageurs names."""
    named = settings.arbitrageurs.lower().split("+") if type(settings.arbitrageurs) is str else []
    return {term.partition(":")[0].strip() for term in named}


def _with_way(settings: Settings, start: bool) -> Settings:
    setting = way_setting(settings)
    asked, able = getattr(settings, setting), ways(replace(settings, engine="auto"), start)
    if asked in able or (able and not asked):
        chosen: dict[str, Any] = {"mechanism": None, "search": None, setting: asked or able[0]}
        return replace(settings, **chosen)
    causes = [
        f"the {setting} {way} does not run {unmet(settings, way, 'reference', start)}"
        for way in ([asked] if able else CHOICES[setting])
    ]
    raise InputError("; ".join([*causes, *([f"use {' or '.join(able)}"] if able else [])]))


def _needs(settings: Settings, start: bool, log: bool) -> list[str]:
    """The rows of `SUPPORT` that apply to a run. `present` must keep the order of that table."""
    free, agent = settings.schedule == FREE, settings.schedule == "agent"
    arbitrage = settings.market == "arbitrageurs"
    named = terms(settings) if arbitrage else set()
    if ("greedy" in named and free) or ("entry" in named and not free):
        raise InputError(
            "greedy needs a planner, and the free schedule has none; use entry:C"
            if free
            else "under entry:C outsiders go by their own clocks; use the free schedule"
        )
    usual_auction = settings.auction == "clearing"
    present = (
        agent,
        agent and not settings.takes_turns,
        not (agent or free),
        free,
        free and settings.delay,
        settings.spread,
        log,
        (settings.endowment, settings.shares) != (None, None),
        start,
        settings.prices_resource,
        plain_rules.named(settings),
        _other_rules(settings),
        not arbitrage and not _has_routing_shippers(settings),
        arbitrage and "adaptive" in parse_mix("arbitrageur_rule", settings.arbitrageur_rule),
        arbitrage and not (_is_compilable(settings, "arbitrageur_rule") and usual_auction),
        arbitrage and settings.leave and not free,
        arbitrage and settings.leave and free,
        "greedy" in named,
        "entry" in named,
    )
    return [need for need, has in zip(SUPPORT, present, strict=True) if has]


def _other_rules(settings: Settings) -> list[tuple[str, str]]:
    rules = [
        (registry.kind, getattr(settings, name))
        for name, (registry, _, _) in RULES.items()
        if not _is_compilable(settings, name)
    ]
    return rules + [("auction", settings.auction)] * (settings.auction != "clearing")


def _is_compilable(settings: Settings, setting: str) -> bool:
    """Whether each rule of a mix is the default, or is written as plain functions."""
    others = parse_mix(setting, getattr(settings, setting)).keys() - {RULES[setting][1]}
    return all(plain_rules.is_plain(RULES[setting][0][name]) for name in others)


def _has_routing_shippers(settings: Settings) -> bool:
    """A function that makes shippers is taken to make such ones."""
    rules = [RULES["policy"][0][name] for name in parse_mix("policy", settings.policy)]
    return any(not isinstance(rule, type) or issubclass(rule, RoutingShipper) for rule in rules)
