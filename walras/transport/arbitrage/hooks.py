"""How a compiled arbitrageur calls its rule's hooks, of which it has a row of `addresses`."""

from __future__ import annotations

import math
from typing import Any

from instances.compiling.insides import call_at
from walras.transport.arbitrage.plain_rule import COST


def apply(addresses: Any, hook: int, given: float, level: float) -> float:
    """What its hook makes of a figure. The built-in rule leaves it as it is."""
    return call_at(addresses[hook], (given, level)) if addresses[hook] else given


def own_cost(addresses: Any, inputs: float, level: float) -> float:
    return apply(addresses, COST, inputs, level) if inputs < math.inf else inputs
