"""Reading the name of a set of arbitrageurs, such as `backbone+random:0.25`."""

from __future__ import annotations

import re
from typing import NamedTuple, TypeVar

from instances.errors import InputError, unknown

FIXED = ("all", "none", "backbone")
RANKED = ("random", "nearest", "central", "hubs")

Spec = TypeVar("Spec")


class Term(NamedTuple):
    """One part of a name. `amount` is a share of the full set, or greedy entry's count."""

    strategy: str
    amount: float = 0.0

    def __str__(self) -> str:
        return self.strategy if self.strategy in FIXED else f"{self.strategy}:{self.amount!r}"


def parse_set(spec: str) -> list[Term]:
    """The terms of a name. Raises `InputError` for a bad one, without needing a network."""
    try:
        return [_term(text) for text in re.split(r"(?<!\de)\+", spec.lower())]
    except InputError as error:
        raise InputError(f"arbitrageurs {spec!r}: {error}") from None


def split_greedy(spec: Spec) -> tuple[Spec | str, int]:
    """The set that a market starts with, and how many arbitrageurs may then enter greedily.

    `greedy:N` by itself starts from the backbone.
    """
    if not isinstance(spec, str):
        return spec, 0
    terms = parse_set(spec)
    start = "+".join(str(term) for term in terms if term.strategy != "greedy")
    entrants = sum(int(term.amount) for term in terms if term.strategy == "greedy")
    return start or "backbone", entrants


def _term(text: str) -> Term:
    strategy, colon, value = (part.strip() for part in text.partition(":"))
    if not strategy:
        raise InputError("a set's name is missing; write, for example, backbone+random:0.25")
    if strategy in FIXED:
        if colon:
            raise InputError(f"{strategy} takes no value")
        return Term(strategy)
    if strategy in RANKED:
        return Term(strategy, _share(strategy, value))
    if strategy == "greedy":
        if not re.fullmatch(r"[0-9]{1,9}", value):
            raise InputError("greedy needs a whole number of entrants, as in greedy:10")
        return Term(strategy, int(value))
    if strategy.startswith(FIXED) and "," in text:
        raise InputError("join sets with +, as in backbone+random:0.25")
    raise InputError(unknown("set", strategy, (*FIXED, *RANKED, "greedy")))


def _share(strategy: str, text: str) -> float:
    try:
        share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
        if 0 <= share <= 1:
            return share
    except ValueError:
        pass
    raise InputError(
        f"{strategy} needs a share of the full set from 0 to 1, "
        f"as in {strategy}:0.25 or {strategy}:25%"
    )
