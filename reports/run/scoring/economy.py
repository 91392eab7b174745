"""Scoring an economy's prices and plans."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from reports.run.outcomes import EconomyResult
from reports.run.scoring.verdict import effort, tolerance_of, verdict
from walras.settings import Settings

if TYPE_CHECKING:
    from instances.economies import Allocation, Economy
    from oracle.economy import EconomyCertificate, EconomySolution
    from walras.exchange import EconomyRun


def economy_market(economy: Economy, settings: Settings, run: EconomyRun) -> EconomyResult:
    from oracle.economy.certificate import certify_allocation

    tolerance = tolerance_of(economy, settings)
    score = certify_allocation(economy, run)
    faults = score.faults(tolerance)
    return EconomyResult(
        **verdict(run.outcome.status, run.outcome.message, faults, tolerance),
        **effort(run, settings),
        **_plans(economy, score, run),
        market=run.protocol,
        engine="reference",
        good_count=len(economy.goods),
    )


def economy_oracle(economy: Economy, answer: EconomySolution, gap: float) -> EconomyResult:
    return EconomyResult(
        **verdict(answer.status, answer.message, answer.certificate.faults(gap), gap),
        **_plans(economy, answer.certificate, answer),
        seconds=answer.seconds,
        method=answer.method,
    )


def _plans(economy: Economy, score: EconomyCertificate, state: Allocation) -> dict[str, Any]:
    names = ("prices", "numeraire", "activity", "income", "consumption", "production", "warnings")
    return {
        "instance": economy.name,
        "equilibrium": "competitive",
        "relative_gap": score.gap,
        "excess_demand": score.excess_demand,
        **{name: getattr(state, name) for name in names},
    }
