"""Users' rules that are written as plain functions, which either engine can run.

Such a rule is still a class of agents, whose hooks call the functions. The compiled engine calls
them by their addresses, so its own kernels are the same for every rule.
"""

from __future__ import annotations

import inspect
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from types import FunctionType
from typing import Any, ClassVar, NamedTuple

import numpy as np

from instances.compiling import jit
from instances.deadline import OutOfTime
from instances.errors import InputError
from instances.model.arrays import Bools, Ints
from walras.protocol.actors import AgentError
from walras.rules import RULES, deal, parse_mix
from walras.settings import Settings
from walras.tuning import EXTRAS, checked_extras, keyword_values, values_of


class Hook(NamedTuple):
    """A function that a rule may have, with its `arguments` and an `example` of them.

    `checked` wraps it in a test of its result, and `method` is the agents' way of calling that.
    """

    arguments: str
    example: Callable[[], Sequence[Any]]
    checked: Callable[[Any], Any]
    method: Callable[..., Any]


class PlainRule:
    """An agent whose class has `functions` for some of its `hooks`. `own` has them checked."""

    hooks: ClassVar[Mapping[str, Hook]]
    functions: ClassVar[Mapping[str, FunctionType]]

    def __init__(self, *given: Any, **values: float) -> None:
        super().__init__(*given)
        self.own = {
            name: self.hooks[name].checked(partial(function, **_taken(function, values)))
            for name, function in self.functions.items()
        }

    @classmethod
    def made_of(cls, functions: Mapping[str, Any], extras: Collection[str] | None) -> type[Any]:
        """The subclass with those of the functions that are given."""
        given = {name: getattr(f, "py_func", f) for name, f in functions.items() if f is not None}
        if not given:
            raise InputError(f"a rule needs a function for {' or '.join(functions)}")
        defaults: dict[str, float] = {}
        for name, function in given.items():
            _check_function(name, function, cls.hooks[name].arguments)
            for keyword, default in keyword_values(function).items():
                if defaults.setdefault(keyword, default) != default:
                    raise InputError(f"the rule's functions give {keyword} different defaults")
        checked_extras(() if extras is None else extras)
        kind, first = inspect.Parameter.KEYWORD_ONLY, next(iter(given.values()))
        keywords = [inspect.Parameter(name, kind, default=x) for name, x in defaults.items()]
        members = {"functions": given, "extras": extras, "__module__": first.__module__}
        members |= {"__signature__": inspect.Signature(keywords)}
        methods = {name: cls.hooks[name].method for name in given}
        return type(first.__name__, (cls,), members | methods)


def is_plain(rule: object) -> bool:
    """A subclass of such a rule may override anything, and so is none itself."""
    return isinstance(rule, type) and issubclass(rule, PlainRule) and "functions" in vars(rule)


def named(settings: Settings) -> dict[str, type[PlainRule]]:
    """The plain rules that the shippers or the arbitrageurs of a run follow, by name."""
    setting = _setting(settings)
    rules = {
        name: RULES[setting][0][name] for name in parse_mix(setting, getattr(settings, setting))
    }
    return {name: rule for name, rule in rules.items() if is_plain(rule)}


def obstacle(settings: Settings) -> str | None:
    """Why numba cannot take one of the run's plain rules, if that is so."""
    for name, rule in named(settings).items():
        from instances.compiling import trial

        kind = RULES[_setting(settings)][0].kind
        if failure := trial.failure():
            return f"the {kind} {name}, since {failure}"
        from instances.compiling.foreign import Uncompilable

        try:
            _addresses(name, rule, settings)
        except Uncompilable as error:
            return f"the {kind} {name}, which numba cannot compile: {error}"
    return None


class Dealt(NamedTuple):
    """Agent n follows the plain rule `rule[n]`, where 0 is the built-in one.

    Row r of `addresses` has those of that rule's hooks, or 0 for one that it lacks. `extras` says
    which of the rules get each extra.
    """

    rule: Ints
    addresses: Ints
    extras: dict[str, Bools]


def dealt(settings: Settings, count: int, built_in: type[Any], hooks: int) -> Dealt:
    """The rules of so many agents, as the reference engine deals them."""
    rules, setting = named(settings), _setting(settings)
    if len(rules) > np.iinfo(np.uint8).max:
        raise InputError(f"a mix of {len(rules)} rules needs the reference engine")
    rule = np.zeros(count, dtype=np.uint8)
    if rules:
        followers = deal(setting, getattr(settings, setting), count, settings.seed)
        for number, name in enumerate(rules, 1):
            rule[followers[name]] = number
    rows = [[0] * hooks, *(_addresses(name, own, settings) for name, own in rules.items())]
    kinds: list[Any] = [built_in, *rules.values()]
    granted = [object.__new__(kind).granted() for kind in kinds]
    extras = {name: np.array([name in own for own in granted]) for name in EXTRAS}
    return Dealt(rule, np.array(rows, dtype=np.intp), extras)


@contextmanager
def blaming(settings: Settings) -> Iterator[None]:
    """Our kernels raise nothing, so an error that comes out of one is that of a plain rule."""
    try:
        yield
    except (InputError, MemoryError, OutOfTime):
        raise
    except Exception as error:
        passed = (frame.f_globals for frame, _ in traceback.walk_tb(error.__traceback__))
        if not ((names := named(settings)) and any(scope is vars(jit) for scope in passed)):
            raise
        kind = RULES[_setting(settings)][0].kind
        raise AgentError(
            f"the {kind} {' or '.join(names)} raised {type(error).__name__}: {error}; "
            "--engine reference names the agent and the line"
        ) from error


def _setting(settings: Settings) -> str:
    return "arbitrageur_rule" if settings.market == "arbitrageurs" else "policy"


def _addresses(name: str, rule: type[PlainRule], settings: Settings) -> list[int]:
    from instances.compiling import foreign

    values, row = values_of(rule, name, settings.params), []
    for hook_name, hook in rule.hooks.items():
        if function := rule.functions.get(hook_name):
            own = foreign.with_defaults(function, _taken(function, values))
            row.append(foreign.address(own, hook.checked, hook.example()))
        else:
            row.append(0)
    return row


def _taken(function: FunctionType, values: Mapping[str, float]) -> dict[str, float]:
    code = function.__code__
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return {name: value for name, value in values.items() if name in names}


def _check_function(name: str, function: object, arguments: str) -> None:
    wanted = f"{name} must be a function of ({arguments}), with defaults for any further arguments"
    if not isinstance(function, FunctionType):
        raise InputError(f"{wanted}, not {function!r}")
    try:
        inspect.signature(function).bind(*arguments.split(", "))
    except TypeError:
        raise InputError(f"{wanted}, not of {inspect.signature(function)}") from None
