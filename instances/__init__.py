"""What a problem is: networks, cost curves, economies, families and file readers."""

from instances.costs import BPR, Constant, Polynomial
from instances.errors import InputError
from instances.network import Network

__all__ = ["BPR", "Constant", "InputError", "Network", "Polynomial"]
