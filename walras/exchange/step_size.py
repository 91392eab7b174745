"""How boldly a producer changes its level, learnt from its own bids alone."""

from __future__ import annotations

from walras.exchange.tuning import EconomyTuning

# Halving or doubling any of these changes the mean effort by 2% at most, so none is a parameter.
_FACTOR, _STEADY, _MOST = 1.2, 1.3, 100.0
_SHORT_MEMORY, _LONG_MEMORY = 0.3, 0.1


class StepSize:
    """`size` is the change in level for a margin (profit ÷ revenue plus cost) of 1.

    It grows while the auctions agree on a level that profit keeps pushing on, and shrinks while
    they grant different levels.
    """

    def __init__(self, size: float, tuning: EconomyTuning) -> None:
        self._ratio, self._least = tuning.step_ratio, tuning.least_step
        self.size = self._first = size
        self._recent = self._usual = 0.0

    def adapt(self, level: float, push: float, discord: float, renewed: float) -> None:
        """`push` is the change that profit called for, and `discord` the spread of the levels
        granted. `renewed` is the share of the producer's bids that are new since the last call.
        """
        margin = push / self.size
        self._recent += _SHORT_MEMORY * renewed * (margin - self._recent)
        self._usual += _LONG_MEMORY * renewed * (margin - self._usual)
        steady = bool(self._usual) and 1 / _STEADY < self._recent / self._usual < _STEADY
        if push and abs(push) > discord * (1 / self._ratio if steady else self._ratio):
            self.size *= _FACTOR**renewed
        elif push and discord > self._ratio * abs(push):
            self.size /= _FACTOR**renewed
        if level:
            self.size = min(max(self.size, self._least * level), _MOST * max(level, self._first))
