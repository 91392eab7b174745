"""Reading the name of a set of arbitrageurs, such as `backbone+random:0.25`."""

from __future__ import annotations

import re
from typing import NamedTuple, TypeVar

from instances.arbitrageurs.orderings import DEFAULT_ORDERING, ORDERINGS
from instances.arbitrageurs.strategies import STRATEGIES, defaults_of, takes_equilibrium
from instances.errors import InputError, unknown

# The names of hierarchies, each with the reach that its shippers need.
HIERARCHIES = {"hierarchy": None, "hub-labels": 2}
ENTERING = ("greedy", "entry")
# What each kind of share is a share of, and an example.
_SHARES = {
    "candidates": ("the full set", 0.25),
    "share or nothing": ("the full set", 0.25),
    "nodes": ("the nodes", 0.5),
    "value": ("a trade's value", 0.01),
}
# The least and the most of each kind of count.
_COUNTS = {"entrants": (0, 10**9 - 1), "draws": (1, 10_000)}
# A plus joins sets, unless it is the sign of an exponent.
_JOIN = r"(?<![\d.][eE])\+|\+(?!\d)"

Spec = TypeVar("Spec")


class Term(NamedTuple):
    """One of the parts that `+` joins in a name, such as `random:0.25` or `hierarchy@metis`.

    `amount` is the number after the colon, and a `bare` term has none. After an @ come a user's own
    `hubs`, or a hierarchy's `ordering`.
    """

    strategy: str
    amount: float = 0.0
    hubs: tuple[str, ...] = ()
    ordering: str = DEFAULT_ORDERING
    bare: bool = False

    @property
    def suffix(self) -> str:
        if self.hubs:
            return f"@{','.join(self.hubs)}"
        return "" if self.ordering == DEFAULT_ORDERING else f"@{self.ordering}"

    def __str__(self) -> str:
        return self.strategy + ("" if self.bare else f":{self.amount!r}") + self.suffix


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


def set_parameters(spec: object) -> dict[str, float]:
    """The parameters of the strategies that a set uses, by full name, with their defaults."""
    return {full: x for name in set_names(spec) for full, x in defaults_of(name).items()}


def strategy_name(spec: str) -> str:
    """A set's name without its sizes, such as `backbone+random`."""
    return "+".join(term.strategy + term.suffix for term in parse_set(spec))


def hierarchy_in(spec: object) -> Term | None:
    """A set's hierarchy, if it has one."""
    terms = parse_set(spec) if isinstance(spec, str) else []
    return next((term for term in terms if term.strategy in HIERARCHIES), None)


def ordering_of(spec: object) -> str | None:
    """The name of the ordering that ranks the nodes of a set's hierarchy, if it has one."""
    return term.ordering if (term := hierarchy_in(spec)) else None


def planner_assisted(spec: object) -> bool:
    """Whether a search over the whole network, at the going prices, chooses who enters."""
    return "greedy" in set_names(spec)


def needs_equilibria(spec: object) -> bool:
    """Whether a set can be built only with a solver."""
    return any(map(takes_equilibrium, set_names(spec)))


def split_greedy(spec: Spec) -> tuple[Spec | str, int]:
    """The set that a market starts with, and how many arbitrageurs may then enter greedily.

    `greedy:N` by itself starts from the backbone.
    """
    start, amounts = _split(spec, "greedy", "backbone")
    return start, int(sum(amounts))


def split_entry(spec: Spec) -> tuple[Spec | str, float | None]:
    """The set that a market starts with, and the C of `entry:C`, if outsiders may enter.

    `entry:C` by itself starts with no arbitrageurs, since even the backbone needs a designer.
    """
    start, amounts = _split(spec, "entry", "none")
    return start, amounts[0] if amounts else None


def opening_set(spec: Spec) -> Spec | str:
    """The set that a market starts with, before anybody enters."""
    return split_entry(split_greedy(spec)[0])[0]


def _split(spec: Spec, strategy: str, alone: str) -> tuple[Spec | str, list[float]]:
    if not isinstance(spec, str):
        return spec, []
    terms = parse_set(spec)
    start = "+".join(str(term) for term in terms if term.strategy != strategy)
    return start or alone, [term.amount for term in terms if term.strategy == strategy]


def _term(text: str) -> Term:
    if "@" in text:
        return _with_suffix(text)
    strategy, colon, value = (part.strip() for part in text.lower().partition(":"))
    if not strategy:
        raise InputError("a set's name is missing; write, for example, backbone+random:0.25")
    if "," in strategy:
        raise InputError("join sets with +, as in backbone+random:0.25")
    takes = _takes(strategy)
    if takes.endswith("nothing") and not colon:
        return Term(strategy, bare=True)
    if takes == "nothing":
        raise InputError(f"{strategy} takes no value")
    if takes in _COUNTS:
        least, most = _COUNTS[takes]
        if not (re.fullmatch(r"[0-9]{1,9}", value) and least <= int(value) <= most):
            span = f" from {least} to {most:,}" * bool(least)
            raise InputError(
                f"{strategy} needs a whole number of {takes}{span}, as in {strategy}:10"
            )
        return Term(strategy, int(value))
    return Term(strategy, 1.0 if takes == "nodes" and not colon else _share(strategy, value))


def _takes(strategy: str) -> str:
    found = STRATEGIES.find(strategy)
    return "candidates" if callable(found) else found.takes


def _with_suffix(text: str) -> Term:
    name, _, suffix = (part.strip() for part in text.partition("@"))
    strategy = name.lower().partition(":")[0].strip()
    if strategy in HIERARCHIES:
        if ":" in suffix:
            raise InputError("the ordering comes last, as in hierarchy:0.5@metis")
        if suffix.lower() not in ORDERINGS:
            raise InputError(unknown("ordering", suffix, ORDERINGS))
        return _term(name)._replace(ordering=suffix.lower())
    hubs = tuple(hub.strip() for hub in suffix.split(","))
    if name.lower() != "hubs" or not all(hubs):
        other = "; only hierarchy and hub-labels take an ordering" * (strategy != "hubs")
        raise InputError(f"name your own hubs with no size, as in hubs@10,16{other}")
    return Term("hubs", hubs=hubs, bare=True)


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
