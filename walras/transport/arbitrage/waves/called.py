"""Agents that a scheduler calls to one of their tasks at a time."""

from __future__ import annotations

from abc import abstractmethod
from enum import StrEnum
from typing import Any

from walras.protocol.agents import Agent, Conduct
from walras.protocol.messages import Address, Report, Turn
from walras.transport.arbitrage.tasks import Tasks


class Task(StrEnum):
    """What a turn is for. Each names a method of the conduct, whose result is its report."""

    RESUME = "resume"
    REVIEW = "review"
    OFFER = "offer"
    BUY = "buy"
    EXTRAPOLATE = "extrapolate"
    FOLLOW = "follow"
    ACCOUNT = "account"


class Called(Conduct):
    """On a `Turn` its `agent` asks for the task's quotes, does the task, bids and reports."""

    agent: Agent
    _call: tuple[Address, Task] | None = None

    @abstractmethod
    def ask_for(self, task: Task) -> None:
        """Request what it must know for the task."""

    def wake(self) -> None:
        """It acts only when it is called."""

    def receive(self, sender: Address, message: Any) -> None:
        agent = self.agent
        agent.board.note(sender, message)
        doer = agent if isinstance(agent, Tasks) else self
        if type(message) is Turn and isinstance(message.task, Task):
            self._call = sender, message.task
            doer.ask_for(message.task)
        if self._call and not agent.board.awaiting:
            (scheduler, task), self._call = self._call, None
            report = getattr(doer, task)()
            if agent.agenda:
                agent.send_bids(agent.agenda)
            if report:
                agent.mailbox.send(scheduler, Report(report))
