"""What `solve` and `oracle` return: an answer with the certificate's verdict on it."""

from reports.run.outcomes.economy import EconomyResult
from reports.run.outcomes.network import NetworkResult
from reports.run.outcomes.program import ProgramResult
from reports.run.outcomes.result import Result

__all__ = ["EconomyResult", "NetworkResult", "ProgramResult", "Result"]
