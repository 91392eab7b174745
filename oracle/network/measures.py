"""Ratios that the certificate's parts share."""

from __future__ import annotations

import math
from typing import NamedTuple, SupportsFloat

import numpy as np

from instances.model.arrays import Floats
from instances.model.network import Network


class RentTerms(NamedTuple):
    """What rents add to the numerator of the relative gap, and its denominator with rents."""

    excess: float
    scale: float


def share(part: SupportsFloat, whole: SupportsFloat) -> float:
    """part ÷ whole, where 0 ÷ 0 is 0, and anything else ÷ 0 is infinite."""
    part, whole = float(part), float(whole)
    if whole == 0:
        return 0.0 if part == 0 else math.inf
    return part / whole


def relative_gap(
    network: Network, paid: float, moved: Floats, least: Floats, terms: RentTerms | None = None
) -> float:
    """What is `paid` beyond the cheapest routes, plus the worth of cargo off its demand curve.

    With q moved, L the `least` cost and D the demand at L (or q, for a fixed shipment):

        (paid − Σ q L + Σ |q − D| L) ÷ Σ max(q, D) L

    With rents, `terms` adds to the numerator and replaces the denominator.
    """
    routed, wanted = np.isfinite(least), on_curve(network, moved, least)
    moved, wanted, least = moved[routed], wanted[routed], least[routed]
    excess, off = paid - moved @ least, np.abs(moved - wanted) @ least
    # A negative excess is an error too, and must not cancel the other.
    more, scale = terms or (0.0, np.maximum(moved, wanted) @ least)
    return share(excess + math.copysign(off + more, excess), scale)


def on_curve(network: Network, moved: Floats, least: Floats) -> Floats:
    """What shipments with a demand curve want at their `least` cost, and what the others moved."""
    curves = network.demand_curves
    return moved if curves is None else np.where(curves.varies, network.demand_at(least), moved)


def cargo_wanted(network: Network, moved: Floats, least: Floats) -> float:
    """The scale of all stray cargo: what has a route and is wanted at its cost, or is moved.

    Demand that is priced out, or has no route, moves nothing and so excuses no error.
    """
    wanted = np.fmax(network.demand_at(least), np.minimum(moved, network.amount))
    return float(wanted[~np.isinf(least)].sum())


def curve_errors(network: Network, moved: Floats, least: Floats) -> dict[str, float]:
    """How far shipments are from their demand curves. By cost, this is in the relative gap.

    The surplus counts apart, since a few units that are worth far more than they cost would
    otherwise be overlooked.
    """
    if network.demand_curves is None:
        return {}
    off = np.abs(moved - on_curve(network, moved, least)).sum()
    return {
        "the share of cargo off its demand curve": share(off, cargo_wanted(network, moved, least)),
        "the share of the surplus that is forgone": share(
            *network.demand_curves.forgone(moved, least, network.amount)
        ),
    }
