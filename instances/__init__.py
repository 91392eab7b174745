"""What a problem is: networks, cost curves, economies, families and file readers."""

from instances.economies import Economy
from instances.errors import InputError
from instances.loading import load
from instances.model.costs import BPR, Constant, Polynomial
from instances.model.network import Network

__all__ = ["BPR", "Constant", "Economy", "InputError", "Network", "Polynomial", "load"]
