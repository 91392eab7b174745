"""The form in which the market and the oracle both state their answer."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, eq=False, kw_only=True)
class Allocation:
    """Prices and everybody's plans. They are a claim until the certificate scores them.

    Prices and incomes are in units of `numeraire`; where that is None, prices sum to 1.
    `consumption` is by consumer and good. `production` is net output by producer and good, with
    inputs negative, and `activity` is each producer's level.
    """

    prices: dict[str, float]
    numeraire: str | None
    activity: dict[str, float]
    consumption: dict[str, dict[str, float]]
    production: dict[str, dict[str, float]]
    income: dict[str, float]
    warnings: tuple[str, ...] = ()


class UnitOfAccount(NamedTuple):
    """What to divide prices by, the numeraire that this amounts to, and any warning about it."""

    worth: float
    numeraire: str | None
    warnings: tuple[str, ...] = ()


def unit_of_account(prices: Mapping[str, float], numeraire: str | None) -> UnitOfAccount:
    """The unit in which to state prices. A free good cannot be one."""
    total = math.fsum(prices.values()) or 1.0
    if numeraire is None:
        return UnitOfAccount(total, None)
    if prices[numeraire] > 0:
        return UnitOfAccount(prices[numeraire], numeraire)
    warning = f"the numeraire {numeraire!r} ends as a free good, so prices sum to 1 instead"
    return UnitOfAccount(total, None, (warning,))
