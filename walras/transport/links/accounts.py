"""How carriers and shippers keep their accounts of G0 (§4.2). Both engines call these.

A carrier bids for the G0 that its sales use up, and pays its profit into the fund. A shipper's bid
for G0 is its dividend less its expense. An agent restates such a figure only when

    |true − stated| > tolerance × turnover.

Under `free` an agent is *patient*: it also waits until the figure has nearly stopped moving,

    |true − true at its last look| ≤ |true − stated| ÷ 2.
"""

import math
from dataclasses import dataclass
from typing import Any

from walras.transport.links.tuning import LookTuning


@dataclass(slots=True)
class Books:
    """A carrier's stated `cost` and `profit`, and the true ones at its last look.

    It is `steady` if that look showed no change. `waits` counts its pauses, which grow longer.
    """

    tolerance: float
    cost: float = 0.0
    profit: float = 0.0
    last_cost: float = 0.0
    last_profit: float = 0.0
    waits: int = 0
    steady: bool = False


@dataclass(slots=True)
class Account:
    """A shipper's `dividend`, its `stated` bid for G0, and what was due at its last look."""

    dividend: float = 0.0
    stated: float = 0.0
    last_due: float = 0.0


def is_stale(stated: float, due: float, turnover: float, tolerance: float) -> bool:
    return abs(due - stated) > tolerance * turnover


def is_due(stated: float, due: float, last: float, turnover: float, tolerance: float) -> bool:
    """Whether a statement is stale, and has moved by at most half its error since the `last` look.

    A figure that moves faster than that would be stale again as soon as it was restated.
    """
    return is_stale(stated, due, turnover, tolerance) and 2.0 * abs(due - last) <= abs(due - stated)


def review_account(me: Any, expense: float, tolerance: float, patient: bool) -> bool:
    """A shipper brings its bid for G0 up to date. Returns whether it must send a new bid."""
    due = me.dividend - expense
    last, me.last_due = me.last_due if patient else due, due
    if not is_due(me.stated, due, last, expense + me.dividend, tolerance):
        return False
    me.stated = due
    return True


def review_books(me: Books, unit_cost: float, sold: float, price: float, patient: bool) -> bool:
    """A carrier looks at its sales. Returns whether it should `restate`."""
    cost, revenue = sold * unit_cost, sold * price if sold else 0.0
    profit = revenue - cost
    last_cost, last_profit = (me.last_cost, me.last_profit) if patient else (cost, profit)
    me.steady = cost == last_cost and profit == last_profit
    me.last_cost, me.last_profit = cost, profit
    return is_due(me.cost, cost, last_cost, revenue, me.tolerance) or is_due(
        me.profit, profit, last_profit, revenue, me.tolerance
    )


def restate(me: Books) -> bool:
    """A carrier adopts the figures of its last look. Returns whether its profit has changed."""
    pays = me.profit != me.last_profit
    me.cost, me.profit = me.last_cost, me.last_profit
    return pays


def rest(tuning: LookTuning, me: Books, has_looked: bool, chance: float) -> float:
    """The time until a carrier's next look; infinite if its sales are steady and it can watch."""
    return math.inf if has_looked and me.steady else next_wait(tuning, me, chance)


def next_wait(tuning: LookTuning, me: Any, chance: float) -> float:
    """The time until a carrier's or a finder's next look. Prices move most at the start."""
    wait = min(tuning.first_wait + tuning.wait_growth * me.waits, tuning.longest_wait)
    me.waits += 1
    return jittered(wait, chance)


def jittered(wait: float, chance: float) -> float:
    """From 0.5 to 1.5 × `wait`, by a uniform draw, so that agents do not act in step."""
    return wait * (0.5 + chance)
