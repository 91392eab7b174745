"""How an auction finds the scarcity rent of a link with a hard limit. Both engines call these.

This is the method of multipliers (Hestenes, 1969; Powell, 1969; for inequalities, Rockafellar,
1973). Shippers bid fixed quantities, so no price would clear a demand beyond the limit u. The
auction therefore sells any amount x, and adds to the link's price the rent

    max(0, multiplier + penalty × (x − u)).

Now and then it looks at its sales and *revises*: it makes that rent the new multiplier. When a
revision changes nothing, x is within the limit, and the link earns a rent only if it is full.
docs/equilibria.md has an example.
"""

from dataclasses import dataclass
from typing import Any

from walras.transport.links.curves import LIMIT, MULTIPLIER, PENALTY, SOLD, cost_at
from walras.transport.links.tuning import RentTuning

# The gap is relative to costs without rents, but an agent's tolerance is relative to prices, which
# may be mostly rent. So an agent that hears of a rent keeps only this share of its tolerance.
RENT_TOLERANCE_SHARE, _LEAST_TOLERANCE = 1e-3, 1e-15
# In units of price ÷ limit. Under a larger penalty, the rounding of sales would show in the price.
_MOST_PENALTY = 1e6
# The most looks that swings of the sales can make an auction wait for one revision.
_MOST_LOOKS = 8.0


@dataclass(slots=True)
class Scarcity:
    """An auction's memory of one link.

    Attributes
    ----------
    sold : the link's sales at the last look.
    error : the sales less the limit, at the last revision.
    looks, looks_due : the looks since that revision, and how many the next one needs.
    peak, last_peak : the largest error in this swing about the limit, and in the last.
    """

    sold: float = 0.0
    error: float = 0.0
    looks: int = 0
    looks_due: float = 1.0
    peak: float = 0.0
    last_peak: float = 0.0


def tolerance_with_rents(tolerance: float, least: float = _LEAST_TOLERANCE) -> float:
    """An agent's tolerance once it has heard of a rent. Rounding allows no cut below `least`."""
    return max(RENT_TOLERANCE_SHARE * tolerance, min(tolerance, least))


def needs_revision(tolerance: float, curve: Any) -> bool:
    """Whether the link is over its limit, or has a multiplier and is not full."""
    excess, allowed = (
        curve[SOLD] - curve[LIMIT],
        30.0 * tolerance_with_rents(tolerance) * curve[LIMIT],
    )
    return bool(excess > allowed or (curve[MULTIPLIER] > 0.0 and excess < -allowed))


def revise(
    tuning: RentTuning, me: Scarcity, curve: Any, price: float, tolerance: float, patient: bool
) -> bool:
    """Look at a link's sales at the going `price`. Returns whether the rent's terms have changed.

    Sales say what the rent should be only once shippers have answered the last one. Unless a
    scheduler has seen to that, the auction is `patient`: it revises only if the sales have moved
    little since its last look.
    """
    moved, me.sold = abs(curve[SOLD] - me.sold), curve[SOLD]
    if not needs_revision(tolerance, curve):
        return False
    limit, cost = curve[LIMIT], cost_at(curve, curve[LIMIT])[0]
    if not curve[PENALTY]:
        # A free link has no price to go by. Later revisions correct the guess.
        curve[PENALTY] = tuning.penalty * (cost or price or 1.0) / limit
        return True
    # Spare room counts as an error only as far as the multiplier can still fall.
    error = max(curve[SOLD] - limit, -curve[MULTIPLIER] / curve[PENALTY])
    me.looks += 1
    if patient and (me.looks < int(me.looks_due) or moved > tuning.steady_share * abs(error)):
        return False
    error_ratio = error / me.error if me.error else 0.0
    _adapt_wait(tuning, me, error, error_ratio < 0.0)
    before = cost + curve[MULTIPLIER]
    rent = max(curve[MULTIPLIER] + curve[PENALTY] * (curve[SOLD] - limit), 0.0)
    curve[MULTIPLIER] = min(rent, tuning.most_rise * before - cost) if before else rent
    _adapt_penalty(tuning, curve, error_ratio, before, cost + curve[MULTIPLIER])
    return True


def _adapt_wait(tuning: RentTuning, me: Scarcity, error: float, reversed_: bool) -> None:
    """Set the looks that a revision needs. A swing ends when sales pass the limit from below.

    If its peak was not under half of the last swing's, the auction is revising faster than
    shippers answer, and backs off.
    """
    if reversed_ and error > 0.0:
        lasts = me.peak > 0.5 * me.last_peak > 0.0
        due = me.looks_due * tuning.back_off if lasts else me.looks_due / tuning.back_off
        me.looks_due, me.last_peak, me.peak = min(max(due, 1.0), _MOST_LOOKS), me.peak, 0.0
    me.looks, me.error, me.peak = 0, error, max(me.peak, abs(error))


def _adapt_penalty(
    tuning: RentTuning, curve: Any, error_ratio: float, before: float, price: float
) -> None:
    """Set the penalty by `error_ratio`: this revision's error ÷ the last one's.

    A higher penalty finds the rent in fewer revisions, but steepens the link, so that shippers
    need more moves. So it rises while the error falls slowly, and falls when the error changes
    sign. It also falls in proportion to the price at the limit, which was `before` and is `price`.
    """
    if error_ratio > tuning.slow_share:
        curve[PENALTY] *= tuning.stiffening
    elif error_ratio < 0.0:
        curve[PENALTY] /= tuning.stiffening
    if price > 0.0:
        unit, penalty = price / curve[LIMIT], curve[PENALTY] * price / max(before, price)
        curve[PENALTY] = min(max(penalty, tuning.penalty * unit), _MOST_PENALTY * unit)
