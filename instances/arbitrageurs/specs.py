"""Reading the name of a set of arbitrageurs, such as `backbone+random:0.25`."""

from __future__ import annotations

import re
from typing import NamedTuple, TypeVar

from instances.arbitrageurs.strategies import STRATEGIES, Construction
from instances.errors import InputError

HIERARCHIES = ("hierarchy", "hub-labels")
ENTERING = ("greedy", "entry")
# What each kind of share is a share of, and an example.
_SHARES = {
    "candidates": ("the full set", 0.25),
    "nodes": ("the nodes", 0.5),
    "value": ("a trade's value", 0.01),
}
# A plus joins sets, unless it is the sign of an exponent.
_JOIN = r"(?<![\d.][eE])\+|\+(?!\d)"

Spec = TypeVar("Spec")


class Term(NamedTuple):
    """One part of a name: a strategy with the `amount` after its colon, or a user's own `hubs`."""

    strategy: str
    amount: float = 0.0
    hubs: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.hubs:
            return f"{self.strategy}@{','.join(self.hubs)}"
        bare = _takes(self.strategy) == "nothing"
        return self.strategy if bare else f"{self.strategy}:{self.amount!r}"


def parse_set(spec: str) -> list[Term]:
    """The terms of a name. Raises `InputError` for a bad one, without needing a network."""
    try:
        terms = [_term(text) for text in re.split(_JOIN, spec)]
        names = [term.strategy for term in terms]
        if sum(name in HIERARCHIES for name in names) > 1:
            raise InputError("a set can hold only one hierarchy, and hub-labels is one")
        if "entry" in names and sum(name in ENTERING for name in names) > 1:
            raise InputError("entry cannot be joined with greedy, or with another entry")
    except InputError as error:
        raise InputError(f"arbitrageurs {spec!r}: {error}") from None
    return terms


def set_names(spec: object) -> list[str]:
    """The registered strategies that a set uses. A predicate or a list uses none."""
    return [term.strategy for term in parse_set(spec)] if isinstance(spec, str) else []


def strategy_name(spec: str) -> str:
    """A set's name without its sizes, such as `backbone+random`."""
    return "+".join(str(term) if term.hubs else term.strategy for term in parse_set(spec))


def planner_assisted(spec: object) -> bool:
    """Whether a search over the whole network, at the going prices, chooses who enters."""
    return "greedy" in set_names(spec)


def split_greedy(spec: Spec) -> tuple[Spec | str, int]:
    """The set that a market starts with, and how many arbitrageurs may then enter greedily.

    `greedy:N` by itself starts from the backbone.
    """
    start, amounts = _split(spec, "greedy", "backbone")
    return start, int(sum(amounts))


def split_entry(spec: Spec) -> tuple[Spec | str, float | None]:
    """The set that a market starts with, and the C of `entry:C`, if outsiders may enter.

    `entry:C` by itself starts from nobody, since even the backbone is a planner's work.
    """
    start, amounts = _split(spec, "entry", "none")
    return start, amounts[0] if amounts else None


def _split(spec: Spec, strategy: str, alone: str) -> tuple[Spec | str, list[float]]:
    if not isinstance(spec, str):
        return spec, []
    terms = parse_set(spec)
    start = "+".join(str(term) for term in terms if term.strategy != strategy)
    return start or alone, [term.amount for term in terms if term.strategy == strategy]


def _term(text: str) -> Term:
    if "@" in text:
        return _own_hubs(text)
    strategy, colon, value = (part.strip() for part in text.lower().partition(":"))
    if not strategy:
        raise InputError("a set's name is missing; write, for example, backbone+random:0.25")
    if "," in strategy:
        raise InputError("join sets with +, as in backbone+random:0.25")
    takes = _takes(strategy)
    if takes == "nothing":
        if colon:
            raise InputError(f"{strategy} takes no value")
        return Term(strategy)
    if takes == "entrants":
        if not re.fullmatch(r"[0-9]{1,9}", value):
            raise InputError(f"{strategy} needs a whole number of entrants, as in {strategy}:10")
        return Term(strategy, int(value))
    return Term(strategy, 1.0 if takes == "nodes" and not colon else _share(strategy, value))


def _takes(strategy: str) -> str:
    found = STRATEGIES.find(strategy)
    return found.takes if isinstance(found, Construction) else "candidates"


def _own_hubs(text: str) -> Term:
    strategy, _, listed = text.partition("@")
    hubs = tuple(name.strip() for name in listed.split(","))
    if strategy.strip().lower() != "hubs" or not all(hubs):
        raise InputError("name your own hubs with no size, as in hubs@10,16")
    return Term("hubs", hubs=hubs)


def _share(strategy: str, text: str) -> float:
    try:
        share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
        if 0 <= share <= 1:
            return share
    except ValueError:
        pass
    whole, example = _SHARES[_takes(strategy)]
    own = "; name your own hubs as in hubs@10,16" * (strategy == "hubs")
    raise InputError(
        f"{strategy} needs a share of {whole} from 0 to 1, "
        f"as in {strategy}:{example} or {strategy}:{example:.0%}{own}"
    )
