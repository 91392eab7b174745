"""A convex program as a market: traders with private programs, joined by the goods they trade."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from instances import deadline
from instances.errors import InputError

if TYPE_CHECKING:
    from instances.programs.conic import Conic
    from instances.programs.statement import Statement


@dataclass(frozen=True, eq=False, repr=False)
class Trader:
    """An agent that minimizes its cost plus what it pays for goods. Bad input raises `InputError`.

    It keeps a copy of the cvxpy expressions, in which each parameter has its present value.

    Parameters
    ----------
    name : its name in results and errors.
    cost : a convex expression, in money. A benefit is a negative cost.
    constraints : on its own variables.
    demand : by good, an affine expression or a number: its net demand, so that supply is negative.
        A vector under `power` stands for the goods `power[0]`, `power[1]` and so on.
    """

    name: str
    cost: Any = 0.0
    constraints: Sequence[Any] = ()
    demand: Mapping[Any, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        from instances.programs.statement import checked

        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a trader's name must be some text, not {self.name!r}")
        try:
            stated = checked(self.cost, self.constraints, self.demand)
        except InputError as error:
            raise InputError(f"trader {self.name!r}: {error}") from None
        vars(self).update(constraints=stated.constraints, demand=dict(self.demand))
        vars(self).update(_given=stated.variables, _statement=stated.copy())

    def statement(self) -> Statement:
        """Its program, in cvxpy objects that nobody else holds."""
        return self._kept.copy()

    @property
    def _kept(self) -> Statement:
        return vars(self)["_statement"]

    @property
    def variables(self) -> tuple[Any, ...]:
        """The variables that it was given, in the order in which they first appear."""
        return vars(self)["_given"]

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of each entry of `demand`. A single good has none."""
        return {key: x.shape if x.size > 1 else () for key, x in self._kept.demand.items()}

    @cached_property
    def goods(self) -> tuple[str, ...]:
        """The goods in its `demand`, with each vector spelt out."""
        return tuple(
            f"{key}[{','.join(map(str, place))}]" if shape else key
            for key, shape in self.shapes.items()
            for place in np.ndindex(*shape)
        )

    @cached_property
    def conic(self) -> Conic:
        """Its program as matrices."""
        from instances.programs.conic import conic_form

        deadline.check()
        try:
            return conic_form(self.statement())
        except InputError as error:
            raise InputError(f"trader {self.name!r}: {error}") from None

    def __repr__(self) -> str:
        return f"<Trader {self.name!r} of {', '.join(self.shapes)}>"


@dataclass(frozen=True, eq=False, repr=False)
class Program:
    """Minimize the traders' total cost, such that no good's net demand is above 0.

    Bad input raises `InputError`.
    """

    traders: Sequence[Trader]
    name: str = "program"

    def __post_init__(self) -> None:
        given = self.traders
        traders = tuple(given) if isinstance(given, Iterable) else ()
        if not traders or not all(isinstance(trader, Trader) for trader in traders):
            raise InputError("a Program takes a list of one or more instances.Trader")
        object.__setattr__(self, "traders", traders)
        object.__setattr__(self, "name", str(self.name))
        for name in _repeated(trader.name for trader in traders):
            raise InputError(f"two traders are named {name!r}")
        _check_variables(traders)
        _check_goods(traders)

    @cached_property
    def goods(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(good for trader in self.traders for good in trader.goods))

    def fingerprint(self) -> str:
        """A hash of the problem. It does not depend on the name, nor on cvxpy's own numbering."""
        content = hashlib.sha256()
        for trader in self.traders:
            content.update(ascii((trader.name, trader.goods)).encode())
            content.update(trader.conic.digest())
        return content.hexdigest()

    def __repr__(self) -> str:
        return f"<Program {self.name!r}: {len(self.traders)} traders, {len(self.goods)} goods>"


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, times in Counter(names).items() if times > 1]


def _check_variables(traders: Sequence[Trader]) -> None:
    owners: dict[int, Trader] = {}
    for trader in traders:
        for variable in trader.variables:
            if (owner := owners.setdefault(id(variable), trader)) is not trader:
                raise InputError(
                    f"traders {owner.name!r} and {trader.name!r} share the variable "
                    f"{variable.name()}; give each its own, and let them trade a good"
                )


def _check_goods(traders: Sequence[Trader]) -> None:
    first: dict[str, tuple[Trader, tuple[int, ...]]] = {}
    for trader in traders:
        for good in _repeated(trader.goods):
            raise InputError(f"trader {trader.name!r}: its demand names the good {good!r} twice")
        for key, shape in trader.shapes.items():
            other, theirs = first.setdefault(key, (trader, shape))
            if theirs != shape:
                raise InputError(
                    f"the good {key!r} is {_in_words(theirs)} for trader {other.name!r}, but "
                    f"{_in_words(shape)} for trader {trader.name!r}"
                )


def _in_words(shape: tuple[int, ...]) -> str:
    return f"a row of {' × '.join(map(str, shape))}" if shape else "a single good"
