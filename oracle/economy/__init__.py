"""The central planner for economies, and the certificate that scores any claimed equilibrium."""

from oracle.economy.certificate import EconomyCertificate, certify_economy
from oracle.economy.solve import EconomySolution, solve_economy

__all__ = ["EconomyCertificate", "EconomySolution", "certify_economy", "solve_economy"]
