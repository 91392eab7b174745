"""How far a market's answer lies from the oracle's."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from instances.model.arrays import Bools
from instances.model.network import Network
from reports.run import scoring
from reports.run.outcomes import NetworkResult
from reports.run.plain import Record
from walras.runtime.records import Snapshot

# A link that carries less than this share of the largest flow counts as unused.
_USED = 1e-6
# Errors in smaller flows are measured against this share of the largest one.
_SMALL_FLOW = 0.01


def losses(
    network: Network,
    result: NetworkResult,
    target: Record | None,
    system: Record | None,
    user: Record | None,
) -> Record:
    """The run against its target and the optimum, where both moved the same cargo.

    A loss is in cost or, with demand curves, in surplus.
    """
    loss, slack = partial(scoring.loss, network), scoring.slack(result)
    own = {"total_cost": result.total_cost, "surplus": result.surplus}
    row: Record = {}
    stranded = target and target["unserved"] and not scoring.has_finite_surplus(network)
    complete = scoring.is_complete(network, result) and not stranded
    delivered = scoring.is_delivered(result)
    if target:
        row |= {"target_cost": target["total_cost"], "target_surplus": target["surplus"]}
        if result.verified or abs(result.unserved - target["unserved"]) <= slack:
            row["optimality_gap"] = loss(own, target)
    if system:
        row |= {"system_optimum": system["total_cost"], "system_surplus": system["surplus"]}
        structural = row["structural_loss"] = loss(target, system) if complete and target else None
        whole = row["system_gap"] = loss(own, system) if complete and delivered else None
        row["welfare_loss"] = whole if result.status == "settled_elsewhere" else None
        if structural is not None and whole is not None:
            row["convergence_loss"] = whole - structural
        if user and (selfish := loss(user, system)) is not None:
            row["price_of_anarchy"] = 1 + selfish
    return row


def is_used(flow: ArrayLike) -> Bools:
    return np.asarray(flow) > _USED * np.max(flow)


def price_error(price: ArrayLike, answer: Record) -> float | None:
    """The largest difference over the oracle's largest price. Unused links have no one price."""
    ours, theirs = np.asarray(price), np.array(answer["price"])
    if "flow" in answer:
        used = is_used(answer["flow"])
        ours, theirs = ours[used], theirs[used]
    return scoring.excess(np.abs(ours - theirs).max(initial=0.0), 0.0, theirs.max(initial=0.0))


def settling(network: Network, trace: Sequence[Snapshot], answer: Record) -> Record:
    """The cycles after which every flow stays within 10% and 1% of the oracle's, in the trace.

    Only links whose cost rises count, since the others' flows are not unique.
    """
    rises, best = network.costs.rises, np.array(answer["flow"])
    if not (rises.any() and best.any() and trace):
        return {}
    scale = np.maximum(best, _SMALL_FLOW * best.max())
    errors = (np.abs(np.array([s.flows for s in trace]) - best) / scale)[:, rises].max(axis=1)
    row = {}
    for name, within in (("cycles_to_10pct", 0.1), ("cycles_to_1pct", 0.01)):
        settled = np.flatnonzero(~(errors <= within)).max(initial=-1) + 1
        row[name] = trace[settled].cycles if settled < len(trace) else None
    return row
