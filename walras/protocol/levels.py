"""The rule of every constant-returns producer, arbitrageurs included (§4.3).

Such a producer has no best level of output, since any profit calls for an infinite one. So it
moves its level in proportion to its profit per unit:

    level = max(0, anchor + step × profit),

where the anchor is the level that it keeps at a profit of 0. Both engines call this one formula.
"""


def level(anchor: float, step: float, profit: float) -> float:
    return max(0.0, anchor + step * profit)
