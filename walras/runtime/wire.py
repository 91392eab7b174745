"""Time and chance under the `free` schedule. Both engines' queues follow these rules.

- Time runs in ticks. Events at one tick happen in the order in which they were scheduled.
- A message takes a random 0.5 to 1.5 units of time, so messages overtake each other. One that
  arrives after a later one from the same sender, of the same type, is dropped.
- Under loss each arrival is acknowledged. A message is sent again after the longest round trip,
  until an acknowledgement gets through. The receiver takes only the first copy.
- An actor has one timer, which rings at the earliest of the times that it has asked for.
- One generator makes every random draw: for delays, for losses, and for agents' pauses.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

# The ticks in one unit of time.
TICKS = 32
# The least and the most ticks that a message takes.
QUICKEST, SLOWEST = TICKS // 2, 3 * TICKS // 2
LOST = -1


@dataclass(slots=True)
class Wire:
    """The generator's state, and the share of messages that are lost."""

    random: int
    loss: float

    @classmethod
    def seeded(cls, seed: int, loss: float = 0.0) -> Wire:
        return cls(int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]) >> 1 | 1, loss)


def draw(wire: Wire) -> float:
    """A number from 0 up to 1, by a multiplicative generator with Knuth's factor, modulo 2⁶³."""
    wire.random = wire.random * 6364136223846793005 & 0x7FFFFFFFFFFFFFFF
    return (wire.random >> 10) / 9007199254740992.0


def is_lost(wire: Wire) -> bool:
    return wire.loss > 0.0 and draw(wire) < wire.loss


def transit(wire: Wire) -> int:
    """The ticks that a message takes, or `LOST`."""
    return LOST if is_lost(wire) else QUICKEST + int(draw(wire) * (SLOWEST - QUICKEST + 1))


def ticks_until(delay: float) -> int:
    """A timer rings at the first later tick that is not early."""
    return max(math.ceil(min(delay, 1e12) * TICKS), 1)
