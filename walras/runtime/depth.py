"""The depth of a run by turns: its length in message delays, if independent turns ran in parallel.

Each actor has a logical time (Lamport, 1978). A message arrives one delay after its sender's time,
but not before the messages that its receiver took earlier. A coordinator works in *passes*, and
begins one only when the last has ended. Within a pass, a turn waits only for the earlier bids at
the auctions whose prices it requests. A scheduler that does not know which auctions an agent uses
must therefore make each turn a pass of its own.
"""

from __future__ import annotations

from collections import defaultdict

from walras.protocol.messages import SCHEDULER, Address, Request, Tender
from walras.runtime.records import Tally

# The delays from a bid's arrival to that of a request which had to wait for it: the quote that
# answers the bid, the scheduler's call to the next agent, and that agent's request.
HANDOVER = 3


class LogicalTime:
    """Keeps the depth in the tally's `chain`. `scheduled` says that a scheduler gives turns."""

    def __init__(self, tally: Tally) -> None:
        self._tally, self._start, self.scheduled = tally, tally.chain, False
        self._times: defaultdict[Address, int] = defaultdict(int)
        self._free_at: defaultdict[Address, int] = defaultdict(int)

    def begin_pass(self) -> None:
        self._start = self._tally.chain

    def soonest(self, sender: Address) -> int:
        """The earliest time at which a message that `sender` sends now can arrive."""
        time = self._times[sender]
        return (self._start if time < self._start or sender is SCHEDULER else time) + 1

    def arrive(self, to: Address, form: type, time: int, synchronous: bool) -> None:
        """Advance the receiver's clock for a message of type `form`, due at `time` or later."""
        # Under a common clock a price stands until the round ends, so no request waits for a bid.
        if not (synchronous and to.kind == "auction") and time < (taken := self._times[to]):
            time = taken
        if self.scheduled:
            if form is Tender:
                self._free_at[to] = time + HANDOVER
            elif form is Request and time < (free_at := self._free_at[to]):
                time = free_at
        self._times[to] = time
        if time > self._tally.chain:
            self._tally.chain = time
