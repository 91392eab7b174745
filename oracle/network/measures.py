"""Ratios that the certificate's parts share."""

from __future__ import annotations

import math
from typing import SupportsFloat

import numpy as np

from instances.model.arrays import Floats
from instances.model.network import Network


def share(part: SupportsFloat, whole: SupportsFloat) -> float:
    """Nothing of nothing is 0, and anything of nothing is infinite."""
    part, whole = float(part), float(whole)
    if whole == 0:
        return 0.0 if part == 0 else math.inf
    return part / whole


def relative_gap(network: Network, paid: float, moved: Floats, least: Floats) -> float:
    """What is `paid` beyond the cheapest routes, plus the worth of cargo off its demand curve.

    With q moved, L the `least` cost and D the demand at L (or q, for a fixed shipment):

        (paid − Σ q L + Σ |q − D| L) ÷ Σ max(q, D) L
    """
    routed, wanted = np.isfinite(least), on_curve(network, moved, least)
    moved, wanted, least = moved[routed], wanted[routed], least[routed]
    excess, off = paid - moved @ least, np.abs(moved - wanted) @ least
    # A negative excess is an error too, and must not cancel the other.
    return share(excess + math.copysign(off, excess), np.maximum(moved, wanted) @ least)


def on_curve(network: Network, moved: Floats, least: Floats) -> Floats:
    """What shipments with a demand curve want at their `least` cost, and what the others moved."""
    curves = network.demand_curves
    return moved if curves is None else np.where(curves.varies, network.demand_at(least), moved)
