"""What counts as large in a program, so that errors can be stated without units."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from instances.model.arrays import Floats

if TYPE_CHECKING:
    from instances.programs.conic import Conic
    from instances.programs.program import Program

# An untraded good has no volume, and a free good no price, against which to measure an error. So
# neither counts as less than this share of the usual one.
LEAST_SHARE = 0.03
# Likewise for a variable that is 0, against the largest quantity; and for money, against the costs.
SMALL_SHARE = 1e-3
# Below this share of the least size that a program names, its trade or money counts as none.
_ROUNDING = 1e-6


class Sizes(NamedTuple):
    """The largest `quantity` of any good, the `money` that changes hands, and two sizes by good.

    `volume` is the amount bought and `worth` the price, each raised to its least size.
    """

    quantity: float
    money: float
    volume: Floats
    worth: Floats


class Yardstick:
    """Sizes come from the prices and plans. Where these are all 0, the program's numbers serve.

    It takes the smallest of those, since a large one, such as a generous bound, could hide errors.
    """

    def __init__(self, program: Program) -> None:
        number = {good: n for n, good in enumerate(program.goods)}
        self.places = [np.array([number[good] for good in t.goods]) for t in program.traders]
        self._goods, self._all = len(number), np.concatenate(self.places)
        forms = [trader.conic for trader in program.traders]
        self._constants = np.array([form.constant for form in forms])
        self.levels = _sizes([form.levels() for form in forms])
        self._quantity = least_quantity(forms) or 1.0
        swings = [trader.statement().swing(self.levels.min()) for trader in program.traders]
        self._money = float(_sizes([np.array(swings)]).min())

    def total(self, plans: Sequence[Floats]) -> Floats:
        """By good, the sum of the traders' net demands."""
        return np.bincount(self._all, np.concatenate(plans), self._goods).astype(float)

    def sizes(self, prices: Floats, plans: Sequence[Floats], costs: ArrayLike) -> Sizes:
        bought = self.total([np.maximum(plan, 0.0) for plan in plans])
        at_stake = SMALL_SHARE * np.nansum(np.abs(np.asarray(costs) - self._constants))
        quantity, money = float(bought.max()), max(float(prices @ bought), float(at_stake))
        quantity = quantity if quantity > _ROUNDING * self._quantity else self._quantity
        money = money if money > _ROUNDING * self._money else self._money
        worth = np.maximum(prices, LEAST_SHARE * money / max(bought.sum(), quantity))
        least = LEAST_SHARE * np.minimum(quantity, money / len(worth) / worth)
        return Sizes(quantity, money, np.maximum(bought, least), worth)


def least_quantity(forms: Sequence[Conic]) -> float:
    """The least net demand at which any of these programs' numbers come into play; 0 if none do."""
    level = _sizes([form.levels() for form in forms], 0.0).min()
    return float(level * _sizes([form.demand.matrix.data for form in forms]).min())


def _sizes(parts: Sequence[Floats], otherwise: float = 1.0) -> Floats:
    sizes = np.abs(np.concatenate(parts))
    sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
    return sizes if sizes.size else np.array([otherwise])
