"""The rules that agents and auctions may follow, by name, and how users add their own."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

import numpy as np

from instances.errors import InputError, unknown
from instances.model.arrays import Ints
from instances.registry import REGISTRIES, Registry
from walras.protocol.auctions import Auction
from walras.tuning import Parameter, Params, rule_parameters, with_params

A = TypeVar("A", bound=Auction)

POLICIES: Registry[Any] = Registry("policy")
CARRIERS: Registry[Any] = Registry("carrier")
ARBITRAGEUR_RULES: Registry[Any] = Registry("arbitrageur rule")
AUCTIONS: Registry[Any] = Registry("auction")
AUCTIONS.add("clearing", Auction, built_in=True)
SOLVERS: Registry[Any] = Registry("solver")
# The harness adds these to `SOLVERS`, which may be after a user's code has run.
BUILT_IN_SOLVERS = ("frank-wolfe", "gallager", "gallager-newton", "dual", "hedge")

# By setting: its registry, its default, and the kind of agent that follows it.
RULES = {
    "policy": (POLICIES, "tuned", "shipper"),
    "carrier": (CARRIERS, "competitive", "carrier"),
    "arbitrageur_rule": (ARBITRAGEUR_RULES, "adaptive", "arbitrageur"),
}
# These registries belong to modules that load slowly, and so on first use.
_ELSEWHERE = {"set": "instances.arbitrageurs", "family": "instances.families"}


def register(kind: str, name: str, value: Any = None) -> Any:
    """Give a name to a rule of your own. It then works wherever a built-in name does.

    Without `value` this is a decorator.

    Parameters
    ----------
    kind : `policy`, `carrier`, `arbitrageur_rule`, `auction`, `set`, `family` or `solver`.
    name : letters, digits, - and _. Case does not matter.
    value : the class or function, as the manual's page on plug-ins describes for each kind.
    """
    words = str(kind).lower().replace("_", " ").replace("-", " ")
    if words in _ELSEWHERE:
        import_module(_ELSEWHERE[words])
    if words not in REGISTRIES:
        raise InputError(unknown("kind of plug-in", kind, [*REGISTRIES, *_ELSEWHERE]))
    if value is None:
        return lambda value: register(kind, name, value)
    if not callable(value):
        raise InputError(f"the {words} {name!r} must be a class or a function, not {value!r}")
    if words == "auction" and not (isinstance(value, type) and issubclass(value, Auction)):
        raise InputError(f"the auction {name!r} must be a subclass of walras.Auction")
    if words == "solver" and str(name).lower() in BUILT_IN_SOLVERS:
        raise InputError(f"{name.lower()!r} is a built-in solver; choose another name")
    return REGISTRIES[words].add(name, value)


def parse_mix(setting: str, text: str) -> dict[str, float]:
    """Each rule's share of the agents, from text such as `tuned+example:0.3`.

    The one rule without a share takes the rest. If there is none, the default rule does.
    """
    registry, default, _ = RULES[setting]
    shares: dict[str, float] = {}
    rest = []
    for term in str(text).lower().split("+"):
        name, colon, share = (part.strip() for part in term.partition(":"))
        registry.find(name)
        if name in shares:
            raise InputError(f"{setting} {text!r} names {name} twice")
        try:
            shares[name] = float(share) if colon else 0.0
        except ValueError:
            shares[name] = -1.0
        if not 0 <= shares[name] <= 1:
            raise InputError(f"{setting} {text!r}: a share must be from 0 to 1, not {share!r}")
        rest += [] if colon else [name]
    left = 1 - sum(shares.values())
    if len(rest) > 1:
        raise InputError(f"{setting} {text!r}: give all but one a share, as in {rest[1]}:0.5")
    if left < -1e-9:
        raise InputError(f"{setting} {text!r}: the shares add up to more than 1")
    if left > 1e-9:
        name = rest[0] if rest else default
        shares[name] = shares.get(name, 0.0) + left
    return {name: share for name, share in shares.items() if share}


def deal(setting: str, text: str, agents: int, seed: int) -> dict[str, Ints]:
    """By rule of a mix, the numbers of the agents that follow it. The seed chooses them."""
    shares = parse_mix(setting, text)
    if len(shares) == 1:
        return {name: np.arange(agents) for name in shares}
    order = np.random.default_rng([seed, *setting.encode()]).permutation(agents)
    ends = np.round(np.cumsum([*shares.values()]) * agents).astype(int)
    return dict(zip(shares, map(np.sort, np.split(order, ends[:-1])), strict=True))


def plugin_parameters(chosen: Mapping[str, str]) -> dict[str, Parameter]:
    """The values of the rules that these settings name, by their full names."""
    found: dict[str, Parameter] = {}
    for setting, text in chosen.items():
        registry = AUCTIONS if setting == "auction" else RULES[setting][0]
        for rule in [text] if setting == "auction" else parse_mix(setting, text):
            found |= {f"{rule}.{name}": p for name, p in rule_parameters(registry[rule]).items()}
    return found


def rule_of_each(
    setting: str, text: str, agents: int, seed: int, params: Params | None = None
) -> list[Callable[..., Any]]:
    """The class or function that makes each agent."""
    rules: list[Any] = [None] * agents
    for name, followers in deal(setting, text, agents, seed).items():
        rule = with_params(RULES[setting][0][name], name, params)
        for n in followers.tolist():
            rules[n] = rule
    return rules


def auction_class(own: type[A], name: str, params: Params | None = None) -> type[A]:
    """The named auction rule, combined with a market's `own` auction class.

    In the result, the rule's `super().settle()` calls the market's own way of clearing.
    """
    base: type = own
    return _combined(base, with_params(AUCTIONS.find(name), name, params))


@cache
def _combined(own: type[Any], rule: type[Any]) -> type[Any]:
    if issubclass(own, rule):
        return own
    if issubclass(rule, own):
        return rule
    return type(rule.__name__, (rule, own), {"__module__": rule.__module__})
