"""What a problem is: networks, cost curves, economies, programs, families and file readers."""

from instances.economies import Economy
from instances.errors import InputError
from instances.loading import load
from instances.model.costs import BPR, Constant, Polynomial
from instances.model.demand import ConstantElasticity, LinearDemand
from instances.model.network import Network
from instances.programs.program import Program, Trader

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
