"""How boldly a producer changes its level, learnt from its own bids alone."""

from __future__ import annotations

from walras.exchange.tuning import EconomyTuning

# Halving or doubling any of these changes the mean effort by 2% at most, so none is a parameter.
_GROWTH, _STEADY_RATIO, _MOST_SIZE_PER_LEVEL = 1.2, 1.3, 100.0
_RECENT_WEIGHT, _USUAL_WEIGHT = 0.3, 0.1


class StepSize:
    """`size` is the change in level for a margin (profit ÷ revenue plus cost) of 1.

    It grows while the auctions agree on a level that profit keeps pushing on, and shrinks while
    they grant different levels.
    """

    def __init__(self, size: float, tuning: EconomyTuning) -> None:
        self._ratio, self._least = tuning.step_ratio, tuning.least_step
        self.size = self._first_size = size
        self._recent_margin = self._usual_margin = 0.0

    def adapt(self, level: float, move: float, spread: float, renewed: float) -> None:
        """`move` is the change that profit called for, and `spread` the spread of the levels
        granted. `renewed` is the share of the producer's bids that are new since the last call.
        """
        margin = move / self.size
        self._recent_margin += _RECENT_WEIGHT * renewed * (margin - self._recent_margin)
        self._usual_margin += _USUAL_WEIGHT * renewed * (margin - self._usual_margin)
        steady = (
            bool(self._usual_margin)
            and 1 / _STEADY_RATIO < self._recent_margin / self._usual_margin < _STEADY_RATIO
        )
        if move and abs(move) > spread * (1 / self._ratio if steady else self._ratio):
            self.size *= _GROWTH**renewed
        elif move and spread > self._ratio * abs(move):
            self.size /= _GROWTH**renewed
        if level:
            self.size = min(
                max(self.size, self._least * level),
                _MOST_SIZE_PER_LEVEL * max(level, self._first_size),
            )
