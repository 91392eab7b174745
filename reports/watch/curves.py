"""A bid as a few straight lines, whatever its class."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from walras.protocol.bids import Bid

Point = tuple[float, float]

# Shares of a chart's width and height that the eye cannot tell.
_CLOSE, _SHARP = 2e-3, 1e-4


def outline(bid: Bid, prices: Sequence[float], most: float, scale: Point) -> list[Point]:
    """(price, quantity) points from the first of the rising `prices` to the last.

    Quantities are cut off at ± `most`. `scale` is the least range of prices and of quantities
    that a chart will show: the lines are true to the eye there, and a jump is nearly level.
    """

    def quantity(price: float) -> float:
        try:
            amount = bid.quantity(price)
        except ArithmeticError:  # Demand at a price of 0 may have no end.
            return most
        return min(max(amount, -most), most) if amount == amount else 0.0

    known = [(price, quantity(price)) for price in prices]
    slack = _SHARP * scale[0], _CLOSE * scale[1]
    found = [point for a, b in pairwise(known) for point in _between(quantity, a, b, slack)]
    kept = known[:1]
    for point, after in pairwise(found):
        if abs(_on_line(kept[-1], after, point[0]) - point[1]) > slack[1] / 10:
            kept.append(point)
    return [*kept, known[-1]]


def _between(curve: Callable[[float], float], a: Point, b: Point, slack: Point) -> Iterator[Point]:
    """The points after `a` up to `b`, found by halving while the curve is not straight."""
    price, aside = (a[0] + b[0]) / 2, 0.7 * a[0] + 0.3 * b[0]
    middle = price, curve(price)
    # A curve that bends twice can pass through the middle of the line, so a second point is tried.
    if b[0] - a[0] > max(slack[0], 1e-9 * price) and (
        abs(_on_line(a, b, price) - middle[1]) > slack[1]
        or (a[1] != b[1] and abs(_on_line(a, b, aside) - curve(aside)) > slack[1])
    ):
        yield from _between(curve, a, middle, slack)
        yield from _between(curve, middle, b, slack)
    else:
        yield b


def _on_line(a: Point, b: Point, price: float) -> float:
    return a[1] + (b[1] - a[1]) * (price - a[0]) / (b[0] - a[0])
