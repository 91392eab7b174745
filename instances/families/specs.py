"""The families' parameters, and the reading of a spec."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from instances.errors import InputError, unknown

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


Parameters = dict[str, Number | Word]

_SEED = Number(int, 0, 0, 1e30)
_ROADS: Parameters = {
    "shipments": Number(int, None, 1),
    "congestion": Number(float, 1.0, 1e-3, 1e3),
    "cost": Word("bpr", tuple(POWERS)),
    "power": Number(int, None, 1, 16),
    "demand": Number(float, 10.0, 1e-9, 1e9),
    "seed": _SEED,
}
_CHAINS: Parameters = {
    "blocks": Number(int, 1, 1),
    "shipments": Number(int, 1, 1),
    "congestion": _ROADS["congestion"],
    "cost": Word("linear", tuple(POWERS)),
    "power": _ROADS["power"],
    "seed": _SEED._replace(default=None),
}

FAMILIES: dict[str, Parameters] = {
    "grid": {"rows": Number(int, 4, 1), "cols": Number(int, 4, 1), **_ROADS},
    "ring": {"nodes": Number(int, 12, 3), "chords": Number(int, None, 0), **_ROADS},
    "layered": {"layers": Number(int, 4, 2), "width": Number(int, 3, 1), **_ROADS},
    "geometric": {"nodes": Number(int, 16, 2), "degree": Number(float, 4.0, 0), **_ROADS},
    "scale-free": {"nodes": Number(int, 16, 2), "attach": Number(int, 2, 1), **_ROADS},
    "hub": {"hubs": Number(int, 3, 1), "spokes": Number(int, 4, 1), **_ROADS},
    "braess": _CHAINS,
    "pigou": {"roads": Number(int, 2, 2), **_CHAINS},
    "economy": {"goods": Number(int, 5, 2), "consumers": Number(int, 10, 1), "seed": _SEED},
}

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
        return {name: p.default for name, p in FAMILIES[self.family].items()} | self.given

    def seeded(self, seed: int) -> Spec:
        """The member with this seed, unless the spec names its own."""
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
        return Spec(family, _read_pairs(pairs, FAMILIES[family]))
    except InputError as error:
        raise InputError(f"{spec}: {error}") from None


def _family(name: str) -> str:
    word = re.sub("[_ ]", "-", name.strip().lower())
    return _ALIASES.get(word, word)


def _read_pairs(pairs: str, parameters: Parameters) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for pair in filter(str.strip, pairs.split(",")):
        name, equals, text = (part.strip() for part in pair.partition("="))
        name = name.lower()
        if not equals:
            raise InputError(f"write {pair.strip()!r} as NAME=VALUE, with {', '.join(parameters)}")
        if name not in parameters:
            raise InputError(unknown("parameter", name, parameters))
        if name in given:
            raise InputError(f"{name} is given twice")
        given[name] = parameters[name].read(name, text)
    if "power" in given and given.get("cost", "bpr") != "bpr":
        raise InputError(f"cost={given['cost']} has its own power: give one of cost and power")
    return given
