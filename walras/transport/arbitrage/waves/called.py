"""Agents that a scheduler calls to one of their tasks at a time."""

from __future__ import annotations

from abc import abstractmethod
from enum import StrEnum
from typing import Any

from walras.protocol.agents import Agent
from walras.protocol.messages import Address, Report, Turn


class Task(StrEnum):
    """What a turn is for. Each names a method of the agent, whose result is its report."""

    RESUME = "resume"
    REVIEW = "review"
    OFFER = "offer"
    BUY = "buy"
    EXTRAPOLATE = "extrapolate"
    FOLLOW = "follow"
    ACCOUNT = "account"


class CalledAgent(Agent):
    """On a `Turn` it asks for the quotes that the task needs, does the task, bids and reports.

    Once it has been called, it acts on no other message.
    """

    _scheduler: Address | None = None
    _task: Task | None = None

    @abstractmethod
    def ask_for(self, task: Task) -> None:
        """Request what it must know for the task."""

    def receive(self, sender: Address, message: Any) -> None:
        if type(message) is Turn and isinstance(message.task, Task):
            self._scheduler, self._task = sender, message.task
            self.ask_for(message.task)
        elif self._scheduler:
            self.board.note(sender, message)
        else:
            super().receive(sender, message)
        if self._scheduler and self._task and not self.board.awaiting:
            do, self._task = getattr(self, self._task), None
            report = do()
            if self.agenda:
                self.send_bids(self.agenda)
            if report:
                self.mailbox.send(self._scheduler, Report(report))
