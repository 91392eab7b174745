"""Scoring a program's prices and plans."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import oracle
from instances.programs.claim import Claim
from instances.programs.program import Program
from oracle.network.limits import certify_in_time
from reports.run.options import TRADERS
from reports.run.outcomes import ProgramResult
from reports.run.scoring.verdict import effort, tolerance_of, verdict
from walras.programs.run import ProgramRun
from walras.settings import Settings

if TYPE_CHECKING:
    from oracle.program import ProgramCertificate, ProgramSolution


def check_solvable(program: Program, seconds: float | None = None) -> None:
    """Refuse a program that is infeasible or unbounded, if half of the time allows.

    The market is told nothing of this.
    """
    with suppress(TimeoutError):
        found = oracle.solve_program(program, gap=1e-2, max_seconds=seconds and seconds / 2)
        if found.status == "interrupted":
            raise KeyboardInterrupt


def program_market(program: Program, settings: Settings, run: ProgramRun) -> ProgramResult:
    tolerance, outcome = tolerance_of(program, settings), run.outcome
    left = None if settings.max_seconds is None else settings.max_seconds - outcome.seconds
    certify = partial(oracle.certify_program, program, run.prices, run.variables)
    score, status = certify_in_time(certify, outcome.status, left)
    return ProgramResult(
        **verdict(status, outcome.message, score.faults(tolerance), tolerance),
        **effort(run, settings),
        **_plans(program, score, run),
        market=TRADERS,
        engine="reference",
        mechanism="proximal",
        good_count=len(program.goods),
        solves=run.solves,
    )


def program_oracle(program: Program, answer: ProgramSolution) -> ProgramResult:
    score, tolerance = answer.certificate, answer.tolerance
    return ProgramResult(
        **verdict(answer.status, answer.message, score.faults(tolerance), tolerance),
        **_plans(program, score, answer),
        seconds=answer.seconds,
        method=answer.method,
    )


def _plans(program: Program, score: ProgramCertificate, claim: Claim) -> dict[str, Any]:
    return {
        "instance": program.name,
        "equilibrium": "competitive",
        "relative_gap": score.gap,
        "total_cost": score.total_cost,
        "prices": claim.prices,
        "variables": claim.variables,
        "net_demand": score.plans,
        "costs": score.costs,
        "profits": score.profits,
        **{name: getattr(score, name).error for name in ("imbalance", "regret", "violation")},
        "_program": program,
    }
