"""The rule of every constant-returns producer, arbitrageurs included (§4.3).

Such a producer has no best level: any profit calls for an infinite one. So it moves its level
from an anchor in proportion to its profit per unit. Both engines call this one formula.
"""


def level(anchor: float, step: float, profit: float) -> float:
    return max(0.0, anchor + step * profit)
