"""The two parts of a compiled shipper's rule that a user's plain functions may replace."""

from __future__ import annotations

from collections import namedtuple
from typing import Any, cast

from instances.compiling.insides import call_at
from walras.transport.routing import rule
from walras.transport.routing.tuning import ShipperTuning

# The built-in values, and for each `policy` of the mix the `addresses` of its move and its adapt.
Policies: Any = cast(Any, namedtuple)("Policies", [*ShipperTuning._fields, "addresses"])


def reroute(policies: Any, me: Any, routes: Any, segments: Any) -> None:
    if me.policy and policies.addresses[me.policy, 0]:
        call_at(policies.addresses[me.policy, 0], (me, routes, segments))
    else:
        rule.reroute(policies, me, routes, segments)


def adapt(policies: Any, me: Any, routes: Any, loss: float) -> None:
    if me.policy and policies.addresses[me.policy, 1]:
        call_at(policies.addresses[me.policy, 1], (me, routes, loss))
    else:
        rule.adapt(policies, me, routes, loss)
