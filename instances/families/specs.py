"""The registry of families, the kinds of parameter, and the reading of a spec."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from instances.errors import InputError, unknown
from instances.registry import Registry

if TYPE_CHECKING:
    from instances.kinds import Instance

# The power of flow in each kind of cost curve.
POWERS = {"bpr": 4, "linear": 1, "quadratic": 2, "constant": 0}


class Number(NamedTuple):
    """A numeric parameter. A default of None leaves the choice to the family."""

    kind: type
    default: float | None
    least: float
    most: float = 1e18

    def read(self, name: str, text: str) -> float:
        try:
            value = int(text) if text.isdecimal() else float(text)
            if self.least <= value <= self.most and value == self.kind(value):
                return self.kind(value)
        except ValueError:
            pass
        noun = "a whole number" if self.kind is int else "a number"
        raise InputError(
            f"{name} must be {noun} from {self.least:g} to {self.most:g}, not {text!r}"
        )


class Word(NamedTuple):
    """A parameter that is one of a few words."""

    default: str
    choices: tuple[str, ...]

    def read(self, name: str, text: str) -> str:
        if text.lower() not in self.choices:
            raise InputError(unknown(name, text, self.choices))
        return text.lower()


class Argument(NamedTuple):
    """A parameter of a user's function, which is read as the type of its default."""

    default: Any

    def read(self, name: str, text: str) -> Any:
        if isinstance(self.default, bool):
            return Word("", ("true", "false")).read(name, text) == "true"
        if isinstance(self.default, str):
            return text
        if isinstance(self.default, int | float):
            return Number(type(self.default), None, -1e30, 1e30).read(name, text)
        for kind in (int, float):
            with suppress(ValueError):
                return kind(text)
        return text


Parameters = dict[str, Number | Word | Argument]


class Family(Parameters):
    """A family that states its parameters, and how to `build` the member that a spec names."""

    def __init__(self, build: Callable[[Spec], Instance], parameters: Parameters) -> None:
        super().__init__(parameters)
        self.build = build


# An entry is a `Family`, or a function whose keyword arguments are the parameters.
FAMILIES: Registry[Family | Callable[..., Any]] = Registry("family")

_ALIASES = {"scalefree": "scale-free", "hub-and-spoke": "hub", "hub-spoke": "hub"}
_CLASSICS = ("braess", "pigou")
_SPEC_LIKE = re.compile(r"[\w -]+:\s*\w+\s*=")


@dataclass(frozen=True)
class Spec:
    """A family and the parameters that were given, in their order."""

    family: str
    given: dict[str, Any]

    @property
    def values(self) -> dict[str, Any]:
        """Every parameter, with the defaults filled in."""
        return {name: p.default for name, p in parameters_of(self.family).items()} | self.given

    def seeded(self, seed: int) -> Spec:
        """The member with this seed, unless the spec names its own, or takes none."""
        if "seed" not in parameters_of(self.family):
            return self
        return replace(self, given={**self.given, "seed": self.given.get("seed", seed)})

    def __str__(self) -> str:
        pairs = ",".join(f"{name}={value}".removesuffix(".0") for name, value in self.given.items())
        return f"{self.family}:{pairs}" if pairs else self.family


def is_family(spec: object) -> bool:
    """Whether `spec` is meant as a family, even a misspelt one.

    Bare `braess` and `pigou` are not: they are the built-in classics.
    """
    if not isinstance(spec, str):
        return False
    name, colon, _ = spec.partition(":")
    if _family(name) in FAMILIES:
        return bool(colon) or _family(name) not in _CLASSICS
    return _SPEC_LIKE.match(spec) is not None


def parse(spec: str) -> Spec:
    name, _, pairs = spec.partition(":")
    family = _family(name)
    if family not in FAMILIES:
        raise InputError(unknown("family", name.strip(), FAMILIES))
    try:
        return Spec(family, _read_pairs(pairs, parameters_of(family)))
    except InputError as error:
        raise InputError(f"{spec}: {error}") from None


def parameters_of(name: str) -> Parameters:
    family = FAMILIES.find(name)
    if isinstance(family, Family):
        return family
    if not callable(family):
        raise InputError(f"the family {name!r} must be a function that returns an instance")
    return {
        name: Argument(given.default)
        for name, given in inspect.signature(family).parameters.items()
        if given.kind in (given.POSITIONAL_OR_KEYWORD, given.KEYWORD_ONLY)
    }


def _family(name: str) -> str:
    if (word := name.strip().lower()) in FAMILIES:
        return word
    word = re.sub("[_ ]", "-", word)
    return _ALIASES.get(word, word)


def _read_pairs(pairs: str, parameters: Parameters) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for pair in filter(str.strip, pairs.split(",")):
        name, equals, text = (part.strip() for part in pair.partition("="))
        name = name if name in parameters else name.lower()
        if not equals:
            raise InputError(f"write {pair.strip()!r} as NAME=VALUE, with {', '.join(parameters)}")
        if name not in parameters:
            raise InputError(unknown("parameter", name, parameters))
        if name in given:
            raise InputError(f"{name} is given twice")
        given[name] = parameters[name].read(name, text)
    if isinstance(parameters, Family) and "power" in given and given.get("cost", "bpr") != "bpr":
        raise InputError(f"cost={given['cost']} has its own power: give one of cost and power")
    return given
