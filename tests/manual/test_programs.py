"""The revision of a slope in docs/programs.md. The page's Python blocks check the rest."""

import numpy as np
import pytest

from walras.programs.reply import Reply
from walras.programs.slopes import Quotes, Slopes
from walras.programs.tuning import TraderTuning


def test_a_revision_of_the_slope():
    slopes, no_quote = Slopes(1, 0.0, TraderTuning()), Quotes(*np.zeros((4, 1)))
    slopes.learn(Reply([], 0.0, np.array([3.0]), np.array([15 / 16])), no_quote)
    slopes.values = np.ones(1)
    slopes.learn(Reply([], 0.0, np.array([4.0]), np.array([1.0])), no_quote)
    assert slopes.values == pytest.approx([4])
