"""The central planner: cvxpy programs, and the certificates that score any allocation.

Names load on first use, so that scoring a market never waits for cvxpy.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from oracle.economy import certify_economy, solve_economy
    from oracle.network.certificate import Certificate, certify
    from oracle.network.solve import NetworkSolution, solve_network
    from oracle.network.statement import Statement
    from oracle.program import certify_program, solve_program
    from oracle.smallest.search import SmallestSet, smallest_set

__all__ = [
    "Certificate",
    "NetworkSolution",
    "SmallestSet",
    "Statement",
    "certify",
    "certify_economy",
    "certify_program",
    "smallest_set",
    "solve_economy",
    "solve_network",
    "solve_program",
]

_MODULES = {
    "Certificate": "network.certificate",
    "certify": "network.certificate",
    "NetworkSolution": "network.solve",
    "Statement": "network.statement",
    "solve_network": "network.solve",
    "SmallestSet": "smallest.search",
    "smallest_set": "smallest.search",
    "certify_economy": "economy",
    "solve_economy": "economy",
    "certify_program": "program",
    "solve_program": "program",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'oracle' has no attribute {name!r}")
    return getattr(import_module(f"oracle.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
