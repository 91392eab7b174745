"""Sizes of the compiled engine's tables, which can be asked without loading numba."""

import numpy as np

# Above this many bytes, further origins search afresh instead of keeping an order of goods.
MOST_KEPT = 200_000_000


def good_type(goods: int) -> type[np.unsignedinteger]:
    """The type of goods' numbers in long lists. Two bytes hold those of nearly any region."""
    return np.uint16 if goods <= 1 << 16 else np.uint32
