"""What a problem is: networks, cost curves, economies, programs, families and file readers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from instances.errors import InputError
from instances.loading import load
from instances.model.costs import BPR, Constant, Polynomial
from instances.model.demand import ConstantElasticity, LinearDemand
from instances.model.network import Network
from instances.programs.program import Program, Trader

if TYPE_CHECKING:
    from instances.economies import Economy

__all__ = [
    "BPR",
    "Constant",
    "ConstantElasticity",
    "Economy",
    "InputError",
    "LinearDemand",
    "Network",
    "Polynomial",
    "Program",
    "Trader",
    "load",
]


def __getattr__(name: str) -> Any:
    # A run on a network need not wait for economies.
    if name not in ("economies", "Economy"):
        raise AttributeError(f"module 'instances' has no attribute {name!r}")
    economies = import_module("instances.economies")
    return economies.Economy if name == "Economy" else economies


def __dir__() -> list[str]:
    return __all__
