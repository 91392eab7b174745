"""Economies of consumers and producers (paper §2.1): their description, files and examples."""

from instances.economies.allocation import Allocation
from instances.economies.classics import ECONOMIES
from instances.economies.economy import Consumer, Economy, Producer, Tax
from instances.economies.family import random_economy
from instances.economies.files import parse_economy, read_economy
from instances.economies.forms import CES, Activity, CESTechnology, QuasiLinear

__all__ = [
    "CES",
    "ECONOMIES",
    "Activity",
    "Allocation",
    "CESTechnology",
    "Consumer",
    "Economy",
    "Producer",
    "QuasiLinear",
    "Tax",
    "parse_economy",
    "random_economy",
    "read_economy",
]
