"""The volumes and times that a links file states, held against ours."""

from __future__ import annotations

import numpy as np

from instances.errors import InputError
from instances.model.arrays import Floats
from instances.model.network import Network, Reference

# Reference values are rounded, and come from solvers that stop early.
LARGE = 0.05
_CAUSES = "check the zones, units, period and cost factors, which `walras inspect` shows"


def disagreement(network: Network, flow: Floats) -> list[str]:
    """Warnings if the user equilibrium `flow` is far from the volumes or times of the links file.

    Volumes are compared only where cost rises with flow, since elsewhere they are not unique.
    """
    if (stated := network.notes.reference) is None:
        return []
    volume = np.where(network.costs.rises, stated.flow, np.nan)
    comparisons = (
        (stated.flow_column, "the flows found", volume, flow),
        (
            stated.cost_column,
            "the costs found",
            np.array(stated.cost),
            network.costs.unit_cost(flow),
        ),
    )
    return [text for sides in comparisons for text in _far_apart(network, stated.file, *sides)]


def inconsistency(network: Network, stated: Reference | None) -> list[str]:
    """A warning if the stated times are far from what our curves give at the stated volumes."""
    if stated is None:
        return []
    with np.errstate(all="ignore"):
        ours = network.costs.unit_cost(np.nan_to_num(stated.flow))
    theirs = np.where(np.isnan(stated.flow), np.nan, stated.cost)
    what = f"the costs at {stated.flow_column}"
    return _far_apart(network, stated.file, stated.cost_column, what, theirs, ours)


def _far_apart(
    network: Network, file: str, column: str, what: str, theirs: Floats, ours: Floats
) -> list[str]:
    stated = np.isfinite(theirs) & np.isfinite(ours)
    error, total = np.where(stated, np.abs(theirs - ours), 0.0), theirs[stated].sum()
    if not total or error.sum() <= LARGE * total:
        return []
    link = int(np.argmax(error))
    tail, head = network.nodes[network.tail[link]], network.nodes[network.head[link]]
    cause = f"{what} differ from {column} by {error.sum() / total:.0%} in all (most on {tail} → "
    cause += f"{head}: {ours[link]:.6g} against {theirs[link]:.6g}); {_CAUSES}"
    return [str(InputError(cause, file))]
