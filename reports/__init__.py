"""The harness: runs markets and the oracle, scores them, and stores and reports the results.

Names load on first use, so that one command never waits for the libraries of another.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reports.comparing import compare, rebuild, sweep
    from reports.results import Results, load_results
    from reports.rivals.problem import Problem
    from reports.rivals.step import Step
    from reports.run.outcomes import EconomyResult, NetworkResult, ProgramResult, Result
    from reports.run.plugins import load_plugin
    from reports.run.solving import oracle, solve

__all__ = [
    "EconomyResult",
    "NetworkResult",
    "Problem",
    "ProgramResult",
    "Result",
    "Results",
    "Step",
    "compare",
    "load_plugin",
    "load_results",
    "oracle",
    "rebuild",
    "solve",
    "sweep",
]

_MODULES = {
    **dict.fromkeys(("EconomyResult", "NetworkResult", "ProgramResult", "Result"), "run.outcomes"),
    **dict.fromkeys(("Results", "load_results"), "results"),
    **dict.fromkeys(("oracle", "solve"), "run.solving"),
    **dict.fromkeys(("compare", "rebuild", "sweep"), "comparing"),
    "load_plugin": "run.plugins",
    "Problem": "rivals.problem",
    "Step": "rivals.step",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'reports' has no attribute {name!r}")
    return getattr(import_module(f"reports.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
