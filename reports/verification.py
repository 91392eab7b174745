"""Link flows from any solver, scored with the certificate that scores our own."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np

import oracle
from instances.errors import InputError, unknown
from instances.files.text import FilePath
from instances.kinds import Instance, a_kind
from instances.model.arrays import Floats
from instances.model.network import Network
from instances.readers.flows import LinkFlows, read_flows
from instances.readers.options import ReadOptions
from oracle.network.certificate import Certificate, certify, price_curves
from oracle.network.splitting import Splitting, split_by_origin
from reports.exports import link_table

__all__ = ["Verification", "verify_flows"]

_FULL_LINK, _MOST_LISTED = ("from", "to", "flow", "limit", "rent"), 30
_NOT_UNIQUE = (
    "Link flows cannot prove which routes were taken, and the flows on links whose cost is "
    "constant are not unique."
)
_NOT_PROVED = (
    "It was NOT proved that these flows split into routes that take each pair's demand to its own "
    "destination: {reason}. Conservation was checked only for all pairs together, and the gap "
    "measures the distance from equilibrium only if such routes exist. "
)


@dataclass(frozen=True, eq=False)
class Verification:
    """The `certificate` of the flows in `file`, and each way in which they fall short.

    `gaps` has the relative gap from each equilibrium that was tried. `splits` says whether the
    flows split by origin, and is None if that was not settled; `caveat` then says why. If the
    network has limits, `full_links` has the ends, flow, limit and rent of each link that is full.
    """

    instance: str
    file: str
    tolerance: float
    certificate: Certificate
    gaps: dict[str, float]
    faults: tuple[str, ...]
    warnings: tuple[str, ...]
    splits: bool | None = None
    caveat: str = _NOT_UNIQUE
    full_links: tuple[dict[str, Any], ...] | None = None

    @property
    def verified(self) -> bool:
        return not self.faults

    def to_dict(self) -> dict[str, Any]:
        """The result for JSON, in which a number that is not finite is None."""
        measures = ("relative_gap", "imbalance", "total_cost", "beckmann", "shipped", "surplus")
        return {
            "instance": self.instance,
            "flows": self.file,
            "equilibrium": self.certificate.equilibrium,
            "verified": self.verified,
            "tolerance": self.tolerance,
            **{name: _finite(getattr(self.certificate, name)) for name in measures},
            "gaps": {name: _finite(gap) for name, gap in self.gaps.items()},
            "splits": self.splits,
            "full_links": None if self.full_links is None else list(self.full_links),
            "faults": list(self.faults),
            "caveat": self.caveat,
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
            "splits by origin": {True: "yes", False: "NO", None: "not proved"}[self.splits],
        }
        if score.surplus is not None:
            rows |= {"shipped": f"{score.shipped:,.12g}", "surplus": f"{score.surplus:,.12g}"}
        lines = [f"{name:<20}{value}" for name, value in rows.items()]
        if self.full_links is not None:
            lines.append(f"{'full links':<20}{len(self.full_links):,}")
            form = "{from} → {to}: {flow:,.8g} of {limit:,.8g}, at a rent of {rent:.6g}"
            lines += [" " * 20 + form.format_map(link) for link in self.full_links[:_MOST_LISTED]]
        lines += [f"{'fault':<20}{fault}" for fault in self.faults]
        return "\n".join([*lines, "", self.caveat])


def verify_flows(
    network: Instance,
    flows: FilePath | None = None,
    equilibrium: str = "auto",
    tolerance: float = 1e-6,
    **options: Any,
) -> Verification:
    """Score the file `flows` against the `user` or `system` equilibrium; `auto` takes the nearer.

    Without `flows`, those that the links file states are scored.

    Flows that pass are then tested for whether they split by origin. `tolerance` bounds every
    relative error. Of `load`'s `options`, those for encoding, decimal mark and columns apply to
    the file.
    """
    if not isinstance(network, Network):
        cause = f"{network.name} is {a_kind(network)}"
        raise InputError(f"{cause}; only a network has link flows to verify")
    if not (isinstance(tolerance, Real) and 0 < tolerance < 1):
        raise InputError(f"the gap must be a number between 0 and 1, not {tolerance!r}")
    targets = {"auto": ("user", "system"), "user": ("user",), "system": ("system",)}
    if str(equilibrium).lower() == "nash":
        raise InputError("link flows cannot show a Nash equilibrium; oracle.certify takes routes")
    if str(equilibrium).lower() not in targets:
        raise InputError(unknown("equilibrium", equilibrium, targets))
    read = read_flows(network, flows, ReadOptions.of(options))
    with np.errstate(all="ignore"):
        scores = [_score(network, read, name, tolerance) for name in targets[equilibrium.lower()]]
        best = min(scores, key=lambda score: (not score.holds(tolerance), abs(score.relative_gap)))
        faults = best.faults(tolerance)
        if read.on_closed > tolerance * best.wanted:
            faults.append(f"closed links carry a flow of {read.on_closed:.6g}")
        clues = _other_costs(network, read) if faults and best.imbalance <= tolerance else []
    splitting = Splitting(None, reason="they had already failed")
    if not faults:
        price = price_curves(network, best.equilibrium).unit_cost(read.flow)
        price = price if best.rent is None else price + best.rent
        shipped = network.demand_at(best.least_cost)
        splitting = split_by_origin(network, read.flow, shipped, price, tolerance)
    if splitting.splits is False:
        faults.append(
            "the flows do not take each origin's cargo to its own destinations: that needs "
            f"another {splitting.shortfall:.3g} of them, beyond the tolerance of {tolerance:g}"
        )
    doubt = _NOT_PROVED.format(reason=splitting.reason) if splitting.splits is None else ""
    return Verification(
        instance=network.name,
        file=read.file,
        tolerance=tolerance,
        certificate=best,
        gaps={score.equilibrium: score.relative_gap for score in scores},
        faults=tuple(faults),
        warnings=(*read.warnings, *clues),
        splits=splitting.splits,
        caveat=doubt + _NOT_UNIQUE,
        full_links=_full_links(network, read.flow, best.rent),
    )


def _score(network: Network, read: LinkFlows, equilibrium: str, tolerance: float) -> Certificate:
    """With limits, any rents that the file states are tried first. None is trusted.

    The certificate finds the rents that suit fixed demand. Demand curves get the oracle's.
    """
    if network.limit is not None and read.rent is not None:
        score = certify(network, read.flow, equilibrium, rent=read.rent)
        if score.holds(tolerance):
            return score
    needs_rents = network.limit is not None and network.demand_curves is not None
    rent = oracle.solve_network(network, equilibrium).rent if needs_rents else None
    return certify(network, read.flow, equilibrium, rent=rent)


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


def _full_links(
    network: Network, flow: Floats, rent: Floats | None
) -> tuple[dict[str, Any], ...] | None:
    if rent is None:
        return None
    table = link_table(network, flow, flow, rent)
    columns = (table[key] for key in _FULL_LINK)
    rows = compress(zip(*columns, strict=True), table["full"])
    return tuple(dict(zip(_FULL_LINK, row, strict=True)) for row in rows)


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
