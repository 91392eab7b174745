"""The running total of an auction's fixed bids, or of a fund's payments. Both engines call these.

A plain running total keeps the rounding error of the largest figure that it ever held, and a
market's first bids can be a trillion times its last. So this is a compensated sum (Dekker, 1971):
the rounding error is kept beside the total, and added back at each change.
"""

from dataclasses import dataclass
from typing import Any


@dataclass(slots=True)
class Total:
    """The exact sum is `total` + `rounding`. `terms` counts the terms that are not 0."""

    total: float = 0.0
    rounding: float = 0.0
    terms: int = 0


@dataclass(slots=True)
class FundBook(Total):
    """`peak` is the largest total since it was last added up. `edition` counts the payments."""

    peak: float = 0.0
    edition: int = 0


def replace_term(me: Total, old: float, new: float) -> None:
    me.terms += int(new != 0.0) - int(old != 0.0)
    _add(me, -old)
    _add(me, new)
    if not me.terms:
        me.total = me.rounding = 0.0


def book_payment(me: FundBook, old: float, new: float, payments: Any) -> None:
    """One of the `payments` has changed. Far below its peak, even this total is added up anew."""
    replace_term(me, old, new)
    me.peak, me.edition = max(me.peak, abs(me.total)), me.edition + 1
    if not abs(me.total) >= 1e-15 * me.peak:
        add_up(me, payments)


def add_up(me: FundBook, payments: Any) -> None:
    me.total, me.rounding, me.terms = 0.0, 0.0, 0
    for payment in payments:
        replace_term(me, 0.0, payment)
    me.peak = abs(me.total)


def _add(me: Total, term: float) -> None:
    total, error = _two_sum(me.total, term)
    me.total, me.rounding = _two_sum(total, error + me.rounding)


def _two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and exactly what it lacks."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)
