"""A shipper's rule as plain functions, and what those may call."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from walras.transport.plain_rules import Hook, PlainRule
from walras.transport.routing import rule
from walras.transport.routing.arrays.holdings import ROUTE, SEGMENT, SHIPPER
from walras.transport.routing.rule import HeldRoutes, Segments, ShipperState
from walras.transport.routing.shipper import RoutingShipper


def shipper_rule(
    move: Callable[..., object] | None = None,
    adapt: Callable[..., object] | None = None,
    *,
    extras: Collection[str] | None = None,
) -> type[RoutingShipper]:
    """A `policy` to `register`, which the compiled engine can run if numba takes its functions.

    `me` has the shipper's `step`, the number of its `best` route, and its `promise` and `pause`.
    Each of the `routes` has a `flow` and a unit `cost`. Further arguments with numbers for defaults
    are the rule's parameters.

    Parameters
    ----------
    move : `move(me, routes, segments)` plans to move cargo, by `shift`, as in `RoutingShipper`.
    adapt : `adapt(me, routes, regret)` sets `me.step` after a move.
    extras : as for `RoutingShipper`; by default there are none.
    """
    return _PlainShipper.made_of({"move": move, "adapt": adapt}, extras)


def shift(routes: HeldRoutes, segments: Segments, source: int, target: int, amount: float) -> None:
    """Plan to move this much from one route to another, or as much as the first has."""
    _check_routes(routes, source, target)
    rule.shift_available(routes, segments, source, target, amount)


def slope(me: ShipperState, segments: Segments, one: int, other: int) -> float:
    """By how much two routes' difference in cost falls for each unit moved, by the quotes."""
    if not (0 <= one < rule.MOST_ROUTES and 0 <= other < rule.MOST_ROUTES):
        raise IndexError("routes are numbered from 0")
    return rule.compare(me, segments, one, other)[1]


def _check_routes(routes: HeldRoutes, one: int, other: int) -> None:
    if not (0 <= one < len(routes) and 0 <= other < len(routes)):
        raise IndexError("routes are numbered from 0 to len(routes) - 1")


def _checked_move(move: Any) -> Any:
    def hook(me: ShipperState, routes: HeldRoutes, segments: Segments) -> float:
        move(me, routes, segments)
        for route in routes:
            if not math.isfinite(route.change):
                raise ValueError("move shifted an amount that is not a number")
        return 0.0

    return hook


def _checked_adapt(adapt: Any) -> Any:
    def hook(me: ShipperState, routes: HeldRoutes, regret: float) -> float:
        adapt(me, routes, regret)
        if not (0.0 < me.step < math.inf and me.pause > 0.0):
            raise ValueError("adapt must leave the step and the pause positive")
        return 0.0

    return hook


def _move(self: Any) -> None:
    self.own["move"](self.state, self.routes, self.segments)


def _adapt(self: Any, regret: float) -> None:
    self.own["adapt"](self.state, self.routes, regret)


def _example(last: Any) -> tuple[Any, ...]:
    return np.zeros(1, SHIPPER)[0], np.zeros(1, ROUTE), last


class _PlainShipper(PlainRule, RoutingShipper):
    hooks = {  # noqa: RUF012
        "move": Hook(
            "me, routes, segments", lambda: _example(np.zeros(1, SEGMENT)), _checked_move, _move
        ),
        "adapt": Hook("me, routes, regret", lambda: _example(0.0), _checked_adapt, _adapt),
    }
