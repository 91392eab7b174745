"""The one place where an answer, a market's or the oracle's, meets the certificate."""

from reports.run.scoring.economy import economy_market, economy_oracle
from reports.run.scoring.network import (
    check_fit,
    checked_against,
    has_finite_surplus,
    is_complete,
    is_delivered,
    loss,
    network_market,
    network_oracle,
    ordering,
    slack,
    surplus_loss,
)
from reports.run.scoring.program import check_solvable, program_market, program_oracle
from reports.run.scoring.verdict import ORACLE_GAP, described, excess, tolerance_of

__all__ = [
    "ORACLE_GAP",
    "check_fit",
    "check_solvable",
    "checked_against",
    "described",
    "economy_market",
    "economy_oracle",
    "excess",
    "has_finite_surplus",
    "is_complete",
    "is_delivered",
    "loss",
    "network_market",
    "network_oracle",
    "ordering",
    "program_market",
    "program_oracle",
    "slack",
    "surplus_loss",
    "tolerance_of",
]
