"""The central planner for programs, and the certificate that scores any prices and plans."""

from oracle.program.certificate import ProgramCertificate, certify_program
from oracle.program.solve import ProgramSolution, solve_program

__all__ = [
    "ProgramCertificate",
    "ProgramSolution",
    "certify_program",
    "solve_program",
]
