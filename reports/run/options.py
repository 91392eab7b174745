"""Sorting a user's options: those for reading, and the settings that each market takes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from instances.errors import InputError, unknown
from instances.loading import ReadOptions
from instances.model.network import Network
from walras.settings import CHOICES, Settings

if TYPE_CHECKING:
    from instances.economies import Economy

Options = dict[str, Any]

DEFAULTS = {field.name: field.default for field in fields(Settings)}
READING = tuple(field.name for field in fields(ReadOptions))
MARKETS, PROTOCOLS = CHOICES["market"], CHOICES["protocol"]

_FOR_ARBITRAGEURS = ("goods", "arbitrageurs", "reach", "leave", "leave_at")
# The settings that not every market takes: who takes them, and the words for that.
_TAKERS = {
    **dict.fromkeys(("market", "policy", "endowment", "shares"), (MARKETS, "networks")),
    **dict.fromkeys(_FOR_ARBITRAGEURS, (("arbitrageurs",), "the arbitrageur market")),
    **dict.fromkeys(("protocol", "numeraire", "start_prices"), (PROTOCOLS, "economies")),
}


def split(options: Mapping[str, Any]) -> tuple[Options, Options]:
    """The options for reading and the settings, each checked before any work is done."""
    for name in options:
        if name not in DEFAULTS and name not in READING:
            raise InputError(unknown("option", name, [*DEFAULTS, *READING]))
    reading = {name: value for name, value in options.items() if name in READING}
    given = {name: value for name, value in options.items() if name in DEFAULTS}
    if str(given.get("reach")).lower() in ("unlimited", str(math.inf)):
        given["reach"] = None
    ReadOptions(**reading)
    try:
        settings = Settings(**given)
    except TypeError:
        raise InputError("arbitrageurs must be a name, a predicate or a list of triples") from None
    if "arbitrageurs" in given and isinstance(settings.arbitrageurs, str):
        from instances.arbitrageurs import parse_set

        parse_set(settings.arbitrageurs)
    return reading, {name: getattr(settings, name) for name in given}


def changed(given: Mapping[str, Any]) -> Options:
    """The settings that are not at their defaults."""
    return {
        name: given[name] for name in DEFAULTS if given.get(name, DEFAULTS[name]) != DEFAULTS[name]
    }


def takes(market: str, name: str) -> bool:
    """Whether the setting `name` bears on a market, or on an economy's protocol."""
    return name not in _TAKERS or market in _TAKERS[name][0]


def misplaced(name: str, where: str) -> InputError:
    return InputError(f"--{name.replace('_', '-')} is for {_TAKERS[name][1]}, not for {where}")


def implied_market(is_network: bool, given: Mapping[str, Any]) -> str:
    """The market or protocol that was named, or that the other settings call for."""
    if not is_network:
        return given.get("protocol", DEFAULTS["protocol"])
    implied = any(name in given for name in _FOR_ARBITRAGEURS)
    return given.get("market", "arbitrageurs" if implied else DEFAULTS["market"])


def settings_for(instance: Network | Economy, given: Mapping[str, Any]) -> Settings:
    """The settings of one run. One that would silently do nothing is refused."""
    market = implied_market(isinstance(instance, Network), given)
    for name in changed(given):
        if not takes(market, name):
            raise misplaced(name, f"the {market} market" if market in MARKETS else "an economy")
    return Settings(**{**given, "market" if market in MARKETS else "protocol": market})
