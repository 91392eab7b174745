"""The auction of a link with a limit, as an actor. What it decides is in `rents`."""

from __future__ import annotations

import math

from walras.protocol.mediator import Mediator
from walras.transport.links.accounts import jittered
from walras.transport.links.auction import LinkAuction
from walras.transport.links.tuning import RentTuning


class RentMediator(Mediator):
    """Decides when an auction looks at its sales, to revise its rents.

    An auction that is `called` by a scheduler looks at each of its turns. Any other sets its own
    timer while a rent needs revision. By turns, that timer rings as each round ends.
    """

    auction: LinkAuction

    def __init__(
        self, auction: LinkAuction, tuning: RentTuning, tolerance: float, called: bool
    ) -> None:
        super().__init__(auction)
        self._tuning, self._tolerance, self._called = tuning, tolerance, called
        self._look_at, self._rings = math.inf, 0

    @property
    def _now(self) -> float:
        return self._rings if self.mailbox.by_turns else self.mailbox.now

    def wake(self) -> None:
        super().wake()
        self._rings += 1
        if self._called or self._now >= self._look_at:
            self._look_at = math.inf
            if self.auction.revise(self._tuning, self._tolerance, not self._called):
                self._clear()
            self._plan()
        elif self._look_at < math.inf:
            self.mailbox.set_timer(self._look_at - self._now)

    def _clear(self) -> None:
        super()._clear()
        self._plan()

    def _plan(self) -> None:
        mailbox, tuning = self.mailbox, self._tuning
        if (
            self._look_at == math.inf
            and not self._called
            and self.auction.needs_revision(self._tolerance)
        ):
            wait = jittered(tuning.rounds if mailbox.by_turns else tuning.wait, mailbox.draw())
            self._look_at = self._now + wait
            mailbox.set_timer(wait)
