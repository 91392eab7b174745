"""How a producer adapts its step size, from the outcome of its own bids alone."""

from __future__ import annotations

from walras.exchange.tuning import EconomyTuning

# Halving or doubling any of these changes the mean effort by 2% at most, so none is a parameter.
_GROWTH, _STEADY_RATIO, _MOST_SIZE_PER_LEVEL = 1.2, 1.3, 100.0
_RECENT_WEIGHT, _USUAL_WEIGHT = 0.3, 0.1


class StepSize:
    """`size` is the change in level at a margin of 1. The margin is profit ÷ (revenue + cost).

    The size grows while profit moves the level by much more than the auctions disagree about it,
    and shrinks in the opposite case. It also grows while the margin stays steady, unless the
    disagreement is large, since the level is then far from where it should be.
    """

    def __init__(self, size: float, tuning: EconomyTuning) -> None:
        self._ratio, self._least = tuning.step_ratio, tuning.least_step
        self.size = self._first_size = size
        self._recent_margin = self._usual_margin = 0.0

    def adapt(self, level: float, move: float, spread: float, renewed: float) -> None:
        """Revise the size after the producer has chosen a new `level`.

        `move` is that level less the anchor, and `spread` the standard deviation of the granted
        levels. `renewed` is the share of the producer's bids that are new since the last call.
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
