"""The least total cost of a program, and the prices that support it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from instances import deadline
from instances.errors import InputError
from instances.programs.claim import Claim, claim_of
from instances.programs.program import Program
from instances.programs.sizes import Yardstick
from oracle.program.certificate import ProgramCertificate, certify_program
from oracle.program.faults import fault_of
from oracle.program.planner import Answer, Planner, Units

GAP = 1e-6
# The solver's tolerance and its longest step, for each solve in the units of the one before.
_REFINEMENTS = ((1e-11, 0.99), (1e-11, 0.8), (1e-13, 0.9))


@dataclass(frozen=True, eq=False, kw_only=True)
class ProgramSolution(Claim):
    """The planner's prices and variables, with their certificate."""

    status: str
    message: str
    tolerance: float
    seconds: float
    certificate: ProgramCertificate
    method: str = "direct"

    @property
    def verified(self) -> bool:
        return self.status == "converged"

    @property
    def total_cost(self) -> float:
        return self.certificate.total_cost


def solve_program(
    program: Program, *, gap: float | None = None, max_seconds: float | None = None
) -> ProgramSolution:
    """Add the traders' programs up, and solve them as one, by default to a gap of 1e-6.

    A program that is infeasible or unbounded raises `InputError`. If `max_seconds` passes before
    any answer is scored, a `TimeoutError` is raised.
    """
    gap = gap or GAP
    began, scored = perf_counter(), list[tuple[ProgramCertificate, Claim]]()
    status, message = "stalled", f"the solver did not reach a gap of {gap:g}"
    try:
        with deadline.within(max_seconds):
            yardstick = Yardstick(program)
            for answer in _answers(program, yardstick):
                claim = claim_of(program, answer.prices, answer.values)
                scored.append((certify_program(program, claim.prices, claim.variables), claim))
                # Prices can be off by the square root of the gap, so a first answer is refined.
                if scored[-1][0].holds(gap if len(scored) > 1 else gap**2):
                    break
            solved = any(certificate.holds(gap) for certificate, _ in scored)
            if not solved and (cause := fault_of(program, yardstick)):
                raise InputError(cause)
    except deadline.OutOfTime:
        status, message = "time_limit", "the time limit was reached"
        if not scored:
            raise TimeoutError(f"{message} before the oracle had any answer") from None
    except KeyboardInterrupt:
        status, message = "interrupted", "interrupted"
        if not scored:
            raise
    if not scored:
        values = [[np.zeros(x.shape) for x in trader.variables] for trader in program.traders]
        claim = claim_of(program, np.zeros(len(program.goods)), values)
        scored.append((certify_program(program, claim.prices, claim.variables), claim))
    certificate, claim = min(scored, key=lambda pair: pair[0].gap)
    if certificate.holds(gap):
        status, message = "converged", ""
    return ProgramSolution(
        **vars(claim),
        status=status,
        message=message,
        tolerance=gap,
        seconds=perf_counter() - began,
        certificate=certificate,
    )


def _answers(program: Program, yardstick: Yardstick) -> Iterator[Answer]:
    """From a guess at the units, and then in the units that each answer shows."""
    levels = yardstick.levels
    for guess in dict.fromkeys([np.median(levels), *np.geomspace(levels.min(), levels.max(), 5)]):
        units: Units | float = float(guess)
        for tolerance, step in _REFINEMENTS:
            if not (answer := Planner(program, yardstick, units).solve(tolerance, step)):
                break
            yield answer
            units = answer.units
