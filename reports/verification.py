"""Link flows from any solver, scored with the certificate that scores our own."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from instances.errors import InputError, unknown
from instances.files.text import FilePath
from instances.model.network import Network
from instances.readers.flows import LinkFlows, read_flows
from instances.readers.options import ReadOptions
from oracle.network.certificate import Certificate, certify

if TYPE_CHECKING:
    from instances.economies import Economy

__all__ = ["Verification", "verify_flows"]

CAVEAT = (
    "Link flows alone cannot prove that they split into routes that take each pair's demand to its "
    "own destination: conservation is checked only for all pairs together, and the gap measures "
    "the distance from equilibrium only if such routes exist. Nor do they fix route flows, or the "
    "flows on links whose cost is constant, which are not unique."
)


@dataclass(frozen=True, eq=False)
class Verification:
    """The `certificate` of the flows in `file`, and each way in which they fall short."""

    instance: str
    file: str
    tolerance: float
    certificate: Certificate
    gaps: dict[str, float]
    faults: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def verified(self) -> bool:
        return not self.faults

    def to_dict(self) -> dict[str, Any]:
        """The result for JSON, in which a number that is not finite is None."""
        measures = ("relative_gap", "imbalance", "total_cost", "beckmann")
        return {
            "instance": self.instance,
            "flows": self.file,
            "equilibrium": self.certificate.equilibrium,
            "verified": self.verified,
            "tolerance": self.tolerance,
            **{name: _finite(getattr(self.certificate, name)) for name in measures},
            "gaps": {name: _finite(gap) for name, gap in self.gaps.items()},
            "faults": list(self.faults),
            "caveat": CAVEAT,
            "warnings": list(self.warnings),
        }

    def to_text(self) -> str:
        score = self.certificate
        verdict = "verified" if self.verified else "NOT verified"
        rows = {
            "instance": self.instance,
            "flows": self.file,
            "result": f"{verdict} as the {score.equilibrium} equilibrium, to {self.tolerance:g}",
            "relative gap": ", ".join(f"{gap:.3g} ({name})" for name, gap in self.gaps.items()),
            "imbalance": f"{score.imbalance:.3g}",
            "total cost": f"{score.total_cost:,.12g}",
            "Beckmann objective": f"{score.beckmann:,.12g}",
        }
        lines = [f"{name:<20}{value}" for name, value in rows.items()]
        lines += [f"{'fault':<20}{fault}" for fault in self.faults]
        return "\n".join([*lines, "", textwrap.fill(CAVEAT, 96)])


def verify_flows(
    network: Network | Economy,
    flows: FilePath,
    equilibrium: str = "auto",
    tolerance: float = 1e-6,
    **options: Any,
) -> Verification:
    """Score the file `flows` against the `user` or `system` equilibrium; `auto` takes the nearer.

    Of `load`'s `options`, those for encoding, decimal mark and columns apply to the file.
    """
    if not isinstance(network, Network):
        raise InputError(f"{network.name} is an economy; only a network has link flows to verify")
    if not (isinstance(tolerance, Real) and 0 < tolerance < 1):
        raise InputError(f"the gap must be a number between 0 and 1, not {tolerance!r}")
    targets = {"auto": ("user", "system"), "user": ("user",), "system": ("system",)}
    if str(equilibrium).lower() not in targets:
        raise InputError(unknown("equilibrium", equilibrium, targets))
    read = read_flows(network, flows, ReadOptions.of(options))
    with np.errstate(all="ignore"):
        scores = [certify(network, read.flow, name) for name in targets[equilibrium.lower()]]
        best = min(scores, key=lambda score: abs(score.relative_gap))
        faults = best.faults(tolerance)
        if read.on_closed > tolerance * network.total_demand:
            faults.append(f"closed links carry a flow of {read.on_closed:.6g}")
        clues = _other_costs(network, read) if faults and best.imbalance <= tolerance else []
    return Verification(
        instance=network.name,
        file=str(flows),
        tolerance=tolerance,
        certificate=best,
        gaps={score.equilibrium: score.relative_gap for score in scores},
        faults=tuple(faults),
        warnings=(*read.warnings, *clues),
    )


def _other_costs(network: Network, read: LinkFlows) -> list[str]:
    """Flows often fail because their solver was given other weights for toll and distance."""
    stated = np.isfinite(read.cost)
    for costs in (network.costs.marginal(), network.costs):
        ours = costs.unit_cost(read.flow)
        differs = stated & ~np.isclose(read.cost, ours, rtol=1e-4, atol=1e-6)
        if not differs.any():
            return []
    link = int(np.argmax(differs))
    tail, head = network.nodes[network.tail[link]], network.nodes[network.head[link]]
    return [
        f"the file's costs differ from ours on {differs.sum():,} links ({tail} → {head}: "
        f"{read.cost[link]:.6g} against {ours[link]:.6g}); its solver may have used another "
        "--toll-factor or --distance-factor"
    ]


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
