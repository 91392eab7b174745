"""`--limit-factor`: limits in proportion to the links' capacities."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from instances.model.network import Network


def limited(network: Network, factor: float | None) -> Network:
    """Each link limited to `factor` × its capacity, or to its own limit if that is less."""
    if factor is None:
        return network
    capacity, own = network.capacity, network.limits
    with np.errstate(over="ignore"):
        limit = factor * capacity
    remarks = {
        "--limit-factor sets no limit where there is no capacity": np.isinf(capacity),
        "--limit-factor gives way to a lower limit": (own < limit) & np.isfinite(capacity),
        "--limit-factor replaces a higher limit": (limit < own) & np.isfinite(own),
    }
    warnings = [
        f"{remark}: on {network.link_name(links[0])}"
        + f" and {len(links) - 1:,} more" * (len(links) > 1)
        for remark, where in remarks.items()
        if len(links := np.flatnonzero(where))
    ]
    if np.isinf(capacity).all():
        warnings = [f"no link of {network.name} has a capacity, so --limit-factor changes nothing"]
    notes = replace(network.notes, warnings=(*network.notes.warnings, *warnings))
    return replace(network, notes=notes).with_limits(np.minimum(limit, own))
