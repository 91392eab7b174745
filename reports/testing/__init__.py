"""The correctness suite, for your own agents and solvers. Call these from a pytest test."""

from reports.testing.checks import check_market, check_solver

__all__ = ["check_market", "check_solver"]
