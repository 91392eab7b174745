"""Tuning as data: each rule's values are one record, and `params` sets them by name.

A built-in rule has a `NamedTuple` whose fields carry a `Value`. A plug-in's values are the numbers
among its class attributes and keyword arguments. A value's full name is `group.name`, where a
plug-in's group is the name that it was registered under.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from functools import partial, partialmethod
from typing import Any, NamedTuple, TypeVar, get_type_hints

from instances.errors import InputError, unknown

R = TypeVar("R", bound=tuple[float, ...])
Params = Mapping[str, float]

# What the built-in rules do beside their move and their step.
EXTRAS = ("momentum", "thresholds", "stiffening")


class Value(NamedTuple):
    """What a value means, and its range.

    `only` names the one way, or way and schedule, that uses it: "alone", or "finder, free".
    """

    meaning: str
    least: float = 1e-12
    most: float = math.inf
    only: str = ""


class Parameter(NamedTuple):
    default: float
    value: Value


def record_parameters(record: type[Any]) -> dict[str, Parameter]:
    """A built-in rule's values, by name."""
    hints = get_type_hints(record, include_extras=True)
    defaults = record._field_defaults
    return {name: Parameter(defaults[name], hints[name].__metadata__[0]) for name in defaults}


def rule_parameters(rule: Callable[..., Any]) -> dict[str, Parameter]:
    """The values of a class or function that makes agents or auctions, by name."""
    found, explained = (
        as_parameters(_attributes(rule) | keyword_values(rule)),
        getattr(rule, "_values", {}),
    )
    return {name: p._replace(value=explained.get(name, p.value)) for name, p in found.items()}


def as_parameters(defaults: Params) -> dict[str, Parameter]:
    """A plug-in's values have no stated meaning or range."""
    return {name: Parameter(x, Value("", -math.inf)) for name, x in defaults.items()}


def named_in_full(params: Params, offered: Mapping[str, Parameter]) -> dict[str, float]:
    """Check the values against those that a run has. A group may be left out where it is plain."""
    checked: dict[str, float] = {}
    for name, number in params.items():
        found = matching(name, offered)
        if not offered:
            raise InputError(f"no rule of this run has parameters, so {name!r} would do nothing")
        if not found:
            raise InputError(unknown("parameter of this run", name, offered))
        if len(found) > 1:
            raise InputError(f"the parameter {name!r} could be {' or '.join(found)}")
        full, (_, least, most, _) = found[0], offered[found[0]].value
        if full in checked:
            raise InputError(f"the parameter {full} is given twice")
        if not least <= number <= most:
            lower = "above 0" if least == Value("").least else f"at least {least:g}"
            upper = f" and at most {most:g}" if most < math.inf else ""
            raise InputError(f"the parameter {full} must be {lower}{upper}, not {number:g}")
        checked[full] = number
    return checked


def matching(name: str, offered: Collection[str]) -> list[str]:
    """The full names that a user's name may stand for. Case does not matter, nor - against _."""
    wanted = _plain(name)
    return [full for full in offered if wanted in (_plain(full), _plain(full).partition(".")[2])]


def tuned(record: type[R], group: str, params: Params | None) -> R:
    """The record, with those of the fully named `params` that are in its group."""
    make: Callable[..., R] = record
    return make(**{name: float(x) for name, x in _of_group(group, params).items()})


def values_of(rule: Any, group: str, params: Params | None) -> dict[str, float]:
    """Those of the fully named `params` that are a plug-in's, by their short names."""
    given, offered = _of_group(group, params), rule_parameters(rule)
    # A default that is an integer may be a count.
    return {
        name: int(x) if type(offered[name].default) is int and x == int(x) else float(x)
        for name, x in given.items()
        if name in offered
    }


def with_params(rule: Any, group: str, params: Params | None) -> Any:
    """The class or function, with those of the fully named `params` that are in its group."""
    values = values_of(rule, group, params)
    keywords = {name: values.pop(name) for name in keyword_values(rule) if name in values}
    if not isinstance(rule, type):
        return partial(rule, **keywords) if keywords else rule
    members: dict[str, Any] = dict(values)
    if keywords:
        members["__init__"] = partialmethod(inspect.getattr_static(rule, "__init__"), **keywords)
    if not members:
        return rule
    return type(rule.__name__, (rule,), {**members, "__module__": rule.__module__})


def overrides(agent: object, base: type, *hooks: str) -> bool:
    return any(getattr(type(agent), hook) is not getattr(base, hook) for hook in hooks)


def extras_of(agent: Any, base: type, *hooks: str) -> Collection[str]:
    """The `extras` that an agent names. If it names none, it has all unless it overrides a hook."""
    if agent.extras is None:
        return () if overrides(agent, base, *hooks) else EXTRAS
    return checked_extras(agent.extras, f"{type(agent).__name__}.extras: ")


def checked_extras(asked: Collection[str], prefix: str = "") -> tuple[str, ...]:
    """One extra's name or several, as a tuple. An unknown name is refused, after the `prefix`."""
    names = (asked,) if isinstance(asked, str) else tuple(asked)
    for name in names:
        if name not in EXTRAS:
            raise InputError(prefix + unknown("extra", name, EXTRAS))
    return names


def _plain(name: str) -> str:
    return name.strip().lower().replace("_", "-")


def _of_group(group: str, params: Params | None) -> dict[str, float]:
    pairs = ((full.partition("."), number) for full, number in (params or {}).items())
    return {name: number for (head, _, name), number in pairs if head == group}


def _attributes(rule: Callable[..., Any]) -> dict[str, float]:
    names = dir(rule) if isinstance(rule, type) else ()
    return _numbers({name: getattr(rule, name, None) for name in names})


def keyword_values(rule: Callable[..., Any]) -> dict[str, float]:
    """A rule's arguments with numbers for defaults, except those that the market itself passes."""
    try:
        given = inspect.signature(rule).parameters
    except (TypeError, ValueError):
        return {}
    ours = ("tolerance", "price", "max_move", "batch", "seed")
    return _numbers({name: p.default for name, p in given.items() if name not in ours})


def _numbers(values: Mapping[str, Any]) -> dict[str, float]:
    return {name: x for name, x in values.items() if type(x) in (int, float) and name[0] != "_"}
