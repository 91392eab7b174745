"""An arbitrageur's rule as plain functions."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from typing import Any

from walras.transport.arbitrage.arbitrageur import Arbitrageur
from walras.transport.plain_rules import Hook, PlainRule

# The columns of a table of hooks' addresses.
COST, STEP_SIZE, MOMENTUM = range(3)


def arbitrageur_rule(
    cost: Callable[..., float] | None = None,
    step_size: Callable[..., float] | None = None,
    momentum: Callable[..., float] | None = None,
    *,
    extras: Collection[str] | None = None,
) -> type[Arbitrageur]:
    """An `arbitrageur_rule` to `register`, which the compiled engine can run if numba takes it.

    Each function is like the method of `Arbitrageur`, and is also given the agent's `level`.
    Further arguments with numbers for defaults are the rule's parameters.

    Parameters
    ----------
    cost : `cost(inputs, level)`.
    step_size : `step_size(suggested, level)`.
    momentum : `momentum(suggested, level)`.
    extras : as for `Arbitrageur`.
    """
    functions = {"cost": cost, "step_size": step_size, "momentum": momentum}
    return _PlainArbitrageur.made_of(functions, extras)


def _hook(name: str, first: str, least: float, most: float, wanted: str) -> Hook:
    fault = f"{name} must return {wanted}"

    def checked(function: Any) -> Any:
        def hook(given: float, level: float) -> float:
            value = float(function(given, level))
            if not least <= value <= most:
                raise ValueError(fault)
            return value

        return hook

    def method(self: Any, given: float) -> float:
        return self.own[name](given, self.level)

    return Hook(f"{first}, level", lambda: (0.0, 0.0), checked, method)


_LEAST, _MOST = math.ulp(0.0), math.nextafter(math.inf, 0.0)


class _PlainArbitrageur(PlainRule, Arbitrageur):
    hooks = {  # noqa: RUF012
        "cost": _hook("cost", "inputs", 0.0, math.inf, "a number ≥ 0"),
        "step_size": _hook("step_size", "suggested", _LEAST, _MOST, "a positive number"),
        "momentum": _hook("momentum", "suggested", -_MOST, _MOST, "a finite number"),
    }
